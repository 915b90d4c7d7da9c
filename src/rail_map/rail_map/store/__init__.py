"""The network store: a GeoPackage that QGIS opens."""

VERSION = 1
ABOUT = "rasbs_map"  # the table that marks a GeoPackage as ours
