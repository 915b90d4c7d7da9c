# The supervisor's heartbeat, also sent at the instant of each trigger. When it stops coming, brake.

uint8 CLEAR=0
uint8 WARNING=1
uint8 SERVICE=2
uint8 EMERGENCY=3

std_msgs/Header header
builtin_interfaces/Time position_stamp  # of the position that this was decided on; zero without one
uint8 level 3              # a message that nobody filled in does not permit running
string[] reasons           # each is a cause, or "cause: target"
string target              # the next place to stop at; empty when there is none
float64 distance_m         # to that place from the train's front; NaN when there is none
float64 trigger_in_m       # how far the train may run before it is braked for that place; NaN until it is near
float64 speed_mps          # NaN without a usable position
float64 deceleration_mps2  # what the brake itself should give; 0 below SERVICE
BrakeEvent[] events        # what happened since the previous command
