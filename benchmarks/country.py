"""A generated national network, drawn and tagged as densely as OpenStreetMap's.

Lines wind from west to east, and branch lines lead from each to the next. Every fifth line has two tracks. There is
a station with a passing loop every 8 km, a post every 100 m, a vertex every 25 m and a new way every 500 m.
"""

import json
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rail_map.element import WGS84
from rail_map.loading import load_network
from rail_map.network import Network

STEP_M = 25
BLOCK = 320  # vertices from one station to the next
WAY = 20
POST = 4
LOOP = slice(140, 173)  # of a block's vertices
CROSSOVER = (60, 63)
SPACING_M = 4.75
DOUBLE_EVERY_LINES = 5
ROWS_APART_M = 12_000
BRANCH_BLOCKS = 4
BRANCH_EVERY_BLOCKS = 6

Feature = dict[str, Any]
Metres = NDArray[np.complex128]  # east + north · i


def country(length_km: float = 9500) -> Network:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "country.geojson"
        write_country(path, length_km)
        return load_network(path)


def write_country(path: Path, length_km: float = 9500) -> None:
    """GeoJSON with no declared connections. The length counts each line once, however many tracks it has."""
    features: list[Feature] = []
    for number, metres in enumerate(_lines(length_km), 1):
        features += _line(str(number), metres)
        if number % DOUBLE_EVERY_LINES == 0:
            features += _second_track(str(number), metres)
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")


def _lines(length_km: float) -> Iterator[Metres]:
    blocks = max(BRANCH_EVERY_BLOCKS, round(math.sqrt(length_km) / 2.5))
    east = np.arange(blocks * BLOCK + 1) * float(STEP_M)
    winding = east + 1j * 250 * np.sin(east / 900)
    share = np.linspace(0, 1, BRANCH_BLOCKS * BLOCK + 1)
    crossing_over = 1j * ROWS_APART_M * (1 - np.cos(np.pi * share)) / 2
    starts = range(BLOCK, (blocks - BRANCH_BLOCKS) * BLOCK, BRANCH_EVERY_BLOCKS * BLOCK)
    drawn_m, row = 0.0, 0
    while True:
        line = winding + 1j * row * ROWS_APART_M
        branches = [line[start : start + len(share)] - crossing_over for start in starts if row]
        for metres in (line, *branches):
            totals_m = drawn_m + np.cumsum(np.abs(np.diff(metres)))[BLOCK - 1 :: BLOCK]
            yield metres[: (np.count_nonzero(totals_m < length_km * 1000) + 1) * BLOCK + 1]
            if (drawn_m := float(totals_m[-1])) >= length_km * 1000:
                return
        row += 1


def _line(line: str, metres: Metres) -> Iterator[Feature]:
    points = _degrees(metres)
    _, _, steps_m = WGS84.inv(*np.transpose(points[:-1]), *np.transpose(points[1:]))
    kilometres = np.concatenate([[0], np.cumsum(steps_m)]) / 1000
    yield from _ways(line, "1", points)
    for index in range(0, len(points), POST):
        yield _feature("Point", points[index], {"railway": "milestone", "railway:position": f"{kilometres[index]:.3f}"})
    for number, start in enumerate(range(0, len(points) - 1, BLOCK), 1):
        main = metres[start : start + BLOCK][LOOP]
        aside_m = np.minimum(SPACING_M, 2.4 * np.minimum(np.arange(len(main)), np.arange(len(main))[::-1]))
        loop = main + aside_m * _leftward(main)
        yield _feature("LineString", _degrees(loop), {"railway": "rail", "service": "siding", "maxspeed": "40"})
        for track in (main, loop):
            stop = {"railway": "stop", "name": f"Station {line}-{number}"}
            yield _feature("Point", _degrees(track)[len(main) // 2], stop)


def _second_track(line: str, metres: Metres) -> Iterator[Feature]:
    first, second = _degrees(metres), _degrees(metres - SPACING_M * _leftward(metres))
    yield from _ways(line, "2", second)
    for number, start in enumerate(range(0, len(first) - 1, BLOCK)):
        one, other = (first, second) if number % 2 else (second, first)
        ends = [one[start + CROSSOVER[0]], other[start + CROSSOVER[1]]]
        yield _feature("LineString", ends, {"railway": "rail", "service": "crossover", "maxspeed": "40"})


def _ways(line: str, track: str, points: list[list[float]]) -> Iterator[Feature]:
    tags = {"railway": "rail", "ref": line, "railway:track_ref": track, "maxspeed": "80"}
    for start in range(0, len(points) - 1, WAY):
        yield _feature("LineString", points[start : start + WAY + 1], tags)


def _leftward(metres: Metres) -> Metres:
    return np.asarray(1j * np.exp(1j * np.angle(np.gradient(metres))))


def _degrees(metres: Metres) -> list[list[float]]:
    return list(np.column_stack([12 + metres.real / 72_000, 48.5 + metres.imag / 111_200]).round(7).tolist())


def _feature(kind: str, coordinates: Any, tags: dict[str, str]) -> Feature:
    return {"type": "Feature", "properties": tags, "geometry": {"type": kind, "coordinates": coordinates}}
