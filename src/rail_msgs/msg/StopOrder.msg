# Holds a train short of a place until it is withdrawn.

string name
string element    # empty means "stop now"
float64 offset_m  # from the element's first vertex
bool forward      # the train runs toward rising offsets
