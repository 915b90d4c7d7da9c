"""What people ask of a map: where is this, and how far is it by rail."""

import heapq
import math
from collections import defaultdict
from itertools import product
from typing import NamedTuple

from rail_map.network import Leg, Network, Place
from rail_map.routes import distance_ahead
from rail_map.spatial_index import Projection

BESIDE_M = 100.0  # how far a siding looks for the running line whose kilometres it shares
ALONGSIDE_M = 10.0
DETOUR_M = 100.0

Position = tuple[float, float]


class Chainage(NamedTuple):
    line: str
    kilometre: float


class NextStation(NamedTuple):
    name: str
    distance_m: float


class Location(NamedTuple):
    rail: Projection
    line: str
    kilometre: float | None
    track: str
    ahead: NextStation | None  # toward rising offsets
    behind: NextStation | None


class Journey(NamedTuple):
    distance_m: float
    start: Projection
    end: Projection


class Locator:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._stops: dict[Leg, list[tuple[float, str]]] = defaultdict(list)  # by distance from the leg's start
        for stop, forward in product(network.stops, (True, False)):
            place = Place(stop.element, stop.offset_m, forward)
            self._stops[place.leg].append((network.run_m(place), stop.name))
        self._beyond = self._search_back()

    def locate(self, latitude: float, longitude: float) -> Location:
        rail = self._network.nearest(latitude, longitude)
        element = self._network.elements[rail.element]
        line, kilometre = chainage_at(self._network, rail.element, rail.offset_m) or (element.line, None)
        ahead, behind = (self.next_station(Place(rail.element, rail.offset_m, way)) for way in (True, False))
        return Location(rail, line, kilometre, element.track, ahead, behind)

    def next_station(self, place: Place) -> NextStation | None:
        """The nearest that a train can reach without reversing."""
        run_m = self._network.run_m(place)
        here = [(at_m - run_m, name) for at_m, name in self._stops.get(place.leg, ()) if at_m >= run_m]
        if not here and place.leg in self._beyond:
            distance_m, name = self._beyond[place.leg]
            here = [(self._network.elements[place.element].length_m - run_m + distance_m, name)]
        return NextStation(*min(here)[::-1]) if here else None

    def _search_back(self) -> dict[Leg, tuple[float, str]]:
        """From the end of each leg to the next stop: one search, backward from all stops at once."""
        queue = sorted((*min(stops), leg) for leg, stops in self._stops.items())
        beyond: dict[Leg, tuple[float, str]] = {}
        while queue:
            distance_m, name, leg = heapq.heappop(queue)
            for before in self._network.predecessors(leg):
                if before not in beyond:
                    beyond[before] = distance_m, name
                    if before not in self._stops:
                        length_m = self._network.elements[before.element].length_m
                        heapq.heappush(queue, (distance_m + length_m, name, before))
        return beyond


def chainage_at(network: Network, element: str, offset_m: float) -> Chainage | None:
    """The track's own line and kilometre. Without posts of its own, it has those of the track beside it."""
    track = network.elements[element]
    if (kilometre := track.kilometre(offset_m)) is not None:
        return Chainage(track.line, kilometre)
    for hit in network.nearby(*track.point(offset_m)[:2], BESIDE_M):
        beside = network.elements[hit.element]
        is_alongside = track.line in ("", beside.line) and beside.is_inside(hit.offset_m)
        if is_alongside and (kilometre := beside.kilometre(hit.offset_m)) is not None:
            return Chainage(beside.line, kilometre)
    return None


def journey(network: Network, start: Position, end: Position) -> Journey | None:
    """The shortest way that a train can drive between two positions without reversing.

    A position means its nearest rail. Only where that gives no way, or a detour, may it mean the track alongside.
    """
    ends = _rails_at(network, end)
    found: list[Journey] = []
    for first in _rails_at(network, start):
        for last, forward in product(ends, (True, False)):
            horizon_m = min((known.distance_m for known in found), default=math.inf)
            place = Place(first.element, first.offset_m, forward)
            if (distance_m := distance_ahead(network, place, last.element, last.offset_m, horizon_m)) is not None:
                found.append(Journey(distance_m, first, last))
    shortest_m = min((known.distance_m for known in found), default=math.inf)
    direct = (known for known in found if known.distance_m <= shortest_m + DETOUR_M)
    return min(
        direct, key=lambda known: (known.start.distance_m + known.end.distance_m, known.distance_m), default=None
    )


def _rails_at(network: Network, position: Position) -> list[Projection]:
    """The nearest rail, those nearly as near, and the other tracks of its line."""
    nearest = network.nearest(*position)
    line = network.elements[nearest.element].line
    return [nearest] + [
        hit
        for hit in network.nearby(*position, nearest.distance_m + ALONGSIDE_M)[1:]
        if network.elements[hit.element].is_inside(hit.offset_m)
        and (hit.distance_m <= 2 * nearest.distance_m or (line and network.elements[hit.element].line == line))
    ]
