"""The simulated railway. A place on it is x, the metres east of its start, and y, the metres left of the main line.

        ________          ________           __________________          ________
    ___/_Alder__\\________/_Birch__\\___Holly_/_Cedar______Elm___\\________/__Fir___\\___
                                              Quarry ___/

`python -m rasbs_bringup.traffic.line FILE` writes it as a map.
"""

import math
import sys
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rail_map.element import Element, Gradient, Post
from rail_map.export import write_geojson
from rail_map.geodesy import moved
from rail_map.network import Leg, Network, Place, Stop

ORIGIN = (49.6, 15.9)
NAME = "Alder – Fir"
SPACING_M = 4.5
TURNOUT_M = 60.0
MARK_M = 90.0  # from a stop mark to its switch, which is about 40 m short of where the tracks foul
GRADE_M = 400.0
STEEPEST = 0.010

# Eastbound trains keep to the main line, and westbound ones take the second track.
LOOPS = {"Alder": (200.0, 800.0), "Birch": (3300.0, 3900.0), "double": (7800.0, 10_300.0), "Fir": (12_800.0, 13_400.0)}
END_M = 13_600.0
HALT_M = 5850.0
BRANCH = (8300.0, 9300.0)  # it ends at the junction
STATIONS = {"Alder": 500.0, "Birch": 3600.0, "Holly": HALT_M, "Cedar": 8100.0, "Elm": 10_000.0, "Fir": 13_100.0}


class Track(NamedTuple):
    """One element, which runs eastward."""

    id: str
    start_m: float
    end_m: float
    side: int  # 0 for the main line, 1 for a second track, -1 for the branch

    def y_m(self, x_m: float) -> float:
        if self.side > 0:
            return SPACING_M * min(max(min(x_m - self.start_m, self.end_m - x_m) / TURNOUT_M, 0.0), 1.0)
        back_m = max(self.end_m - x_m, 0.0)
        return self.side * (back_m * SPACING_M / TURNOUT_M + (back_m / 150.0) ** 2)


_SWITCHES = sorted([0.0, *(x_m for loop in LOOPS.values() for x_m in loop), BRANCH[1], END_M])
MAIN = [Track(f"main {number}", *ends, 0) for number, ends in enumerate(pairwise(_SWITCHES), 1)]
SECOND = [Track(f"{name} 2", *ends, 1) for name, ends in LOOPS.items()]
QUARRY = Track("Quarry branch", *BRANCH, -1)

EASTBOUND = MAIN
WESTBOUND = sorted(
    [*SECOND, *(track for track in MAIN if not any(low <= track.start_m < high for low, high in LOOPS.values()))],
    key=lambda track: -track.start_m,
)
FROM_BRANCH = [QUARRY, *(track for track in MAIN if track.start_m >= QUARRY.end_m)]


def rise(x_m: float) -> float:
    """The gradient eastward."""
    return round(STEEPEST * math.sin(x_m // GRADE_M * 0.9), 4)


def place_on(track: Track, x_m: float, eastbound: bool) -> Place:
    share = (x_m - track.start_m) / (track.end_m - track.start_m)
    return Place(track.id, share * element(track).length_m, eastbound)


@cache
def network() -> Network:
    passages = []
    for tracks, forward in ((EASTBOUND, True), (WESTBOUND, False), (FROM_BRANCH, True)):
        for before, after in pairwise(Leg(track.id, forward) for track in tracks):
            passages += [(before, after), (after.reversed(), before.reversed())]
    elements = {track: element(track) for track in (*MAIN, *SECOND, QUARRY)}
    stops = [
        Stop(name, track.id, (x_m - track.start_m) / (track.end_m - track.start_m) * elements[track].length_m)
        for name, x_m in STATIONS.items()
        for track in (*MAIN, *SECOND)
        if track.start_m < x_m < track.end_m
    ]
    return Network(elements.values(), passages, stops=[*stops, Stop("Quarry", QUARRY.id, 50.0)])


@cache
def element(track: Track) -> Element:
    corners = [track.start_m, track.start_m + TURNOUT_M, track.end_m - TURNOUT_M, track.end_m]
    xs = sorted({*corners, *np.arange(track.start_m, track.end_m, 100.0).tolist()})
    latitudes, longitudes = np.array([_position(x_m, track.y_m(x_m)) for x_m in xs]).round(7).T
    length_m = Element(track.id, latitudes, longitudes).length_m
    scale = length_m / (track.end_m - track.start_m)
    cuts = [x_m for x_m in np.arange(0.0, END_M, GRADE_M).tolist() if track.start_m < x_m < track.end_m]
    return Element(
        track.id,
        latitudes,
        longitudes,
        gradients=tuple(
            Gradient(round((low - track.start_m) * scale, 2), round((high - track.start_m) * scale, 2), rise(low))
            for low, high in pairwise([track.start_m, *cuts, track.end_m])
        ),
        posts=(Post(0.0, track.start_m / 1000), Post(length_m, track.end_m / 1000)),
        line="Quarry branch" if track.side < 0 else NAME,
        track="2" if track.side > 0 else "1",
    )


def _position(x_m: float, y_m: float) -> tuple[float, float]:
    """The line winds, and is straight between one hundred metres and the next."""
    headings = np.exp(1j * (0.15 + 0.55 * np.sin(np.arange(x_m // 100 + 1) / 13)))
    point = complex(100 * headings[:-1].sum() + (x_m % 100 + 1j * y_m) * headings[-1])
    return moved(*ORIGIN, point.real, point.imag)


if __name__ == "__main__":
    write_geojson(network(), Path(sys.argv[1]))
