# What became of one measurement: sent for every fix, and for any other sample that was rejected.

builtin_interfaces/Time stamp  # the measurement's own
string source                  # gnss, wheel, imu or reference
string rejection               # empty when it was fused
float64 innovation             # in the source's unit
float64 test_ratio             # above 1 fails the gate
