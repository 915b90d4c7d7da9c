# One place where the train may be.

string element
float64 offset_m            # from the element's first vertex
bool forward                # the train faces toward rising offsets
float64 probability
float64 speed_mps           # negative when the train runs backward
float64 acceleration_mps2
float64 protection_m        # along this candidate's own track
