# Something on the line ahead that the train must slow or stop for.

string kind         # stop, stop_order, buffer_stop, speed_limit, ...
string name
float64 distance_m  # from the train's leading end
float64 speed_mps   # permitted from there on; 0 for a place to stop at
