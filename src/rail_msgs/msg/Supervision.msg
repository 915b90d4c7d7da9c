# How the train is being supervised: ten times a second, and at once when the driver has done something.

string MODE_FULL=full
string MODE_ON_SIGHT=on_sight
string MODE_SHUNTING=shunting
string MODE_RESTRICTED=restricted

std_msgs/Header header
string mode
float64 ceiling_mps      # of the mode; infinite in full
float64 permitted_mps    # the lowest of ceiling, limits and braking curves; infinite when nothing limits the speed
bool advisory            # the brake output touches no pin
bool unprotected         # the position cannot be relied on to stop the train at a place
string doubt             # what is wrong with the position; empty when nothing is
string[] unsupervised    # what cannot be supervised now, of "targets" and "speed"

bool attended            # the train has a cab display, so a request is given time
bool request             # the driver is being asked to take over
float64 answer_in_s      # the time left before the brake; NaN when none is being counted

string journey           # empty without one
string[] route           # its elements; empty once the train has left them
bool route_stated        # the journey names them; otherwise they are the best way through its calls
string leading           # front, rear, or empty while the driver has not said
float64 length_m
string adhesion          # normal or low
string[] orders          # the stop orders that are in force
uint32[] restrictions    # the fingerprints of those that are stored and supervised
Landmark[] ahead         # nearest first
