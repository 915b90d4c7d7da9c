# What a train tells the dispatcher: periodically, and at once when it starts, stops, reverses or leaves a passing place.

std_msgs/Header header        # the time that the position is for
string train
string cause                  # why it was sent
float64 period_s              # the next report is due within this time

TrackCandidate[] candidates   # likeliest first, each facing the way the train runs or last ran; none off the map
float64 latitude              # of the reference point, in WGS 84 degrees
float64 longitude
float64 speed_mps             # never negative; zero when the train stands
float64 ahead_m               # from the reference point to the leading end
float64 behind_m              # and to the trailing end

float64 deceleration_mps2     # what the service brake is sure to give on the track ahead
float64 brake_delay_s         # from a brake command until it does so
bool braking                  # the supervisor has applied the brake
string[] orders               # the names of the stop orders that have reached the train
