# Something that the driver did: one row of cab.csv. It is sent on cab_input, and the vehicle node repeats it on
# cab_log with the time at which it was taken and its answer.

std_msgs/Header header
string action   # acknowledge, mode, position, leading, length_m, journey or adhesion
string value
string source   # such as display, button or command
string id       # any text by which the sender knows the answer
string refusal  # on cab_log: why it was not taken; empty when it was
