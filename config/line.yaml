# One railway. Every train, station and dispatcher gets the same copy. Files are named relative to this one.
# `rasbs stage demo --out DIR` writes a complete set that runs.
version: 1
name: Example line
map: network.gpkg                     # from `rasbs map build`
stops: stops.csv
blocked_areas: blocked_areas.geojson  # from `rasbs survey`; leave it out until there is one
journeys: journeys                    # a folder of journeys' files, or a GTFS feed; optional
worst_gradient_permille: 12.5         # the steepest fall, assumed wherever the map has no gradient
stations:                             # those with a receiver, in their order along the line
  - {name: north, antenna: [50.9012345, 4.4812345]}
  - {name: south, antenna: [50.8891234, 4.4798765]}
