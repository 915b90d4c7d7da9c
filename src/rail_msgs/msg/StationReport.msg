# What a station tells its neighbours and the trains. Each is complete in itself, so a lost one costs only its fix.

std_msgs/Header header        # the time of the fix
StationSite site
uint64 counter                # rises by one with each report, from the station's start
builtin_interfaces/Time sent  # by the station's clock

float64 latitude              # as the receiver measured it
float64 longitude
float64 hdop                  # NaN when unknown

StationNeighbour[<=2] neighbours
