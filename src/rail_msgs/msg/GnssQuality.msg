# What a receiver says about an epoch beyond sensor_msgs/NavSatFix. A number that it does not give is NaN.

string NO_FIX=NO_FIX
string SINGLE=SINGLE
string DGPS=DGPS
string RTK_FLOAT=RTK_FLOAT
string RTK_FIXED=RTK_FIXED
string PROPAGATED=PROPAGATED  # the receiver's own dead reckoning, not a satellite fix

int16 SATELLITES_UNKNOWN=-1

std_msgs/Header header  # the same stamp as the fix
string fix_type

float64 hdop
float64 vdop
float64 pdop
int16 satellites -1     # used in the solution
float64 snr_db          # mean of the satellites being received

# A receiver may give one of these without the other, which a velocity vector cannot say.
float64 speed_mps       # over ground
float64 yaw_rad         # direction of motion, anticlockwise from east
