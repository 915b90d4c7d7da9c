"""What lies ahead of one leg and just behind it. It is worked out once, so that each cycle only has to look it up."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice, pairwise

import numpy as np

from rail_map.element import Element
from rail_map.network import Leg, Network
from rail_map.routes import Route, RouteEnd, Step, reach, routes_ahead
from rasbs_vehicle.envelope import Envelope, Stretch
from rasbs_vehicle.settings import TrainSettings
from rasbs_vehicle.targets import Kind, Target

AHEAD_M = 5_000.0
NEXT_STOP_M = 100_000.0
BEHIND_M = 200.0
MOST_ROUTES = 512
UNKNOWN = -math.inf

Marks = Mapping[Leg, Sequence[tuple[float, Target]]]  # each target with its offset on the element


class Outlook:
    """Positions are metres from the start of the leg, in its direction."""

    def __init__(self, network: Network, leg: Leg, train: TrainSettings) -> None:
        self._network, self._train = network, train
        self.length_m = network.elements[leg.element].length_m
        self._start = network.start_of(leg)
        self._ahead = list(reach(network, self._start, self.length_m + AHEAD_M))
        behind = islice(reach(network, self._start.reversed(), BEHIND_M + train.length_m), 1, None)
        self._behind = [Step(step.leg.reversed(), -step.end_m, step.length_m) for step in behind]

    def targets(self, marks: Marks, longest_m: float) -> list[tuple[float, Target]]:
        """By rising position: all that may need the brake on this leg, and the next one after it.

        `longest_m` is the longest safe distance of any stop.
        """
        found = [mark for step in self._behind for mark in _marks_on(step, marks)]
        horizon_m = self.length_m + AHEAD_M + longest_m
        one_beyond = False
        for step in reach(self._network, self._start, max(horizon_m, self.length_m + NEXT_STOP_M) if marks else 0.0):
            if one_beyond and step.start_m > horizon_m:
                break
            for position_m, target in _marks_on(step, marks):
                found.append((position_m, target))
                one_beyond = one_beyond or position_m > self.length_m + BEHIND_M
        return sorted(found, key=lambda mark: mark[0])

    @cached_property
    def buffer_stop(self) -> tuple[float, Target] | None:
        """The furthest, if every route ends at one. Switches are not sensed, so a stub off the line cannot count."""
        if not any(step.leg in self._network.buffer_stops for step in self._ahead):
            return None
        routes: list[Route] = []
        for route in routes_ahead(self._network, self._start, self.length_m + AHEAD_M):
            if route.end is not RouteEnd.BUFFER_STOP or len(routes) == MOST_ROUTES:
                return None
            routes.append(route)
        furthest = max(routes, key=lambda route: route.length_m)
        end = self._network.end_of(furthest.legs[-1])
        point = self._network.point(end)
        return furthest.length_m, Target(Kind.BUFFER, f"end of {end.element}", point.latitude, point.longitude)

    @cached_property
    def gradients(self) -> Envelope:
        """The lowest reduced gradient of any route, in per mille."""
        stretches = self._gradient_stretches
        # Track behind the edge of the map has been run over, and a train that starts there would fear it for ever.
        off_the_map = (-1e9, min(start for start, _, _ in stretches), math.inf)
        return Envelope([off_the_map, *stretches], np.fmin, UNKNOWN)

    @cached_property
    def known_gradients(self) -> Envelope:
        """The lowest of the routes that have one, which `gradients` hides wherever another route's is unknown."""
        return Envelope([stretch for stretch in self._gradient_stretches if stretch[2] != UNKNOWN], np.fmin, math.inf)

    @cached_property
    def limits(self) -> Envelope | None:
        """The highest speed limit of any route, or None if the map has none here."""
        if not any(self._network.elements[step.leg.element].speed_limits for step in self._behind + self._ahead):
            return None
        return Envelope(self._stretches(_speed_limits), np.fmax, math.inf)

    @cached_property
    def _gradient_stretches(self) -> list[Stretch]:
        return self._stretches(self._reduced_gradients)

    def _stretches(self, of: Callable[[Element, bool], Iterable[Stretch]]) -> list[Stretch]:
        stretches = []
        for step in self._behind + self._ahead:
            for start_m, end_m, value in of(self._network.elements[step.leg.element], step.leg.forward):
                ends = step.distance_to(start_m), step.distance_to(end_m)
                stretches.append((min(ends), max(ends), value))
        return stretches

    def _reduced_gradients(self, element: Element, forward: bool) -> Iterator[Stretch]:
        portals = [offset_m for tunnel in element.tunnels for offset_m in tunnel]
        for start_m, end_m, rise in element.profile.reduced_stretches(forward):
            for low, high in _cut(start_m, end_m, portals):
                tunnel = self._train.tunnel_permille if element.in_tunnel((low + high) / 2) else 0.0
                yield low, high, UNKNOWN if rise is None else 1000 * rise + tunnel


def _marks_on(step: Step, marks: Marks) -> list[tuple[float, Target]]:
    return [(step.distance_to(offset_m), target) for offset_m, target in marks.get(step.leg, ())]


def _speed_limits(element: Element, forward: bool) -> Iterator[Stretch]:
    signs = [offset_m for limit in element.speed_limits for offset_m in (limit.start_m, limit.end_m)]
    for low, high in _cut(0.0, element.length_m, signs):
        yield low, high, element.speed_limit_mps((low + high) / 2, forward) or math.inf


def _cut(start_m: float, end_m: float, cuts: Iterable[float]) -> Iterator[tuple[float, float]]:
    return pairwise([start_m, *sorted(cut for cut in cuts if start_m < cut < end_m), end_m])
