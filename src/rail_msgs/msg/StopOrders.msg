# Every order in force for one train. It answers each report, and is repeated, so a lost message does no harm.
# An order that a later list lacks is withdrawn. Silence withdraws nothing, and a list with an older stamp is ignored.

std_msgs/Header header
string train
StopOrder[] orders
builtin_interfaces/Time confirms  # the stamp of the newest report heard; a train repeats its report until then
