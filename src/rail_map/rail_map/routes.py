"""Walking by rail. Nothing here reverses: a route is what a train can drive in one movement."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from rail_map.network import Leg, Network, Place


class RouteEnd(Enum):
    OPEN = "open"  # the track goes on
    BUFFER_STOP = "buffer_stop"
    MAP_EDGE = "map_edge"  # nothing is known beyond


class Step(NamedTuple):
    """A whole leg, placed by distance from where the walk began. The first one's `start_m` is zero or negative."""

    leg: Leg
    start_m: float
    length_m: float

    @property
    def end_m(self) -> float:
        return self.start_m + self.length_m

    def distance_to(self, offset_m: float) -> float:
        """From where the walk began to an offset of this leg's element; negative if it lies behind."""
        return self.start_m + (offset_m if self.leg.forward else self.length_m - offset_m)

    def place_at(self, distance_m: float) -> Place:
        run_m = distance_m - self.start_m
        return Place(self.leg.element, run_m if self.leg.forward else self.length_m - run_m, self.leg.forward)


@dataclass(frozen=True, slots=True)
class Route:
    steps: tuple[Step, ...]
    length_m: float
    end: RouteEnd

    @property
    def legs(self) -> tuple[Leg, ...]:
        return tuple(step.leg for step in self.steps)

    def distance_to(self, element: str, offset_m: float) -> float | None:
        """How far ahead the route first passes a point, or None."""
        distances = (step.distance_to(offset_m) for step in self.steps if step.leg.element == element)
        return next((distance for distance in distances if 0 <= distance <= self.length_m), None)

    def place_at(self, distance_m: float) -> Place:
        """Beyond either end the offset runs off the element, as `Element.point` allows."""
        index = bisect_right(self.steps, distance_m, 1, key=lambda step: step.start_m) - 1
        return self.steps[index].place_at(distance_m)


def routes_ahead(network: Network, place: Place, horizon_m: float) -> Iterator[Route]:
    """Every route from a place, each to the end of the leg that reaches the horizon, or to where the track ends.

    Their number can double at each facing switch. Where only the shortest way to each leg matters, use `reach`.
    """
    if not math.isfinite(horizon_m):
        raise ValueError("the horizon must be finite, as a line can be a circle")
    unfinished: list[tuple[Step, ...]] = [(first_step(network, place),)]
    while unfinished:
        steps = unfinished.pop()
        onward = network.successors(steps[-1].leg) if steps[-1].end_m < horizon_m else ()
        unfinished += [(*steps, _step(network, leg, steps[-1].end_m)) for leg in reversed(onward)]
        if not onward:
            yield Route(steps, steps[-1].end_m, end_of(network, steps[-1].leg))


def reach(network: Network, place: Place, horizon_m: float = math.inf) -> Iterator[Step]:
    """Each leg that begins within the horizon, by its shortest way, nearest first.

    The place's own leg comes first, and once more if a circle leads back to it.
    """
    return (step for step, _ in _search(network, place, horizon_m))


def shortest_route(network: Network, start: Place, goals: Iterable[Place], horizon_m: float = math.inf) -> Route | None:
    """The shortest way to any of the goals, arriving as it faces. The route's length is the distance to it."""
    offsets: dict[Leg, list[float]] = {}
    for goal in goals:
        offsets.setdefault(goal.leg, []).append(goal.offset_m)
    previous: dict[Step, Step | None] = {}
    best_m, last = horizon_m, None
    for step, before in _search(network, start, horizon_m):
        if step.start_m > best_m:
            break
        previous[step] = before
        for offset_m in offsets.get(step.leg, ()):
            if -1e-9 <= (distance_m := step.distance_to(offset_m)) <= best_m:
                best_m, last = max(distance_m, 0.0), step
    steps = []
    while last is not None:
        steps.append(last)
        last = previous[last]
    return Route(tuple(reversed(steps)), best_m, RouteEnd.OPEN) if steps else None


def distance_ahead(
    network: Network, start: Place, element: str, offset_m: float, horizon_m: float = math.inf
) -> float | None:
    """The shortest drivable distance to a point, arriving either way; None if there is none within the horizon."""
    route = shortest_route(network, start, [Place(element, offset_m, way) for way in (True, False)], horizon_m)
    return None if route is None else route.length_m


def route_along(network: Network, place: Place, legs: Iterable[Leg]) -> Route:
    """The route from a place over given legs, which may begin with its own. ValueError if it cannot be driven."""
    chain = list(legs)
    if chain[:1] != [place.leg]:
        chain.insert(0, place.leg)
    steps = [first_step(network, place)]
    for before, after in pairwise(chain):
        if after not in network.successors(before):
            raise ValueError(f"a train cannot pass from {before.element} to {after.element}")
        steps.append(_step(network, after, steps[-1].end_m))
    return Route(tuple(steps), steps[-1].end_m, end_of(network, chain[-1]))


def end_of(network: Network, leg: Leg) -> RouteEnd:
    if leg in network.buffer_stops:
        return RouteEnd.BUFFER_STOP
    return RouteEnd.OPEN if network.successors(leg) else RouteEnd.MAP_EDGE


def first_step(network: Network, place: Place) -> Step:
    """The place's own leg, for a walk that begins there."""
    return _step(network, place.leg, -network.run_m(place))


def _step(network: Network, leg: Leg, start_m: float) -> Step:
    return Step(leg, start_m, network.elements[leg.element].length_m)


def _search(network: Network, start: Place, horizon_m: float) -> Iterator[tuple[Step, Step | None]]:
    """Dijkstra's search over legs, lazily, as most callers stop after a few. Gives each step with the one before."""
    first = first_step(network, start)
    yield first, None
    queue = [(first.end_m, first)]
    entered: set[Leg] = set()
    while queue and queue[0][0] <= horizon_m:
        end_m, before = heapq.heappop(queue)
        for leg in network.successors(before.leg):
            if leg not in entered:
                entered.add(leg)
                step = _step(network, leg, end_m)
                heapq.heappush(queue, (step.end_m, step))
                yield step, before
