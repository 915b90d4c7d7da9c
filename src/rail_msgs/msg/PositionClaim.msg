# A position that was stored or entered. It stays unconfirmed until fixes or a mark bear it out.

std_msgs/Header header
string source         # driver or memory
float64 latitude      # of the reference point, in WGS 84 degrees
float64 longitude
float64 yaw_rad       # the way the train faces, anticlockwise from east
float64 protection_m  # how far off it is said to be at most
float64 wheel_scale 1.0
