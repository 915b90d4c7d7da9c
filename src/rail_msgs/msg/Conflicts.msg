# The outcome of one pass of conflict detection. It is published even when empty, so silence means a fault.

std_msgs/Header header
Conflict[] conflicts  # the most urgent first
string[] silent       # trains whose report is overdue
