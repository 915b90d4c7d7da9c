"""The legs that a hypothesis has run over, and the ways on from there."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rail_fusion.inertial.states import Array
from rail_fusion.rails import Rails
from rail_map.network import Leg

PATH_MARGIN_M = 300.0  # no filter that is of any use lies farther from the output


@dataclass(frozen=True, slots=True, eq=False)
class Trail:
    """The latest leg, linked to those before it. Hypotheses share their common past."""

    leg: Leg  # the way the train faces
    start_m: float  # the chainage of the leg's start; it rises the way the train faces
    previous: "Trail | None" = None

    def __iter__(self) -> Iterator["Trail"]:
        """Newest first."""
        link: Trail | None = self
        while link:
            yield link
            link = link.previous

    def legs(self) -> list[Leg]:
        return [link.leg for link in self][::-1]

    def then(self, rails: Rails, leg: Leg, ahead: bool) -> "Trail":
        """On to a leg that lies ahead of the train, or behind it."""
        return Trail(leg, self.start_m + (rails.length_m(self.leg) if ahead else -rails.length_m(leg)), self)

    def turned(self, rails: Rails) -> "Trail":
        """The same legs, run over by a train that faced the other way."""
        trail = None
        for link in reversed(list(self)):
            trail = Trail(link.leg.reversed(), -link.start_m - rails.length_m(link.leg), trail)
        assert trail is not None
        return trail


def path_of(rails: Rails, trail: Trail) -> Array:
    """The latest leg, and some way to either side of it: as the train came, or else by the likeliest way."""
    links = [trail]
    for ahead in (True, False):
        link, past = trail, trail.previous
        while abs(link.start_m - trail.start_m) < PATH_MARGIN_M + rails.length_m(trail.leg) * ahead:
            legs = [leg for leg, _ in (rails.onward(link.leg) if ahead else rails.backward(link.leg))]
            if not legs:
                break
            leg, past = (past.leg, past.previous) if past and past.leg in legs else (legs[0], None)
            links.insert(len(links) if ahead else 0, link := link.then(rails, leg, ahead))
    path = np.concatenate([rails.table(link.leg) for link in links])
    path[:, 0] += np.repeat([link.start_m for link in links], [len(rails.table(link.leg)) for link in links])
    return path


def walk(
    rails: Rails, trail: Trail, along_m: float, direction: int, most: int = 16
) -> list[tuple[Trail, float, float]]:
    """Every place at a distance from the start of the latest leg: its trail, distance along its leg and log share.

    Crossing a joint against the direction of travel is a correction, not a journey, so it retraces the trail.
    """
    if 0 <= along_m <= rails.length_m(trail.leg):
        return [(trail, along_m, 0.0)]
    chainage_m = trail.start_m + along_m
    found: list[tuple[Trail, float, float]] = []
    queue = [(0.0, 0, trail)]
    count = 0
    while queue and len(found) < most:
        cost, _, link = heapq.heappop(queue)
        along_m = chainage_m - link.start_m
        onward = [] if 0 <= along_m <= rails.length_m(link.leg) else _next_links(rails, link, along_m > 0, direction)
        if not onward:
            found.append((link, along_m, -cost))
        for after, log_share in onward:
            count += 1
            # Among many ways, only the likeliest goes on: the search must end on a network with loops.
            if count < 20 * most or after is onward[0][0]:
                heapq.heappush(queue, (cost - log_share, count, after))
    return found


def _next_links(rails: Rails, link: Trail, ahead: bool, direction: int) -> list[tuple[Trail, float]]:
    previous = link.previous
    choices = rails.onward(link.leg) if ahead else rails.backward(link.leg)
    if ahead != (direction > 0):
        if previous is None:
            return [(Trail(leg, link.then(rails, leg, ahead).start_m), log_share) for leg, log_share in choices]
        if any(leg == previous.leg for leg, _ in choices):
            return [(previous, 0.0)]
    return [(link.then(rails, leg, ahead), log_share) for leg, log_share in choices]


def ways_to(rails: Rails, goal: Leg, ahead: bool, horizon_m: float) -> dict[Leg, Leg | None]:
    """For each leg from which the goal lies ahead (or behind) within the horizon, the next leg of the shortest way."""
    ways: dict[Leg, Leg | None] = {}
    queue: list[tuple[float, Leg, Leg]] = [(0.0, goal, goal)]
    while queue:
        distance_m, leg, toward = heapq.heappop(queue)
        if leg in ways:
            continue
        ways[leg] = None if leg == goal else toward
        if distance_m <= horizon_m:
            for before, _ in rails.backward(leg) if ahead else rails.onward(leg):
                heapq.heappush(queue, (distance_m + rails.length_m(before), before, leg))
    return ways


def straight_back(rails: Rails, leg: Leg, along_m: float, run_m: float) -> Trail:
    """The likeliest trail of a train that has run a signed distance to get here."""
    ahead = run_m < 0
    origin, _, _ = walk(rails, Trail(leg, 0.0), along_m - run_m, 1 if ahead else -1, most=1)[0]
    trail = None
    for link in origin:
        trail = Trail(link.leg, link.start_m, trail)
    assert trail is not None
    return trail
