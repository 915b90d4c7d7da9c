# Where the train's reference point is, and how wrong that can be. Motion is signed along the way the train faces.

string MODE_GNSS=gnss                      # satellite fixes, with whatever other sensors there are
string MODE_DEAD_RECKONING=dead_reckoning  # wheels, IMU or the receiver's own dead reckoning
string MODE_COASTING=coasting              # nothing but the last known motion

std_msgs/Header header      # the time that the estimate is for
string mode

TrackCandidate[] candidates # likeliest first; none without a map, or off it
float64 track_confidence    # the probability that the train is on the first candidate's track
float64 front_m             # how far the train's front is ahead of the reference point

float64 protection_m        # bounds the error along the track, or the horizontal error without a map
float64 sigma_m             # one standard deviation of the same error
float64 gnss_protection_m      # horizontal, of the last fix alone; infinite while none is being used
float64 reckoning_protection_m # horizontal, of going on from the last clean fix without GNSS
string[] reasons            # why the bound is wider than usual

float64 speed_mps
float64 speed_sigma_mps
float64 acceleration_mps2

float64 latitude            # WGS 84 degrees
float64 longitude
float64 altitude            # metres; NaN when unknown

float64 roll_rad
float64 pitch_rad
float64 yaw_rad             # anticlockwise from east
float64 yaw_sigma_rad
float64 yaw_rate_radps
