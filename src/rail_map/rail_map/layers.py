"""The macro and meso layers of Fikejz and Kavička (2022), Algorithms 4 and 5, derived from the micro layer.

They are undirected, and say what lies between two places. Whether a train can pass a vertex is for `routes` to say.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from rail_map.network import Leg, Network, Place, Stop

SAME_STATION_M = 1000.0  # stops of one name on one track, such as one for each direction


class VertexKind(StrEnum):
    JUNCTION = "junction"  # more than two element ends meet
    END = "end"  # a dead end, or where a ring with no junction is cut open
    STATION = "station"  # on one track; only in the meso layer


class Vertex(NamedTuple):
    id: int  # its index, which is the same in both layers
    kind: VertexKind
    name: str
    latitude: float
    longitude: float


class Span(NamedTuple):
    """A stretch of one element, between two offsets in the order in which its edge passes them."""

    leg: Leg
    from_m: float
    to_m: float

    @property
    def length_m(self) -> float:
        return abs(self.to_m - self.from_m)


class Edge(NamedTuple):
    id: int  # its index in its layer
    start: int
    end: int
    length_m: float
    spans: tuple[Span, ...]  # the link to the micro layer
    macro_edge: int  # the macro edge that this one is, or is part of


class OnEdge(NamedTuple):
    edge: Edge
    along_m: float  # from the edge's start
    forward: bool  # facing the edge's end


class Layer:
    def __init__(self, vertices: Sequence[Vertex], edges: Sequence[Edge]) -> None:
        self.vertices, self.edges = tuple(vertices), tuple(edges)
        self._incident: dict[int, list[Edge]] = defaultdict(list)
        self._spans: dict[str, list[tuple[Span, Edge, float]]] = defaultdict(list)
        for edge in edges:
            for vertex in {edge.start, edge.end}:
                self._incident[vertex].append(edge)
            along_m = 0.0
            for span in edge.spans:
                self._spans[span.leg.element].append((span, edge, along_m))
                along_m += span.length_m

    def edges_at(self, vertex: int) -> Sequence[Edge]:
        return self._incident.get(vertex, ())

    def locate(self, place: Place) -> OnEdge:
        """Where a place of the micro layer lies in this one."""
        span, edge, start_m = min(self._spans[place.element], key=lambda found: _outside_m(found[0], place.offset_m))
        run_m = place.offset_m - span.from_m if span.leg.forward else span.from_m - place.offset_m
        return OnEdge(edge, start_m + run_m, place.forward == span.leg.forward)


class Layers:
    """Each layer is derived when it is first asked for."""

    def __init__(self, network: Network) -> None:
        self.micro = network

    @cached_property
    def macro(self) -> Layer:
        """Junctions and ends, and the plain track between them."""
        joints = self.micro.joints()
        onward = {one: other.reversed() for ends in joints if len(ends) == 2 for one, other in (ends, ends[::-1])}
        vertices: list[Vertex] = []
        vertex_at: dict[Leg, int] = {}
        walks: list[list[Leg]] = []
        walked: set[str] = set()
        # Plain joints come last, by when only those of rings are left.
        for ends in sorted(joints, key=lambda ends: len(ends) == 2):
            if len(ends) == 2 and ends[0].element in walked:
                continue
            kind = VertexKind.JUNCTION if len(ends) > 2 else VertexKind.END
            vertex_at |= dict.fromkeys(ends, len(vertices))
            vertices.append(Vertex(len(vertices), kind, "", *self.micro.point(self.micro.end_of(ends[0]))[:2]))
            for end in ends:
                if end.element not in walked:
                    legs = [end.reversed()]
                    while legs[-1] in onward and legs[-1] not in vertex_at:
                        legs.append(onward[legs[-1]])
                    walked.update(leg.element for leg in legs)
                    walks.append(legs)
        edges = []
        for number, legs in enumerate(walks):
            spans = tuple(map(self._whole, legs))
            ends_at = vertex_at[legs[0].reversed()], vertex_at[legs[-1]]
            edges.append(Edge(number, *ends_at, sum(span.length_m for span in spans), spans, number))
        return Layer(vertices, edges)

    @cached_property
    def meso(self) -> Layer:
        """The macro layer, with its edges divided at the stations."""
        stops: dict[int, list[tuple[float, Stop]]] = defaultdict(list)
        for stop in self.micro.stops:
            found = self.macro.locate(Place(stop.element, stop.offset_m, True))
            stops[found.edge.id].append((found.along_m, stop))
        vertices = list(self.macro.vertices)
        edges: list[Edge] = []
        for edge in self.macro.edges:
            cuts = [(0.0, edge.start)]
            for along_m, stop in _one_for_each_station(stops[edge.id]):
                point = self.micro.elements[stop.element].point(stop.offset_m)
                cuts.append((along_m, len(vertices)))
                vertices.append(Vertex(len(vertices), VertexKind.STATION, stop.name, *point[:2]))
            for (from_m, start), (to_m, end) in pairwise([*cuts, (edge.length_m, edge.end)]):
                edges.append(Edge(len(edges), start, end, to_m - from_m, tuple(_cut(edge, from_m, to_m)), edge.id))
        return Layer(vertices, edges)

    def _whole(self, leg: Leg) -> Span:
        return Span(leg, self.micro.start_of(leg).offset_m, self.micro.end_of(leg).offset_m)


def _outside_m(span: Span, offset_m: float) -> float:
    return abs(offset_m - (span.from_m + span.to_m) / 2) - span.length_m / 2


def _one_for_each_station(stops: list[tuple[float, Stop]]) -> Iterator[tuple[float, Stop]]:
    last_m: dict[str, float] = {}
    for along_m, stop in sorted(stops):
        if along_m - last_m.get(stop.name, -math.inf) > SAME_STATION_M or not stop.name:
            last_m[stop.name] = along_m
            yield along_m, stop


def _cut(edge: Edge, from_m: float, to_m: float) -> Iterator[Span]:
    start_m = 0.0
    for span in edge.spans:
        low, high = max(from_m - start_m, 0.0), min(to_m - start_m, span.length_m)
        if low < high or (from_m == to_m and low == high):
            sign = 1 if span.leg.forward else -1
            yield Span(span.leg, span.from_m + sign * low, span.from_m + sign * high)
        start_m += span.length_m
