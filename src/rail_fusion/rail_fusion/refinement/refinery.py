"""Adds rides to a map, and says what they showed."""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from rail_fusion.refinement.baseline import SECTION_M, Baseline
from rail_fusion.refinement.consensus import ALONE_SIGMAS, SHORTEST_MOVE_M, Dispute, Doubt
from rail_fusion.refinement.gradients import gradient_of
from rail_fusion.refinement.merging import KEPT_PASSES, Merged, as_a_pass, merge, pooled
from rail_fusion.refinement.notes import Drawing, Notes, digest_of
from rail_fusion.refinement.redrawing import Learnt, redrawn
from rail_fusion.refinement.rides import Ride, Surveyor
from rail_fusion.refinement.rivals import on_another_track
from rail_fusion.settings import EstimatorSettings
from rail_fusion.smoothing.series import runs_of
from rail_map.element import Element
from rail_map.network import Finding, Network
from rail_sensors.samples import Sample

MOVED, MISDRAWN, DOUBTED = "moved track", "misdrawn track", "doubted ride"
KEPT_STANDS = 20_000
_DEFAULTS = EstimatorSettings()


def refine(network: Network, rides: Iterable[Iterable[Sample]], settings: EstimatorSettings = _DEFAULTS) -> Network:
    """The map as some rides on it show it to be."""
    refinery = Refinery(network, settings)
    surveyor = Surveyor(network, settings, refinery.drawn)
    for number, samples in enumerate(rides, 1):
        if not refinery.has(ride := surveyor.measure(samples, f"ride {number}")):
            refinery.add(ride)
    return refinery.finish()


class Refinery:
    def __init__(self, network: Network, settings: EstimatorSettings, notes: Notes | None = None) -> None:
        self.network, self.notes = network, notes or Notes()
        self._drawn_sigma_m = settings.map.offset_m
        self._baseline = cache(lambda name: Baseline(self.drawn.get(name) or self.network.elements[name]))
        self._forget_edited()
        self.drawn: dict[str, Element] = {name: drawing.element for name, drawing in self.notes.drawings.items()}
        for name, element in network.elements.items():
            if element.survey and name not in self.drawn:
                self.notes.passes[name] = [as_a_pass(name, element.survey, self._baseline(name))]

    def has(self, ride: Ride) -> bool:
        """Whether this recording was added before, under any name."""
        return ride.run.fingerprint in self.notes.rides

    def add(self, ride: Ride) -> None:
        self.notes.rides[ride.run.fingerprint] = ride.name
        self.notes.stands += ride.stands
        for each in ride.passes:
            self.notes.passes[each.element].append(each)
        for name in {each.element for each in ride.passes}:
            self.notes.passes[name].sort(key=lambda each: each.start // 3600)  # within an hour, as they were given
            if len(self.notes.passes[name]) >= 4 * KEPT_PASSES:
                self._pool(name)

    def finish(self) -> Network:
        """The refined network. The notes then belong to it."""
        baselines = {name: self._baseline(name) for name in self.notes.passes}
        merged = {name: merge(own, baselines[name], self._drawn_sigma_m) for name, own in self.notes.passes.items()}
        findings = [self._finding(name, dispute) for name, each in merged.items() for dispute in each.disputes]
        for name in sorted(on_another_track(baselines, merged)):
            message = f"the rides that were matched to {name} ran on the track beside it, so it is left as drawn"
            findings.append(self._placed(DOUBTED, message, name, ~np.isnan(merged.pop(name).left_m)))
        merged = {name: each for name, each in merged.items() if not np.isnan(each.yaw_rad).all()}
        findings += [finding for name, each in merged.items() for finding in self._misdrawn(name, each)]
        learnt = {
            name: Learnt(baselines[name], each, gradient_of(name, merged, self.network))
            for name, each in merged.items()
        }
        network, self.notes.drawings = redrawn(self.network, self.notes.drawings, learnt)
        for name in self.notes.passes:
            self._pool(name)
            if name not in self.notes.drawings:  # its passes may yet be borne out
                line = network.elements[name]
                self.notes.drawings[name] = Drawing(line, line.offsets, digest_of(line))
        self.notes.stands = sorted(self.notes.stands)[-KEPT_STANDS:]
        others = [finding for finding in network.findings if finding.kind not in (MOVED, MISDRAWN, DOUBTED)]
        network.findings = (*sorted(findings, key=lambda finding: finding.kind, reverse=True), *others)
        return network

    def _forget_edited(self) -> None:
        """Passes are measured from a drawing, which no longer holds once someone has moved the element."""
        for name, drawing in list(self.notes.drawings.items()):
            if name not in self.network.elements or digest_of(self.network.elements[name]) != drawing.digest:
                del self.notes.drawings[name]
                self.notes.passes.pop(name, None)

    def _pool(self, name: str) -> None:
        self.notes.passes[name] = pooled(self.notes.passes[name], self._baseline(name), self._drawn_sigma_m)

    def _finding(self, name: str, dispute: Dispute) -> Finding:
        doubt, sections, apart_m, row = dispute
        ride = self.notes.passes[name][row].ride or "the pool of earlier rides"
        extent = f"by up to {apart_m:.1f} m over {(sections.stop - sections.start) * SECTION_M:.0f} m"
        if doubt is Doubt.MOVED:
            return self._placed(MOVED, f"{name} {doubt} {extent} since {ride}; the map follows", name, sections)
        if doubt is Doubt.MAY_HAVE_MOVED:
            return self._placed(MOVED, f"{name} {doubt} {extent} since {ride}; one more ride will tell", name, sections)
        return self._placed(DOUBTED, f"on {name}, {ride} {doubt}, {extent}, and is left out there", name, sections)

    def _misdrawn(self, name: str, merged: Merged) -> Iterator[Finding]:
        apart_m = np.abs(merged.left_m)
        limit_m = np.maximum(ALONE_SIGMAS * self._drawn_sigma_m, 3 * merged.lateral_sigma_m)
        for run in runs_of(apart_m > 0.7 * limit_m):
            if (apart_m > limit_m)[run].sum() * SECTION_M >= SHORTEST_MOVE_M:
                extent = f"up to {apart_m[run].max():.1f} m from its drawing over {len(apart_m[run]) * SECTION_M:.0f} m"
                yield self._placed(MISDRAWN, f"{name} lies {extent}: it has moved, or was drawn wrongly", name, run)

    def _placed(self, kind: str, message: str, name: str, where: slice | np.ndarray) -> Finding:
        baseline = self._baseline(name)
        sections = np.arange(len(baseline))[where]
        middle = sections[len(sections) // 2]
        return Finding(kind, message, float(baseline.latitudes[middle]), float(baseline.longitudes[middle]))
