"""Track elements, and how a train can pass from one to the next. This is the micro layer."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from rail_map.element import Element, TrackPoint
from rail_map.groups import Groups
from rail_map.spatial_index import Projection, SpatialIndex

LEAST_LOOP_M = 30.0  # no track turns round in less


class Leg(NamedTuple):
    """An element in one direction. Forward is toward rising offsets."""

    element: str
    forward: bool

    def reversed(self) -> "Leg":
        return Leg(self.element, not self.forward)


class Place(NamedTuple):
    """A point of the network, facing one way. The offset counts from the element's first vertex either way."""

    element: str
    offset_m: float
    forward: bool

    @property
    def leg(self) -> Leg:
        return Leg(self.element, self.forward)

    def reversed(self) -> "Place":
        return Place(self.element, self.offset_m, not self.forward)


class Stop(NamedTuple):
    """Where trains call on one track. A station has one for each of its tracks."""

    name: str
    element: str
    offset_m: float


class Finding(NamedTuple):
    """Something in a source that its owner should look at."""

    kind: str
    message: str
    latitude: float | None = None
    longitude: float | None = None


class Network:
    def __init__(
        self,
        elements: Iterable[Element],
        passages: Iterable[tuple[Leg, Leg]] = (),
        *,
        buffer_stops: Iterable[Leg] = (),
        stops: Iterable[Stop] = (),
        findings: Iterable[Finding] = (),
    ) -> None:
        """A passage (a, b) leads off the end of a onto the start of b. The way back is a passage of its own.

        `buffer_stops` are the legs that end at one. Where any other leg has no successor, the map merely ends.
        """
        self.elements = {element.id: element for element in elements}
        self.buffer_stops = frozenset(buffer_stops)
        self.stops = tuple(stops)
        self.findings = tuple(findings)
        self._successors: dict[Leg, list[Leg]] = defaultdict(list)
        for before, after in dict.fromkeys(passages):
            self._successors[before].append(after)

    def successors(self, leg: Leg) -> Sequence[Leg]:
        """Where a train can go at the end of a leg without reversing."""
        return self._successors.get(leg, ())

    def predecessors(self, leg: Leg) -> Sequence[Leg]:
        """Where a train can have come from at the start of a leg."""
        return self._predecessors.get(leg, ())

    def passages(self) -> Iterator[tuple[Leg, Leg]]:
        return ((before, after) for before, afters in self._successors.items() for after in afters)

    def joints(self) -> list[list[Leg]]:
        """The element ends that meet, in groups. An end is the leg that leads to it; a dead end stands alone."""
        groups: Groups[Leg] = Groups()
        for before, after in self.passages():
            groups.join(before, after.reversed())
        return groups.partition(Leg(element, forward) for element in self.elements for forward in (False, True))

    def start_of(self, leg: Leg) -> Place:
        return Place(leg.element, 0.0 if leg.forward else self.elements[leg.element].length_m, leg.forward)

    def end_of(self, leg: Leg) -> Place:
        return Place(leg.element, self.elements[leg.element].length_m if leg.forward else 0.0, leg.forward)

    def run_m(self, place: Place) -> float:
        """How far a place is from the start of its leg."""
        return place.offset_m if place.forward else self.elements[place.element].length_m - place.offset_m

    def point(self, place: Place) -> TrackPoint:
        return self.elements[place.element].point(place.offset_m)

    def nearby(self, latitude: float, longitude: float, radius_m: float) -> list[Projection]:
        """The closest point of each element within the radius, nearest first."""
        return self._index.nearby(latitude, longitude, radius_m)

    def passes(self, latitude: float, longitude: float, radius_m: float) -> list[Projection]:
        """Like `nearby`, but an element that loops back past the position has a point for each time."""
        found: list[Projection] = []
        for piece in self._index.pieces_nearby(latitude, longitude, radius_m):
            if all(
                abs(piece.offset_m - other.offset_m) > 2 * (piece.distance_m + other.distance_m) + LEAST_LOOP_M
                for other in found
                if other.element == piece.element
            ):
                found.append(piece)
        return found

    def nearest(self, latitude: float, longitude: float) -> Projection:
        """The closest point of the network, however far."""
        if not math.isfinite(latitude + longitude):
            raise ValueError(f"{latitude}, {longitude} is not a position")
        radius_m = 25.0
        while not (found := self.nearby(latitude, longitude, radius_m)):
            radius_m *= 8
        return found[0]

    @cached_property
    def _predecessors(self) -> dict[Leg, list[Leg]]:
        predecessors: dict[Leg, list[Leg]] = defaultdict(list)
        for before, after in self.passages():
            predecessors[after].append(before)
        return predecessors

    @cached_property
    def _index(self) -> SpatialIndex:
        return SpatialIndex(list(self.elements.values()))
