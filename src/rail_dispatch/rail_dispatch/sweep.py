"""The track that a train is on, and that it will run over unless it is stopped.

Switches are not sensed, so a train has one route for each way that it may take. All distances are metres on from
the place of its last report.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple

from rail_dispatch.forecast import COMMIT_S, ORDER_S, PACE_M, PACE_MPS, run_on, stop_after
from rail_dispatch.guidance import Guidance
from rail_dispatch.report import Report
from rail_dispatch.settings import DispatchSettings
from rail_dispatch.topology import Passage, Topology
from rail_fusion.estimate import Candidate
from rail_map.network import Place
from rail_map.routes import Step, first_step

HARDEST_BRAKING_MPS2 = 2.5  # a train ahead is sure to run on only as far as a track brake would let it
SILENT_DRIFT_MPS = 2.0
MOST_ROUTES = 16
ANY_WAY = Guidance()


@dataclass(slots=True)
class Extent:
    """One candidate of a report, carried forward to now."""

    speed_mps: float
    nose_m: float  # the best estimates of its two ends
    tail_m: float
    least_nose_m: float  # a silent train may have stopped where it was last heard
    most_nose_m: float
    least_tail_m: float
    rest_tail_m: float  # the least that the tail gets to, however hard the train brakes now
    later_tail_m: float  # the same, when the warning time is over
    stop_m: float  # the most that the nose gets to, if a stop is ordered now
    commit_m: float  # the train can no longer be held short of this
    warning_m: float  # it must brake for whatever is short of this within the warning time


class Fouling(NamedTuple):
    """Where a route is in the way of other tracks at a switch or crossing."""

    entry_m: float
    exit_m: float
    passage: Passage


@dataclass(slots=True)
class Sweep:
    """One route. It ends where the train can still wait or be turned aside, and so has a way to let another pass."""

    extent: Extent
    steps: dict[str, Step]  # by element, from behind the tail onward
    foulings: dict[int, Fouling]  # by joint
    choice_m: float = math.inf  # the first facing switch that the train could still stop short of
    walked_m: float = 0.0
    end_m: float = 0.0

    def place_at(self, distance_m: float) -> Place:
        """The nearest place that the route has."""
        steps = list(self.steps.values())
        step = steps[bisect_right(steps, distance_m, 1, key=lambda step: step.start_m) - 1]
        place = step.place_at(distance_m)
        return Place(place.element, min(max(place.offset_m, 0.0), step.length_m), place.forward)


def extent_of(report: Report, candidate: Candidate, age_s: float, silent: bool, settings: DispatchSettings) -> Extent:
    protection_m = candidate.protection_m
    if not candidate.speed_mps:
        nose_m, most_m, least_m = report.ahead_m, report.ahead_m + protection_m, -report.behind_m - protection_m
        return Extent(0.0, nose_m, -report.behind_m, nose_m, most_m, least_m, least_m, least_m, most_m, most_m, most_m)
    age_s = min(max(age_s, 0.0), settings.extrapolation_s)
    run_m, speed = run_on(candidate, age_s)
    nose_m, tail_m = run_m + report.ahead_m, run_m - report.behind_m
    doubt_m = min(PACE_MPS * age_s, PACE_M)  # it would have reported more
    stop_m = stop_after(report, candidate, age_s + ORDER_S)
    # A train reports when it commits itself. The forecast steps in only when that report is as good as too late.
    commit_m = stop_m if age_s + ORDER_S >= COMMIT_S else stop_after(report, candidate, COMMIT_S)
    if silent:
        if speed:
            doubt_m += SILENT_DRIFT_MPS * max(age_s - report.period_s, 0.0)
        commit_m += doubt_m
        least_nose_m = report.ahead_m
        least_tail_m = rest_tail_m = later_tail_m = -report.behind_m - protection_m
    else:
        least_nose_m, least_tail_m = nose_m, tail_m - protection_m - doubt_m
        rest_tail_m = least_tail_m + speed * speed / (2 * HARDEST_BRAKING_MPS2)
        later_m, later_speed = run_on(candidate, age_s + settings.warning_s - ORDER_S)
        later_tail_m = least_tail_m + later_m - run_m + later_speed * later_speed / (2 * HARDEST_BRAKING_MPS2)
    warning_m = max(stop_after(report, candidate, age_s + settings.warning_s) + doubt_m, commit_m)
    return Extent(
        speed,
        nose_m,
        tail_m,
        least_nose_m,
        nose_m + protection_m + doubt_m,
        least_tail_m,
        rest_tail_m,
        later_tail_m,
        stop_m + doubt_m,
        commit_m,
        warning_m,
    )


class Sweeps:
    """Every route of one candidate. They hold until its reach crosses a switch, so most passes need not walk again."""

    def __init__(
        self,
        topology: Topology,
        place: Place,
        extent: Extent,
        tail_m: float,
        trail: Set[str | int],
        horizon_m: float,
        guidance: Guidance = ANY_WAY,
    ):
        """`tail_m` is the furthest back that the train can be. Beyond `MOST_ROUTES`, routes end at a facing switch."""
        self._topology, self.guidance = topology, guidance
        # The routes hold while the extent's `commit_m` and `warning_m` stay within these ranges.
        self._commits_m = [-math.inf, math.inf]
        self._warnings_m = [-math.inf, math.inf]
        first = first_step(topology.network, place)
        self.routes = [_behind(topology, first, extent, tail_m, trail)]
        self._unfinished = [(self.routes[0], first)]
        self._limit_m = extent.warning_m + horizon_m
        self._warnings_m[1] = extent.warning_m + horizon_m / 2
        while self._unfinished:
            self._walk(*self._unfinished.pop(0), extent)
        self.keys: set[str | int] = set()  # the elements and joints of all routes
        for route in self.routes:
            self.keys.update(route.steps, route.foulings)
        self.move_to(extent)

    def move_to(self, extent: Extent) -> bool:
        """Carries the routes forward, or returns False if they have to be walked anew."""
        commits_m, warnings_m = self._commits_m, self._warnings_m
        if not (commits_m[0] < extent.commit_m <= commits_m[1] and warnings_m[0] < extent.warning_m <= warnings_m[1]):
            return False
        for route in self.routes:
            route.extent = extent
            route.end_m = min(route.walked_m, max(route.choice_m, extent.warning_m))
        return True

    def _walk(self, sweep: Sweep, step: Step, extent: Extent) -> None:
        """Over plain track to the next switch or crossing, and into each branch of that."""
        onward, steps = self._topology.onward, sweep.steps
        leg, end_m = step.leg, step.end_m
        while passages := onward(leg):
            passing = True
            if len(passages) > 1:
                passages, passing = self.guidance.ways(self._topology, passages)
            _, leg, length_m, joint, before_m, _, merges, parts = passages[0]
            entry_m = end_m - before_m
            if merges and not _beyond(extent.commit_m, entry_m, self._commits_m):
                end_m = entry_m
                break
            if parts and passing and end_m < sweep.choice_m and not _beyond(extent.commit_m, end_m, self._commits_m):
                sweep.choice_m = end_m
            forced = end_m < sweep.choice_m
            if not (entry_m < self._limit_m if forced else _beyond(extent.warning_m, entry_m, self._warnings_m)):
                break
            if joint is not None:
                self._branch(sweep, passages, end_m)
                break
            if leg.element in steps:  # the line is a circle
                break
            steps[leg.element] = Step(leg, end_m, length_m)
            end_m += length_m
        sweep.walked_m = min(end_m, self._limit_m)

    def _branch(self, sweep: Sweep, passages: Sequence[Passage], at_m: float) -> None:
        if len(self.routes) + len(passages) - 1 > MOST_ROUTES:
            return
        others = [
            Sweep(sweep.extent, sweep.steps.copy(), sweep.foulings.copy(), sweep.choice_m, at_m) for _ in passages[1:]
        ]
        self.routes += others
        for branch, passage in zip((sweep, *others), passages, strict=True):
            if passage.joint is not None:
                branch.foulings[passage.joint] = Fouling(at_m - passage.before_m, at_m + passage.after_m, passage)
            if passage.target.element not in branch.steps:
                branch.steps[passage.target.element] = step = Step(passage.target, at_m, passage.length_m)
                self._unfinished.append((branch, step))


def _beyond(reach_m: float, place_m: float, holds_m: list[float]) -> bool:
    """Whether the reach is beyond the place. Narrows `holds_m` to the reaches that give the same answer."""
    if reach_m > place_m:
        holds_m[0] = max(holds_m[0], place_m)
        return True
    holds_m[1] = min(holds_m[1], place_m)
    return False


def _behind(topology: Topology, first: Step, extent: Extent, tail_m: float, trail: Set[str | int]) -> Sweep:
    """Back to the tail. Where the trail does not say which of two tracks that is on, it fouls the switch."""
    steps, foulings = [first], {}
    while passages := topology.inward(steps[-1].leg):
        start_m = steps[-1].start_m
        known = passages if len(passages) == 1 else [way for way in passages if way.source.element in trail]
        passage = (known or passages)[0]
        if start_m + passage.after_m <= tail_m:
            break
        if passage.joint is not None:
            foulings[passage.joint] = Fouling(start_m - passage.before_m, start_m + passage.after_m, passage)
        if len(known) != 1 or any(step.leg.element == passage.source.element for step in steps):
            break
        length_m = topology.network.elements[passage.source.element].length_m
        steps.append(Step(passage.source, start_m - length_m, length_m))
    return Sweep(extent, {step.leg.element: step for step in reversed(steps)}, foulings)
