# How a train is worked and protected, for the dispatcher. It goes with the position reports, and also while the train
# has no position: at each change, a few times more against loss, and then periodically.

string PROTECTED=protected      # the brake output can stop the train
string ADVISORY=advisory        # the brake output only warns the driver
string UNPROTECTED=unprotected  # the supervisor is silent, or has no position that it can stop the train by

std_msgs/Header header
string train
float64 period_s       # the next is due within this time
string mode            # full, on_sight, shunting or restricted; empty if the supervisor does not say
string protection
string journey         # its name; empty without one, or once the train has left its route
string[] route         # the journey's next elements, from the one that the train is on
bool route_stated      # the journey names its tracks; otherwise they are only the best way through its calls
uint32[] restrictions  # the fingerprints of those that the train has stored and supervises
