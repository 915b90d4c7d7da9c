# Something that the supervisor did: one row of events.csv.

builtin_interfaces/Time stamp
string event        # warning, brake, brake_again, emergency, fail_safe, acknowledged, release, request, mode, held, ...
string target       # empty for a fail-safe brake
float64 distance_m  # from the train's front to the target; NaN when unknown
float64 speed_mps   # NaN when unknown
string reason
