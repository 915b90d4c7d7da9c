"""One way through the switches: where a train on one leg has come from, and where it is expected to go."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from operator import attrgetter, itemgetter

from rail_map.network import Leg, Network, Place
from rail_map.routes import Step
from rail_map.through import through_leg_before
from rasbs_vehicle.envelope import Envelope
from rasbs_vehicle.targets import Kind, Target
from rasbs_vehicle.trackside import Trackside

AHEAD_M = 10_000.0  # enough to stop from 160 km/h on a slippery fall
BEHIND_M = 2_500.0  # the longest train, and its doubt
NEXT_STOP_M = 100_000.0
JOINED_M = 1.0

Marks = Mapping[Leg, Sequence[tuple[float, Target]]]  # each target with its offset on the element


class Course:
    """Positions are metres from the start of the leg, in its direction."""

    def __init__(self, trackside: Trackside, leg: Leg, trail: Sequence[Leg], planned: Sequence[Leg]) -> None:
        """`trail` leads up to the leg and `planned` on from it. Beyond both, the through route is taken."""
        self._trackside, self._network = trackside, trackside.network
        self.leg, self.planned = leg, planned
        self.length_m = self._network.elements[leg.element].length_m
        behind = list(self._steps_back(trail))[::-1]
        self._own = len(behind)
        self.steps = [*behind, *self._steps_on(self.length_m + AHEAD_M)]
        self.legs = [step.leg for step in self.steps]
        self._marks: Marks | None = None
        self._targets: list[tuple[float, Target]] = []

    @property
    def trail(self) -> list[Leg]:
        return self.legs[: self._own]

    def index_of(self, leg: Leg) -> int | None:
        """On a circle, the nearest."""
        found = (index for index, other in enumerate(self.legs) if other == leg)
        return min(found, key=lambda index: abs(index - self._own - 0.25), default=None)

    def place_at(self, position_m: float) -> Place:
        return self.steps[bisect_right(self.steps, position_m, 1, key=attrgetter("start_m")) - 1].place_at(position_m)

    @cached_property
    def leg_set(self) -> frozenset[Leg]:
        return frozenset(self.legs)

    @cached_property
    def limits(self) -> Envelope:
        return self._trackside.limits_along(self.steps)

    @cached_property
    def gradients(self) -> Envelope:
        return self._trackside.gradients_along(self.steps)

    @cached_property
    def barriers(self) -> list[tuple[float, Target]]:
        """Where closed track begins, and the buffer stop, by rising position."""
        found, open_from_m = [], -BEHIND_M - AHEAD_M
        for step in self.steps:
            ends = [
                (sorted(map(step.distance_to, each[1:3])), each.name) for each in self._trackside.closures(step.leg)
            ]
            for (start_m, end_m), name in sorted(ends):
                if start_m > open_from_m + JOINED_M:
                    found.append((start_m, _target(self._network, Kind.CLOSED, name, step.place_at(start_m))))
                open_from_m = max(open_from_m, end_m)
        if (last := self.steps[-1]).leg in self._network.buffer_stops:
            end = self._network.end_of(last.leg)
            found.append((last.end_m, _target(self._network, Kind.BUFFER, f"end of {end.element}", end)))
        return found

    def targets(self, marks: Marks) -> list[tuple[float, Target]]:
        """By rising position: all that may need the brake on this leg, and the next one after it."""
        if marks is not self._marks:
            self._marks, self._targets = marks, marks_along(self.steps, marks)
            if marks and not (self._targets and self._targets[-1][0] > self.length_m + BEHIND_M):
                further = (step for step in self._steps_on(NEXT_STOP_M) if step.start_m >= self.steps[-1].end_m)
                self._targets += next(filter(None, (marks_along([step], marks) for step in further)), [])
        return self._targets

    def _steps_on(self, horizon_m: float) -> Iterator[Step]:
        planned, step = iter(self.planned), Step(self.leg, 0.0, self.length_m)
        yield step
        while step.end_m < horizon_m and (leg := next(planned, None) or self._trackside.through(step.leg)):
            step = Step(leg, step.end_m, self._network.elements[leg.element].length_m)
            yield step

    def _steps_back(self, trail: Sequence[Leg]) -> Iterator[Step]:
        known, leg, start_m = reversed(trail), self.leg, 0.0
        while start_m > -BEHIND_M and (before := next(known, None) or through_leg_before(self._network, leg)):
            leg, length_m = before, self._network.elements[before.element].length_m
            start_m -= length_m
            yield Step(leg, start_m, length_m)


def marks_along(steps: Iterable[Step], marks: Marks) -> list[tuple[float, Target]]:
    found = ([(step.distance_to(offset_m), target) for offset_m, target in marks.get(step.leg, ())] for step in steps)
    return sorted(chain.from_iterable(found), key=itemgetter(0))


def _target(network: Network, kind: Kind, name: str, place: Place) -> Target:
    return Target(kind, name, *network.point(place)[:2])
