"""What lies on every route from one leg, however the switches lie. Each cycle only has to look it up."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from rail_map.network import Leg
from rail_map.routes import Step, reach
from rasbs_vehicle.course import BEHIND_M, NEXT_STOP_M, Course, Marks, marks_along
from rasbs_vehicle.envelope import Envelope
from rasbs_vehicle.targets import Target, limit_name
from rasbs_vehicle.trackside import Trackside, placed

AHEAD_M = 5_000.0


class Hazard(NamedTuple):
    """A limit on a branch. One of 0 is a buffer stop or closed track."""

    position_m: float
    limit_mps: float
    name: str


class Outlook:
    """Positions are metres from the start of the leg, in its direction."""

    def __init__(self, trackside: Trackside, leg: Leg) -> None:
        self._trackside, self._network = trackside, trackside.network
        self._length_m = self._network.elements[leg.element].length_m
        self._start = self._network.start_of(leg)
        self._ahead = list(reach(self._network, self._start, self._length_m + AHEAD_M))

    def targets(self, marks: Marks) -> list[tuple[float, Target]]:
        """By rising position, each by the shortest way to it."""
        return marks_along([*self._behind, *reach(self._network, self._start, self._length_m + NEXT_STOP_M)], marks)

    def hazards(self, course: Course) -> list[Hazard]:
        """What a train that left the course would meet, by rising position. Each is lower than those before it."""
        found: list[Hazard] = []
        for hazard in sorted(self._hazards_off(course)):
            if hazard.limit_mps < min(found[-1].limit_mps if found else math.inf, course.limits.at(hazard.position_m)):
                found.append(hazard)
        return found

    @cached_property
    def gradients(self) -> Envelope:
        return self._trackside.gradients_along(self._behind + self._ahead)

    @cached_property
    def _behind(self) -> list[Step]:
        behind = islice(reach(self._network, self._start.reversed(), BEHIND_M), 1, None)
        return [Step(step.leg.reversed(), -step.end_m, step.length_m) for step in behind]

    def _hazards_off(self, course: Course) -> Iterator[Hazard]:
        for step in self._ahead:
            if step.leg not in course.leg_set:
                for start_m, _, limit_mps in placed([step], self._trackside.limits):
                    yield Hazard(start_m + 0.01, limit_mps, limit_name(limit_mps))
                for closure in self._trackside.closures(step.leg):
                    yield Hazard(min(map(step.distance_to, closure[1:3])), 0.0, closure.name)
                if step.leg in self._network.buffer_stops:
                    yield Hazard(step.end_m, 0.0, f"end of {step.leg.element}")
