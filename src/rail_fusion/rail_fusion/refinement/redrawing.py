"""Moves the elements to where the rides found them. Elements that met still meet."""

import dataclasses
import heapq
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from rail_fusion.refinement.averaging import Mean
from rail_fusion.refinement.baseline import SECTION_M, Baseline, points_at
from rail_fusion.refinement.merging import Merged
from rail_fusion.refinement.notes import Drawing, digest_of
from rail_fusion.smoothing.series import Array, displaced, filled
from rail_map.element import STRETCHES, Element, Post
from rail_map.network import Leg, Network
from rail_map.survey import Survey

EASING_M = 200.0  # track that no ride measured is eased over this distance toward track that was moved
EASING_VERTICES = 10


class Learnt(NamedTuple):
    baseline: Baseline
    merged: Merged
    gradient: Mean

    def moves(self) -> NDArray[np.complex128]:
        """Of each cross-section, as east + north * 1j."""
        is_unknown = np.isnan(self.merged.left_m)
        easing = _eased(distance_transform_edt(is_unknown) * SECTION_M / EASING_M)
        return np.asarray(
            filled(self.baseline.offsets, self.merged.left_m) * easing * 1j * np.exp(1j * self.baseline.yaws)
        )


def redrawn(
    network: Network, drawings: Mapping[str, Drawing], learnt: Mapping[str, Learnt]
) -> tuple[Network, dict[str, Drawing]]:
    """The new network, and the first drawing of every element that has been moved."""
    ends = _moves_of_ends(network, learnt)
    elements, new_drawings, stops = dict(network.elements), {}, list(network.stops)
    for name in {*learnt, *drawings, *(end.element for end in ends)}:
        old = elements[name]
        drawing = drawings.get(name) or Drawing(Element(name, old.latitudes, old.longitudes), old.offsets, 0)
        first, last = (ends.get(Leg(name, forward), 0j) for forward in (False, True))
        line, offsets = _moved(drawing.element, learnt.get(name), first, last)
        elements[name] = _with_attributes(line, old, np.interp(offsets, drawing.offsets, old.offsets))
        new_drawings[name] = Drawing(drawing.element, offsets, digest_of(line))
    for index, stop in enumerate(stops):
        if drawing_now := new_drawings.get(stop.element):
            old, before = network.elements[stop.element], drawings.get(stop.element)
            drawn_m = np.interp(stop.offset_m, old.offsets, before.offsets) if before else stop.offset_m
            offset_m = np.interp(drawn_m, drawing_now.offsets, elements[stop.element].offsets)
            stops[index] = stop._replace(offset_m=float(offset_m))
    passages, buffer_stops, findings = network.passages(), network.buffer_stops, network.findings
    return Network(elements.values(), passages, buffer_stops=buffer_stops, stops=stops, findings=findings), new_drawings


def _moves_of_ends(network: Network, learnt: Mapping[str, Learnt]) -> dict[Leg, complex]:
    """Each joint moves as its measured ends do on average. Those near it follow, less and less."""
    joints = network.joints()
    joint_of = {end: number for number, ends in enumerate(joints) for end in ends}
    sums: dict[int, tuple[complex, float]] = {}
    for name, each in learnt.items():
        moves = each.moves()
        for forward, index in ((False, 0), (True, -1)):
            weight = float(np.nan_to_num(each.merged.lateral_sigma_m[index], nan=1e3)) ** -2
            if moves[index]:
                total, weights = sums.get(number := joint_of[Leg(name, forward)], (0j, 0.0))
                sums[number] = total + weight * complex(moves[index]), weights + weight
    queue = sorted((0.0, number, number) for number in sums)
    found: dict[int, complex] = {}
    while queue:
        distance_m, number, source = heapq.heappop(queue)
        if number not in found and distance_m < EASING_M:
            found[number] = sums[source][0] / sums[source][1] * (1 - distance_m / EASING_M)
            for end in joints[number]:
                further_m = distance_m + network.elements[end.element].length_m
                heapq.heappush(queue, (further_m, joint_of[end.reversed()], source))
    return {end: move for number, move in found.items() for end in joints[number]}


def _moved(drawn: Element, learnt: Learnt | None, first: complex, last: complex) -> tuple[Element, Array]:
    """The bare line, and where each of its vertices was on the drawing."""
    length_m, easing_m = drawn.length_m, min(EASING_M, drawn.length_m)
    if learnt:
        offsets, moves = learnt.baseline.offsets, learnt.moves()
    else:
        inward = np.linspace(0, easing_m, EASING_VERTICES + 1)[1:-1]
        added = np.concatenate([inward if first else [], length_m - inward if last and length_m > EASING_M else []])
        is_apart = np.abs(added[:, None] - drawn.offsets).min(axis=1) > 1.0
        offsets = np.unique(np.concatenate([drawn.offsets, added[is_apart]]))
        moves = np.zeros(len(offsets), dtype=complex)
    moves = moves + (first - moves[0]) * _eased(offsets / easing_m)
    moves = moves + (last - moves[-1]) * _eased((length_m - offsets) / easing_m)
    line = Element(drawn.id, *displaced(*points_at(drawn, offsets), moves))
    if learnt is None:
        return line, offsets
    merged, known = learnt.merged, np.where(np.isnan(learnt.merged.yaw_rad), np.nan, 1.0)
    shifts = (moves * np.exp(-1j * learnt.baseline.yaws)).imag
    # A joint may have pulled the rail from where this element's own rides found it.
    lateral_sigmas = np.hypot(merged.lateral_sigma_m, shifts - merged.left_m)
    survey = Survey(
        offsets=line.offsets,
        yaws=merged.yaw_rad,
        curvatures=merged.curvature,
        gradients=learnt.gradient.value,
        lateral_sigmas=known * lateral_sigmas,
        along_sigmas=known * merged.along_sigma_m,
        yaw_sigmas=known * merged.yaw_sigma_rad,
        gradient_sigmas=learnt.gradient.sigma,
        rides=known * merged.rides,
        altitudes=merged.altitude,
        shifts=known * shifts,
    )
    return dataclasses.replace(line, survey=survey), offsets


def _with_attributes(line: Element, old: Element, old_offsets: Array) -> Element:
    """Limits, tunnels, gradients, posts and heights stay abreast of where they were."""

    def now(offset_m: float) -> float:
        beyond_m = offset_m - min(max(offset_m, 0.0), old.length_m)
        return float(np.interp(offset_m, old_offsets, line.offsets)) + beyond_m

    stretches: dict[str, Any] = {
        name: tuple(kind(now(start_m), now(end_m), *values) for start_m, end_m, *values in getattr(old, name))
        for name, kind in STRETCHES.items()
    }
    return dataclasses.replace(
        old,
        latitudes=line.latitudes,
        longitudes=line.longitudes,
        altitudes=None if old.altitudes is None else np.interp(old_offsets, old.offsets, old.altitudes),
        posts=tuple(Post(now(offset_m), kilometre) for offset_m, kilometre in old.posts),
        survey=line.survey,
        **stretches,
    )


def _eased(shares: Array) -> Array:
    """From 1 at 0 to 0 at 1 and beyond, with no kink."""
    return np.asarray((1 + np.cos(np.pi * np.minimum(shares, 1))) / 2)
