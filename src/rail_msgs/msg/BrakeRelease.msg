# A dispatcher's acknowledgement of one train's emergency brake. It acts as the driver's does: only at a standstill,
# and only on causes that have gone. It counts once for each stamp, and not when it is older than 5 s.

std_msgs/Header header
string train
