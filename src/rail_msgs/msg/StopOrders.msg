# Every order in force for one train. It is repeated, so a lost message does no harm.
# An order that a later list lacks is withdrawn. Silence withdraws nothing, and a list with an older stamp is ignored.

std_msgs/Header header
string train
StopOrder[] orders
