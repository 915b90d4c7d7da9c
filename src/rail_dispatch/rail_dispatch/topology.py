"""The network as trains meet on it: where tracks merge, part and cross, and how far from there two trains touch."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from rail_map.geodesy import east_north
from rail_map.network import Leg, Network
from rail_map.routes import reach

LONGEST_FOULING_M = 150.0
PROBE_M = 2.0
GATES_WITHIN_M = 4000.0
LONGEST_LOOP_M = 3000.0  # a track that leaves a route and joins it again within this is another way along it
LONGEST_SIDING_M = 2000.0
LONGEST_STUB_M = 600.0  # longer track that just ends, with no buffer stop or `service`, is where the map ends


class Passage(NamedTuple):
    """From one leg to the next. At a switch or crossing, a train fouls other track from before it to after it."""

    source: Leg
    target: Leg
    length_m: float  # of the target
    joint: int | None  # None on plain track
    before_m: float
    after_m: float
    merges: bool  # a train can wait short of it, clear of opposing trains
    parts: bool  # opposing trains may pass each other beyond it


class Topology:
    """Works each answer out when it is first asked for, as a train needs few of them."""

    def __init__(self, network: Network, clearance_m: float) -> None:
        self.network, self._clearance_m = network, clearance_m
        self._joints = _joints(network)
        self._onward: dict[Leg, tuple[Passage, ...]] = {}
        self._inward: dict[Leg, tuple[Passage, ...]] = {}
        self._fouling: dict[Leg, float] = {}
        self._gates: dict[Leg, list[tuple[float, Leg]]] = {}
        self._depths: dict[Leg, tuple[float, bool]] = {}
        self._beyond: dict[Leg, frozenset[str]] = {}

    def prepare(self) -> None:
        """Does the work for the whole network now, so that no pass has to wait for it."""
        for leg in self._joints:
            self.inward(leg)
            for passage in self.onward(leg):
                if passage.parts:
                    self._depth(passage.target)

    def onward(self, leg: Leg) -> Sequence[Passage]:
        if (found := self._onward.get(leg)) is None:
            found = self._onward[leg] = tuple(self._passage(leg, after) for after in self.network.successors(leg))
        return found

    def inward(self, leg: Leg) -> Sequence[Passage]:
        if (found := self._inward.get(leg)) is None:
            found = self._inward[leg] = tuple(self._passage(before, leg) for before in self.network.predecessors(leg))
        return found

    def gates(self, leg: Leg) -> list[tuple[float, Leg]]:
        """Where a train would begin to foul other track, from the start of a leg on, with the leg that leads there."""
        if (found := self._gates.get(leg)) is None:
            horizon_m = self.network.elements[leg.element].length_m + GATES_WITHIN_M
            steps = reach(self.network, self.network.start_of(leg), horizon_m)
            found = self._gates[leg] = sorted(
                {
                    (step.end_m - passage.before_m, step.leg)
                    for step in steps
                    for passage in self.onward(step.leg)
                    if passage.merges or passage.before_m
                }
            )
        return found

    def is_dead_end(self, passage: Passage) -> bool:
        """Whether it leads into a siding that ends, beside a track that runs on. A terminus's tracks all end alike."""
        depth_m, is_siding = self._depth(passage.target)
        service = self.network.elements[passage.target.element].service
        return is_siding and any(
            self._depth(other.target)[0]
            > depth_m * (1 if service and not self.network.elements[other.target.element].service else 2)
            for other in self.onward(passage.source)
        )

    def beyond(self, leg: Leg) -> frozenset[str]:
        """The elements that a train can reach from a leg within the length of a loop."""
        if (found := self._beyond.get(leg)) is None:
            steps = reach(self.network, self.network.start_of(leg), LONGEST_LOOP_M)
            found = self._beyond[leg] = frozenset(step.leg.element for step in steps)
        return found

    def _depth(self, leg: Leg) -> tuple[float, bool]:
        """How far a train can run from the start of a leg, up to twice a siding's length, and if it surely ends."""
        if leg not in self._depths:
            network, depth_m, is_siding = self.network, 0.0, True
            for step in reach(network, network.start_of(leg)):
                depth_m = max(depth_m, step.end_m)
                if depth_m > 2 * LONGEST_SIDING_M:
                    break
                if step.end_m > LONGEST_STUB_M and not network.successors(step.leg):
                    is_siding &= step.leg in network.buffer_stops or bool(network.elements[step.leg.element].service)
            self._depths[leg] = depth_m, is_siding and depth_m <= LONGEST_SIDING_M
        return self._depths[leg]

    def _passage(self, source: Leg, target: Leg) -> Passage:
        joint, ends = self._joints[source]
        # A substitute rail stands for all tracks of a station, so each of its ends is as good as a switch.
        tracks_before, tracks_after = (self.network.elements[leg.element].tracks for leg in (source, target))
        merges = len(self.network.predecessors(target)) > 1 or tracks_before > tracks_after
        parts = len(self.network.successors(source)) > 1 or tracks_after > tracks_before
        length_m = self.network.elements[target.element].length_m
        if len(ends) <= 2:
            return Passage(source, target, length_m, joint if merges or parts else None, 0.0, 0.0, merges, parts)
        return Passage(
            source, target, length_m, joint, self._fouls_m(source), self._fouls_m(target.reversed()), merges, parts
        )

    def _fouls_m(self, end: Leg) -> float:
        """How far back from its end a leg is too near to the tracks beside it."""
        if end not in self._fouling:
            through = {leg.reversed() for leg in self.network.successors(end)}
            through.update(self.network.predecessors(end.reversed()))
            beside = [other for other in self._joints[end][1] if other != end and other not in through]
            self._fouling[end] = max((self._clear_after_m(end, other) for other in beside), default=0.0)
        return self._fouling[end]

    def _clear_after_m(self, one: Leg, other: Leg) -> float:
        """Tracks that never get as far apart as the clearance, as a tramway's, are clear once they are parallel."""
        gaps: list[tuple[float, float]] = []
        for back_m in count(PROBE_M, PROBE_M):
            gap_m = math.hypot(*east_north(*self._back_from(one, back_m), *self._back_from(other, back_m)))
            if gap_m >= self._clearance_m:
                return back_m
            gaps.append((back_m, gap_m))
            if back_m >= LONGEST_FOULING_M:
                break
        widest_m = max(gap_m for _, gap_m in gaps)
        return next(back_m for back_m, gap_m in gaps if gap_m >= 0.95 * widest_m)

    def _back_from(self, end: Leg, back_m: float) -> tuple[float, float]:
        element = self.network.elements[end.element]
        return element.point(element.length_m - back_m if end.forward else back_m)[:2]


def _joints(network: Network) -> dict[Leg, tuple[int, list[Leg]]]:
    """Each element end with all that meet it. The two tracks of a plain crossing meet, though nothing joins them."""
    at_point: dict[tuple[float, float], list[Leg]] = defaultdict(list)
    for ends in network.joints():
        element, index = network.elements[ends[0].element], -1 if ends[0].forward else 0
        at_point[round(float(element.latitudes[index]), 6), round(float(element.longitudes[index]), 6)] += ends
    return {end: (number, ends) for number, ends in enumerate(at_point.values()) for end in ends}
