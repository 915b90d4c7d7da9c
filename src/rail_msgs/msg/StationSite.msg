string name
float64 latitude   # of the antenna, in WGS 84 degrees; if not surveyed, of its place on the map
float64 longitude
bool surveyed
