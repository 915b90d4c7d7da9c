"""Draws a line from the fixes of runs over it, for a railway that has no map."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from rail_common.errors import InputError
from rail_map.draft import Draft
from rail_map.element import Element
from rail_map.network import Finding
from rail_map.sphere import distances_along, to_cartesian, to_degrees

Points = NDArray[np.float64]  # rows of x, y, z

SPACING_M = 5.0  # of the fixes that are kept, so that a slow run counts no more than a fast one
SIGHT_M = 15.0  # directions over less are mostly noise
SHORTEST_M = 50.0
SAME_LINE_M = 12.0
STRAY_M = 25.0
SHADOW_M = 500.0
KINK_M = 25.0  # a radius that only a tram could take
OUTAGE_M = 200.0
WIDEST_GUESS_M = 100.0  # of a bridged outage, from the straight line between its ends
LEAST_BEND_RAD = 0.08
KNOT_M = 10.0
VERTEX_M = 5.0
BEND_PENALTY, JERK_PENALTY = 0.5, 20.0  # the second spares a steady curve; the first calms it across an outage
OUTLIER_M = 3.0
APART_M = 3.0


class Run(NamedTuple):
    """Satellite fixes in time order."""

    name: str
    latitudes: Sequence[float]
    longitudes: Sequence[float]


def add_surveyed_lines(draft: Draft, runs: Sequence[Run]) -> None:
    """Runs that overlap make one line, whichever way they went. It has no heights: GNSS gives no safe gradient."""
    passes = [(run.name, points) for run in runs for points in _passes(to_cartesian(run.latitudes, run.longitudes))]
    if not passes:
        raise InputError(f"no run moves {SHORTEST_M:g} m, so there is no line to draw", runs[0].name)
    # The longest pass leads. Leaps count for little, or one with bad fixes would seem the longest.
    passes.sort(key=lambda named: -np.minimum(np.diff(distances_along(named[1])), SHORTEST_M).sum())
    number = 0
    while passes:
        sketch = _sketch([points for _, points in passes])
        line = _closed_if_ring(_fit(sketch, [points for _, points in passes]))
        number += 1
        element = Element(draft.unused_id(f"survey-{number}"), *to_degrees(line))
        draft.add(element)
        is_on = [index == 0 or _belongs(line, points) for index, (_, points) in enumerate(passes)]
        draft.findings += _doubts(line, [named for named, on in zip(passes, is_on, strict=True) if on])
        passes = [named for named, on in zip(passes, is_on, strict=True) if not on]


def _passes(fixes: Points) -> Iterator[Points]:
    """Cuts a run where it turns back or comes round again, and leaves out standstills and stray fixes."""
    points = _without_strays(fixes[_spaced(fixes, SPACING_M)])
    if len(points) < 2:
        return
    marks = _spaced(points, SIGHT_M)
    steps = np.diff(points[marks], axis=0)
    turns = marks[1:-1][(steps[:-1] * steps[1:]).sum(axis=1) < 0]
    for piece in np.split(points, sorted({*turns.tolist(), *_unguessable(points)})):
        while len(piece) > 2:
            end = _first_return(piece)
            if distances_along(piece[:end])[-1] >= SHORTEST_M:
                yield piece[:end]
            piece = piece[end:]


def _unguessable(points: Points) -> Iterator[int]:
    """Where fixes return after an outage whose two sides do not point at each other well enough to bridge it."""
    for index in np.flatnonzero(np.diff(distances_along(points)) > OUTAGE_M).tolist():
        before, across, after = np.diff(points.take([index - 4, index, index + 1, index + 5], 0, mode="clip"), axis=0)
        bend = max(math.atan2(np.linalg.norm(np.cross(side, across)), side @ across) for side in (before, after))
        if np.linalg.norm(across) * max(bend, LEAST_BEND_RAD) / 4 > WIDEST_GUESS_M:
            yield index + 1


def _spaced(points: Points, spacing_m: float) -> NDArray[np.intp]:
    kept, rows = [0] if len(points) else [], points.tolist()
    for index, row in enumerate(rows):
        if math.dist(row, rows[kept[-1]]) >= spacing_m:
            kept.append(index)
    return np.array(kept, dtype=np.intp)


def _without_strays(points: Points) -> Points:
    """Along a track, a fix is the median of those round it."""
    if len(points) < 7:
        return points
    padded = np.pad(points, ((3, 3), (0, 0)), mode="edge")
    medians = np.median(np.lib.stride_tricks.sliding_window_view(padded, 7, axis=0), axis=-1)
    step_m = float(np.median(np.diff(distances_along(points))))
    return np.asarray(points[np.linalg.norm(points - medians, axis=1) <= STRAY_M + step_m])


def _first_return(points: Points) -> int:
    """The index at which a pass runs along its own track again, as after a turning loop or a lap."""
    along, directions = distances_along(points), _directions(points)
    reach_m = max(SAME_LINE_M / 2, float(np.median(np.diff(along))) / 2)
    tree = KDTree(points)
    for start in range(0, len(points), 1000):
        for later, near in enumerate(tree.query_ball_point(points[start : start + 1000], reach_m), start):
            if any(
                along[later] - along[i] > 2 * SHORTEST_M and abs(directions[i] @ directions[later]) > 0.9 for i in near
            ):
                return later
    return len(points)


def _directions(points: Points) -> Points:
    steps = np.gradient(points, axis=0)
    return np.asarray(steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-9))


def _sketch(passes: list[Points]) -> Points:
    """The first pass, lengthened at both ends by any other that runs along it there and goes on."""
    sketch, unused = passes[0], passes[1:]
    for _ in range(2):
        while found := next(((i, more) for i, p in enumerate(unused) if len(more := _beyond(sketch, p)) > 1), None):
            sketch = np.vstack([sketch, found[1]])
            del unused[found[0]]
        sketch = sketch[::-1]
    return sketch


def _beyond(sketch: Points, points: Points) -> Points:
    (at_m,), (aside_m,) = _beside(points, sketch[-1:])
    if aside_m > SAME_LINE_M:
        return points[:0]
    along = distances_along(points)
    agreement = _directions(points)[np.abs(along - at_m).argmin()] @ (sketch[-1] - sketch[max(-4, -len(sketch))])
    more = points[along > at_m + SPACING_M] if agreement > 0 else points[along < at_m - SPACING_M][::-1]
    joined = np.vstack([sketch, more])
    return joined[len(sketch) : _first_return(joined)]


def _beside(line: Points, points: Points) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """How far along a polyline each point lies, and how far from it."""
    along = distances_along(line)
    spots = np.linspace(0, along[-1], math.ceil(along[-1] / 2) + 1)
    dense = np.column_stack([np.interp(spots, along, axis) for axis in line.T])
    nearest = KDTree(dense).query(points)[1]
    offsets, directions = points - dense[nearest], _directions(dense)[nearest]
    ahead_m = np.clip((offsets * directions).sum(axis=1), -1, 1)
    return spots[nearest] + ahead_m, np.linalg.norm(offsets - ahead_m[:, None] * directions, axis=1)


def _belongs(line: Points, points: Points) -> bool:
    """A pass that shadows the line from a distance is a receiver's error, and must not become a line of its own."""
    along, aside = _beside(line, points)
    return bool(aside.min() <= SAME_LINE_M or (aside.max() <= SHADOW_M and np.ptp(along) > SHORTEST_M / 2))


def _fit(sketch: Points, passes: list[Points]) -> Points:
    """A penalised spline (Eilers and Marx) through all passes, refitted with less weight on the fixes far from it."""
    line, origin, fixes = sketch, sketch[0], np.vstack(passes)
    for scale_m in (SAME_LINE_M, SAME_LINE_M / 2, OUTLIER_M):
        length_m = float(distances_along(line)[-1])
        along, aside = _beside(line, fixes)
        used = (aside < 2 * SAME_LINE_M) & (along >= 0) & (along <= length_m)
        intervals = math.ceil(length_m / KNOT_M)
        knots = np.arange(-3, intervals + 4) * (length_m + 1e-6) / intervals
        basis = BSpline.design_matrix(along[used], knots, 3)
        weighted = basis.T @ sparse.diags(1 / (1 + (aside[used] / scale_m) ** 2))
        bend, jerk = (
            sparse.diags(stencil, range(len(stencil)), shape=(intervals + 4 - len(stencil), intervals + 3))
            for stencil in ([1.0, -2.0, 1.0], [1.0, -3.0, 3.0, -1.0])
        )
        normal = weighted @ basis + BEND_PENALTY * bend.T @ bend + JERK_PENALTY * jerk.T @ jerk
        spline = BSpline(knots, spsolve(sparse.csc_matrix(normal), weighted @ (fixes[used] - origin)), 3)
        line = origin + spline(np.linspace(0, length_m, math.ceil(length_m / VERTEX_M) + 1))
    return line


def _closed_if_ring(line: Points) -> Points:
    gap, directions = line[0] - line[-1], _directions(line)
    if distances_along(line)[-1] < 4 * SHORTEST_M or np.linalg.norm(gap) > SHORTEST_M:
        return line
    aside_m = np.linalg.norm(np.cross(gap, directions[0] + directions[-1])) / 2
    if directions[0] @ directions[-1] < 0.9 or aside_m > APART_M:
        return line
    end = len(line)
    while (line[0] - line[end - 1]) @ directions[0] < 2 * VERTEX_M:  # leaves room for a gentle join
        end -= 1
    return np.vstack([line[:end], line[0]])


def _doubts(line: Points, passes: list[tuple[str, Points]]) -> Iterator[Finding]:
    def finding(message: str, point: Points) -> Finding:
        return Finding("survey", message, *map(float, to_degrees(point)))

    seen = []
    for name, points in passes:
        along, aside = _beside(line, points)
        is_on = aside <= SAME_LINE_M
        seen += along[is_on].tolist()
        if (off_m := np.diff(distances_along(points))[~is_on[1:]].sum()) > SHORTEST_M:
            yield finding(f"{name} leaves the line for {off_m:.0f} m, which is not drawn", points[is_on.argmin()])
        elif (typical_m := np.median(aside)) > APART_M:
            message = f"{name} lies {typical_m:.1f} m beside the line: poor fixes, or another track"
            yield finding(message, points[len(points) // 2])
    turns = np.linalg.norm(np.diff(_directions(line), axis=0), axis=1)
    is_tight = turns * KINK_M > np.diff(distances_along(line))
    for index in np.flatnonzero(is_tight[1:] & ~is_tight[:-1]):
        yield finding(f"the line bends on a radius under {KINK_M:g} m: a tram's curve, or bad fixes", line[index])
    for start_m, end_m in pairwise(sorted(seen)):
        if end_m - start_m > OUTAGE_M:
            point = line[np.abs(distances_along(line) - start_m).argmin()]
            yield finding(f"no run has a fix for {end_m - start_m:.0f} m, so the line is a guess there", point)
