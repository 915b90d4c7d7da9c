"""Lays a network out as straight corridors, for the track diagram and the time-distance diagram.

A corridor is a long way through the network. Loops and second tracks lie in lanes beside it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from rail_map.element import Element, TrackPoint
from rail_map.geodesy import east_north
from rail_map.network import Leg, Network, Place
from rail_map.routes import Step, reach

BESIDE_M = 40.0
LANE_M = 4.5
BRANCH_SIGHT_M = 80.0
LOOK_AHEAD_M = 5000.0
LOOK_AHEAD_LEGS = 200
STUB_SHARE = 0.02  # of the longest line: a shorter one with no station is only where the map cut it off
MAIN_LANES = 2  # a siding further out than this is part of a yard


class Placing(NamedTuple):
    """Where an element lies in a corridor: its two ends' distances, and the lanes of its start, middle and end."""

    corridor: int
    start_m: float
    end_m: float
    lanes: tuple[int, int, int]


class Spot(NamedTuple):
    corridor: int
    along_m: float
    lane: int
    onward: bool  # facing the corridor's end


@dataclass
class Corridor:
    name: str
    length_m: float
    elements: list[str] = field(default_factory=list)
    branches: list[tuple[float, int, int, int]] = field(default_factory=list)  # distance, lane, way (±1), side (±1)
    stations: dict[str, float] = field(default_factory=dict)
    yard_branches: list[tuple[float, int, int, int]] = field(default_factory=list)
    is_line: bool = True  # else it is a yard, or a lesser part of a line that has a longer corridor


class Corridors:
    def __init__(self, network: Network) -> None:
        self._network = network
        self.all: list[Corridor] = []
        self.placings: dict[str, Placing] = {}
        lines = _line_lengths(network.elements.values())
        for element in sorted(
            network.elements.values(), key=lambda one: (bool(one.service), -lines.get(one.line, 0.0), -one.length_m)
        ):
            if element.id not in self.placings:
                self._lay_out(element)
        for stop in network.stops:
            spot = self.spot(Place(stop.element, stop.offset_m, True))
            if stop.name:
                self.all[spot.corridor].stations.setdefault(stop.name, spot.along_m)
        self._stations = [stop for stop in network.stops if stop.name]
        self._positions = np.array([network.point(Place(*stop[1:], True))[:2] for stop in self._stations])
        self._name()

    def is_yard(self, element: str) -> bool:
        """Whether the diagrams may fold it away. A siding next to the line stays, as it may be a passing loop."""
        service, placing = self._network.elements[element].service, self.placings[element]
        if service == "siding":
            return abs(placing.lanes[1]) > MAIN_LANES or not self.all[placing.corridor].is_line
        return service not in ("", "crossover")

    def spot(self, place: Place) -> Spot:
        corridor, start_m, end_m, lanes = self.placings[place.element]
        along_m = start_m + (end_m - start_m) * place.offset_m / self._network.elements[place.element].length_m
        return Spot(corridor, along_m, lanes[1], place.forward == (end_m >= start_m))

    def _name(self) -> None:
        """Each line's longest corridor has its name. The rest are named for the nearest station."""
        taken: Counter[str] = Counter()
        stub_m = STUB_SHARE * max(corridor.length_m for corridor in self.all)
        for number, corridor in sorted(
            enumerate(self.all, 1), key=lambda pair: (not pair[1].is_line, -pair[1].length_m)
        ):
            ends = sorted(corridor.stations, key=corridor.stations.__getitem__)
            name = corridor.name or (f"{ends[0]} – {ends[-1]}" if len(ends) > 1 else f"Track {number}")
            if not corridor.is_line or name in taken or (corridor.length_m < stub_m and not ends):
                name = f"{name if corridor.is_line else 'Sidings'}{self._near(corridor)}"
                corridor.is_line = not taken  # a map of nothing but sidings still needs one to show
            taken[name] += 1
            corridor.name = name if taken[name] == 1 else f"{name} ({taken[name]})"

    def _near(self, corridor: Corridor) -> str:
        if not self._stations:
            return ""
        latitude, longitude = self._network.elements[corridor.elements[0]].point(0.0)[:2]
        offsets = (self._positions - (latitude, longitude)) * (1.0, math.cos(math.radians(latitude)))
        return f" near {self._stations[int(np.argmin(np.hypot(*offsets.T)))].name}"

    def _lay_out(self, seed: Element) -> None:
        taken = {seed.id}
        ahead = list(self._follow(Leg(seed.id, True), taken))
        behind = [leg.reversed() for leg in self._follow(Leg(seed.id, False), taken)]
        steps: dict[str, Step] = {}
        length_m = 0.0
        for leg in (*reversed(behind), Leg(seed.id, True), *ahead):
            step = steps[leg.element] = Step(leg, length_m, self._network.elements[leg.element].length_m)
            length_m = step.end_m
            ends_m = step.distance_to(0.0), step.distance_to(step.length_m)
            self.placings[leg.element] = Placing(len(self.all), *ends_m, (0, 0, 0))
        lines = _line_lengths(self._network.elements[name] for name in steps)
        corridor = Corridor(
            max(lines, key=lines.__getitem__, default=""), length_m, list(steps), is_line=not seed.service
        )
        for element in corridor.elements:  # which grows as tracks are found beside it
            for end in (Leg(element, True), Leg(element, False)):
                for leg in self._network.successors(end):
                    placing = self.placings.get(leg.element)
                    if placing is None and (placing := self._beside(leg.element, steps)):
                        self.placings[leg.element] = placing
                        corridor.elements.append(leg.element)
                    elif placing is None or placing.corridor != len(self.all):
                        to_yard = any(self._network.elements[one.element].service for one in (end, leg))
                        (corridor.yard_branches if to_yard else corridor.branches).append(self._branch(end, leg))
        self.all.append(corridor)

    def _branch(self, end: Leg, leg: Leg) -> tuple[float, int, int, int]:
        place, element = self._network.end_of(end), self._network.elements[leg.element]
        run_m = min(BRANCH_SIGHT_M, element.length_m)
        left_m = _left_of(self._network.point(place), element.point(run_m if leg.forward else element.length_m - run_m))
        _, start_m, end_m, lanes = self.placings[end.element]
        sense = 1 if end_m >= start_m else -1
        side = sense if left_m > 0 else -sense
        return (end_m, lanes[2], sense, side) if end.forward else (start_m, lanes[0], -sense, side)

    def _follow(self, leg: Leg, taken: set[str]) -> Iterator[Leg]:
        """Keeps to the running line and to one track, and out of dead ends."""
        elements = self._network.elements
        first = elements[leg.element]

        def merit(onto: Leg) -> tuple[bool, bool, float, bool, float]:
            element, start = elements[onto.element], self._network.start_of(onto)
            steps = islice(reach(self._network, start, LOOK_AHEAD_M), LOOK_AHEAD_LEGS)
            far_m = round(min(max(step.end_m for step in steps), LOOK_AHEAD_M), -3)
            same_line, same_track = element.line == first.line, element.track == first.track
            return not element.service, same_line, far_m, same_track, -element.length_m

        while free := [
            onto
            for onto in self._network.successors(leg)
            if onto.element not in taken and onto.element not in self.placings
        ]:
            leg = max(free, key=merit) if len(free) > 1 else free[0]
            taken.add(leg.element)
            yield leg

    def _beside(self, name: str, steps: dict[str, Step]) -> Placing | None:
        element = self._network.elements[name]
        distances, lanes = [], []
        for share in (0.0, 0.5, 1.0):
            point = element.point(share * element.length_m)
            near = self._network.nearby(point.latitude, point.longitude, BESIDE_M)
            if (foot := next((one for one in near if one.element in steps), None)) is None:
                return None
            step, on_rail = steps[foot.element], self._network.elements[foot.element].point(foot.offset_m)
            distances.append(step.distance_to(foot.offset_m))
            lanes.append(round(_left_of(on_rail, point) / LANE_M) * (1 if step.leg.forward else -1))
        return Placing(len(self.all), distances[0], distances[2], (lanes[0], lanes[1], lanes[2]))


def _line_lengths(elements: Iterable[Element]) -> dict[str, float]:
    lengths: dict[str, float] = defaultdict(float)
    for element in elements:
        if element.line and not element.service:
            lengths[element.line] += element.length_m
    return lengths


def _left_of(rail: TrackPoint, point: TrackPoint) -> float:
    east, north = east_north(rail.latitude, rail.longitude, point.latitude, point.longitude)
    return north * math.cos(rail.yaw_rad) - east * math.sin(rail.yaw_rad)
