# Every restriction of the line, for all trains. It is repeated, and sooner while a train has yet to confirm it.
# One that a later list lacks is withdrawn. Silence withdraws nothing, and a list with an older stamp is ignored.

std_msgs/Header header
Restriction[] restrictions
