# A neighbouring station, and the latest GPSDelta toward it (Pinto Neto et al. 2020).

StationSite site
float64 distance_m                # the known, straight distance between the antennas

bool has_gpsdelta                 # false until a window of fixes is full; the rest is then unset
builtin_interfaces/Time stamp     # of the window's last fix
float64 span_s
float64 delta_deg                 # added to the neighbour's latitude and longitude, it makes the distance right
float64 rmse_m
float64 own_latitude              # the means of the window's fixes
float64 own_longitude
float64 neighbour_latitude
float64 neighbour_longitude
