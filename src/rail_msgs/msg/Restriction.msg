# A temporary speed limit, a work site or closed track. It holds both ways between two points.

float64 OPEN=-1.0

string name
float64 from_latitude   # WGS 84 degrees
float64 from_longitude
float64 to_latitude
float64 to_longitude
float64 speed_mps       # 0 closes the track
float64 start -1.0      # Unix seconds, or OPEN to hold from now
float64 end -1.0        # Unix seconds, or OPEN to hold until it is withdrawn
