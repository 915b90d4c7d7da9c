"""Building, opening and searching a national network."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely

from benchmarks.country import write_country
from benchmarks.figures import table
from benchmarks.replaying import scratch_folder
from rail_map.geodesy import moved
from rail_map.loading import load_network
from rail_map.queries import Locator

LENGTHS_KM = (950, 9500)
QUERIES = 5000
TARGETS = {"Build (s)": "≤ 60", "Build, peak memory (MB)": "≤ 2,000", "Open (s)": "≤ 3", "Locate (ms)": "≤ 0.2"}
GDAL_COPY = """
import sys, pyogrio.raw
about, _, shapes, columns = pyogrio.raw.read(sys.argv[1])
pyogrio.raw.write(sys.argv[2], shapes, columns, about["fields"], crs=about["crs"], geometry_type="Unknown")
"""


def measure() -> str:
    small, large = map(_figures, LENGTHS_KM)
    rows = [(name, _rounded(small[name]), _rounded(large[name]), TARGETS.get(name, "")) for name in small]
    return f"""## A national network

Simulated: the GeoJSON of `benchmarks/country.py`, with no declared connections. Times are CPU time. Build is the
whole of `rasbs map build`, pictures included. Open is the whole of `rasbs map locate` on the store, from starting
Python to the answer. Locate gives the line, kilometre, track and both next stations, for {QUERIES:,} positions up to
10 m from a rail. The peers do part of each job: GDAL copies the same features to a GeoPackage, and Shapely finds the
nearest element and the offset on it.

{table(("", *(f"{km:,} km of line" for km in LENGTHS_KM), "Target"), rows)}"""


def _figures(length_km: float) -> dict[str, float]:
    with scratch_folder() as folder:
        source, store = folder / "country.geojson", folder / "country.gpkg"
        write_country(source, length_km)
        build_s, build_mb = _python("-m", "rasbs_bringup", "map", "build", source, "--out", store)
        gdal_s, _ = _python("-c", GDAL_COPY, source, folder / "copy.gpkg")
        network = load_network(store)
        elements = list(network.elements.values())
        open_s, _ = _python("-m", "rasbs_bringup", "map", "locate", store, "{},{}".format(*elements[0].point(0)[:2]))
    random = np.random.default_rng(1)
    positions = [
        moved(
            *elements[index].point(random.uniform(0, elements[index].length_m))[:2], *random.uniform(-7, 7, 2).tolist()
        )
        for index in random.integers(len(elements), size=QUERIES)
    ]
    lines = [shapely.linestrings(element.longitudes, element.latitudes) for element in elements]
    tree = shapely.STRtree(lines)

    def by_shapely(latitude: float, longitude: float) -> object:
        point = shapely.points(longitude, latitude)
        return lines[tree.nearest(point)].project(point)

    return {
        "Track (km)": sum(element.length_m for element in elements) / 1000,
        "Elements": len(elements),
        "Build (s)": build_s,
        "Peer: GDAL's copy (s)": gdal_s,
        "Build, peak memory (MB)": build_mb,
        "Open (s)": open_s,
        "Locate (ms)": _each_ms(Locator(network).locate, positions),
        "Element and offset only (ms)": _each_ms(network.nearest, positions),
        "Peer: Shapely's nearest (ms)": _each_ms(by_shapely, positions),
    }


def _python(*words: str | Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes of a process of its own."""
    with subprocess.Popen([sys.executable, *words], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{words} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def _each_ms(query: Callable[[float, float], object], positions: list[tuple[float, float]]) -> float:
    query(*positions[0])  # builds the index, which Open has counted
    start = time.process_time()
    for position in positions:
        query(*position)
    return (time.process_time() - start) / len(positions) * 1000


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
