"""The method of Fikejz and Kavička (2022) for opposing trains, as far as their paper describes it.

Trains report at fixed times only. Two are in conflict when their last reports put them, facing each other, on one
edge of the meso layer, or on two edges that meet at a vertex with no branching.
"""

import math
from collections import defaultdict
from itertools import combinations

from rail_dispatch.report import Cause, Report
from rail_dispatch.reporter import Reporter
from rail_fusion.estimate import Estimate
from rail_map.layers import Layer, OnEdge


class PeriodicReporter(Reporter):
    def update(self, estimate: Estimate) -> Report | None:
        _, backward = self._follow(estimate)
        if estimate.time - (self._last.time if self._last else -math.inf) < self._settings.period_s - 1e-6:
            return None
        return self._send(estimate, backward, Cause.PERIODIC)


class EdgeDetector:
    def __init__(self, meso: Layer) -> None:
        self._meso = meso
        self._trains: dict[str, tuple[Report, OnEdge]] = {}

    def add(self, report: Report) -> None:
        self._trains[report.train] = report, self._meso.locate(report.candidates[0].place)

    def conflicts(self) -> set[tuple[str, str]]:
        groups = defaultdict(list)
        for _, (report, place) in sorted(self._trains.items()):
            groups["edge", place.edge.id].append((report, place))
            if len(self._meso.edges_at(ahead := place.edge.end if place.forward else place.edge.start)) == 2:
                groups["vertex", ahead].append((report, place))
        return {
            (one.train, other.train)
            for group in groups.values()
            for (one, here), (other, there) in combinations(group, 2)
            if (one.speed_mps or other.speed_mps) and _face_each_other(here, there)
        }


def _face_each_other(one: OnEdge, other: OnEdge) -> bool:
    """Of two that are on one edge, or that head for one vertex."""
    if one.edge.id != other.edge.id:
        return True
    return one.forward != other.forward and (one.along_m < other.along_m) == one.forward
