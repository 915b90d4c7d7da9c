"""The track that a train is on, and that it will run over unless it is stopped.

Switches are not sensed, so a train has one route for each way that it may take. All distances are metres on from
the place of its last report.
"""

from bisect import bisect_right
from collections.abc import Set
from dataclasses import dataclass
from typing import NamedTuple

from rail_dispatch.forecast import COMMIT_S, ORDER_S, PACE_M, PACE_MPS, run_on, stop_after
from rail_dispatch.report import Report
from rail_dispatch.settings import DispatchSettings
from rail_dispatch.topology import Passage, Topology
from rail_fusion.estimate import Candidate
from rail_map.network import Place
from rail_map.routes import Step

HARDEST_BRAKING_MPS2 = 2.5  # a train ahead is sure to run on only as far as a track brake would let it
SILENT_DRIFT_MPS = 2.0
MOST_ROUTES = 16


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


def sweeps_of(topology: Topology, place: Place, extent: Extent, trail: Set[str], horizon_m: float) -> list[Sweep]:
    """Every route of one candidate. Beyond `MOST_ROUTES`, they end at the next facing switch."""
    elements = topology.network.elements
    length_m = elements[place.element].length_m
    first = Step(place.leg, -place.offset_m if place.forward else place.offset_m - length_m, length_m)
    sweeps = [_behind(topology, first, extent, trail)]
    unfinished = [(sweeps[0], first, True)]
    limit_m = max(extent.nose_m + horizon_m, extent.warning_m)
    while unfinished:
        sweep, step, forced = unfinished.pop(0)
        end_m = step.start_m + step.length_m
        sweep.end_m = min(end_m, limit_m if forced else extent.warning_m)
        passages = topology.onward(step.leg)
        if not passages:
            continue
        if (entry_m := end_m - passages[0].before_m) >= extent.commit_m and passages[0].merges:
            sweep.end_m = min(sweep.end_m, entry_m)
            continue
        if end_m >= extent.commit_m and passages[0].parts:
            forced = False
        if entry_m >= (limit_m if forced else extent.warning_m) or len(sweeps) + len(passages) - 1 > MOST_ROUTES:
            continue
        branches = [sweep, *(Sweep(extent, sweep.steps.copy(), sweep.foulings.copy(), end_m) for _ in passages[1:])]
        sweeps += branches[1:]
        for branch, passage in zip(branches, passages, strict=True):
            if passage.joint is not None:
                branch.foulings[passage.joint] = Fouling(end_m - passage.before_m, end_m + passage.after_m, passage)
            element = passage.target.element
            if element not in branch.steps:  # else the line is a circle
                branch.steps[element] = onto = Step(passage.target, end_m, elements[element].length_m)
                unfinished.append((branch, onto, forced))
    return sweeps


def _behind(topology: Topology, first: Step, extent: Extent, trail: Set[str]) -> Sweep:
    """Back to the tail. Where the trail does not say which of two tracks that is on, it fouls the switch."""
    steps, foulings = [first], {}
    while passages := topology.inward(steps[-1].leg):
        start_m = steps[-1].start_m
        known = passages if len(passages) == 1 else [way for way in passages if way.source.element in trail]
        passage = (known or passages)[0]
        if start_m + passage.after_m <= extent.least_tail_m:
            break
        if passage.joint is not None:
            foulings[passage.joint] = Fouling(start_m - passage.before_m, start_m + passage.after_m, passage)
        if len(known) != 1 or any(step.leg.element == passage.source.element for step in steps):
            break
        length_m = topology.network.elements[passage.source.element].length_m
        steps.append(Step(passage.source, start_m - length_m, length_m))
    return Sweep(extent, {step.leg.element: step for step in reversed(steps)}, foulings)
