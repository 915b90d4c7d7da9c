# What the protection level on track_position can be relied on for. Sent on each change, and once a second.

string ASSURANCE_FAULT_TOLERANT=fault_tolerant  # it holds while any one source is faulty
string ASSURANCE_UNMONITORED=unmonitored        # it takes some source to be sound

std_msgs/Header header
string assurance
bool facing_known             # else the front may be at either end
float64 speed_protection_mps  # bounds the speed's error
float64 wheel_scale           # the distance that the wheel reports for each metre run
