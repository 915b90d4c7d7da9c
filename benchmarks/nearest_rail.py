"""The least that a map matcher can do, as a peer for speed: snaps each fix of a log to the nearest rail with Shapely.

Usage: python benchmarks/nearest_rail.py GNSS_CSV MAP_GEOJSON OUT_CSV
"""

import csv
import json
import sys
from pathlib import Path

import numpy as np
import shapely


def snap(log: Path, network: Path, out: Path) -> None:
    with log.open(newline="") as file:
        fixes = np.array(
            [(row["longitude"], row["latitude"]) for row in csv.DictReader(file) if row["latitude"]], float
        )
    scale = np.array([np.cos(np.radians(fixes[0, 1])), 1.0])
    geometries = [feature["geometry"] for feature in json.loads(network.read_text())["features"]]
    lines = [np.array(each["coordinates"])[:, :2] * scale for each in geometries if each["type"] == "LineString"]
    rails, points = shapely.STRtree([shapely.linestrings(line) for line in lines]), shapely.points(fixes * scale)
    nearest = rails.geometries[rails.nearest(points)]
    snapped = shapely.line_interpolate_point(nearest, shapely.line_locate_point(nearest, points))
    np.savetxt(out, shapely.get_coordinates(snapped) / scale, delimiter=",")


if __name__ == "__main__":
    snap(*map(Path, sys.argv[1:]))
