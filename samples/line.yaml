# The sample line, which is made up. Every host of a railway gets the same copy. Files are named relative to this one.
version: 1
name: Cedar line
map: line.geojson
stops: stops.csv
stations:  # the reference stations, in their order along the line
  - {name: alder, antenna: [49.5003500, 15.5006000]}
