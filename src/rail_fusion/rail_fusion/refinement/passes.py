"""What one ride measured of one element."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rail_fusion.refinement.baseline import SECTION_M, Baseline
from rail_fusion.smoothing.ride import SPACING_M, Movement
from rail_fusion.smoothing.series import Array, runs_of, wrapped
from rail_map.sphere import to_cartesian

TUNNEL_REACH_M = 150.0  # a tunnel may be drawn by guess
WIDEST_TURN_RAD = np.radians(45)
FADE_IN_M = 100.0  # a ride gains its full weight over this distance, so that the rail has no step where it begins
LEAST_SIGMA_M = 0.8  # even RTK rides differ by this: antennas sway, and base stations change
WORST_YAW_SIGMA_RAD = np.radians(2.0)


class Readings(NamedTuple):
    """Values at each cross-section, toward rising offsets. Sigmas leave out what all rides share."""

    left_m: Array
    left_sigma_m: Array
    along_sigma_m: Array
    turn_rad: Array  # from the baseline's direction
    turn_sigma_rad: Array
    gradient: Array
    gradient_sigma: Array
    altitude: Array
    has_sky: Array  # 1 or 0
    weight: Array  # from 0 to 1
    rides: Array  # 1, unless several are pooled


class Pass(NamedTuple):
    element: str
    ride: str  # empty for several that are pooled
    start: float  # Unix times
    end: float
    is_inertial: bool
    is_forward: bool
    first: int  # cross-section
    table: NDArray[np.float32]  # a row for each field of `Readings`

    @property
    def sections(self) -> slice:
        return slice(self.first, self.first + self.table.shape[1])


def passes_along(movement: Movement, baselines: Mapping[str, Baseline], reach_m: float, ride: str) -> Iterator[Pass]:
    """Each time that the movement runs beside an element, within the reach wherever it has fixes."""
    places = to_cartesian(movement.latitude, movement.longitude)
    movement = movement._replace(longitude=np.unwrap(movement.longitude, period=360))
    # A ride that is wrong about how far it has come is wrong about a changing value too.
    turning, steepening = np.gradient([movement.yaw_rad, movement.gradient], SPACING_M, axis=1) * movement.along_sigma_m
    movement = movement._replace(
        yaw_sigma_rad=np.hypot(movement.yaw_sigma_rad, turning),
        gradient_sigma=np.hypot(movement.gradient_sigma, steepening),
    )
    for element, baseline in baselines.items():
        for spots, sections in _crossings(movement, places, baseline, reach_m):
            is_forward = bool(spots[-1] > spots[0])
            table = np.array(_readings(movement, spots, 1 if is_forward else -1, baseline, sections), np.float32)
            start, end = sorted(np.interp(spots[[0, -1]], np.arange(len(places)), movement.time).tolist())
            yield Pass(element, ride, start, end, movement.is_inertial, is_forward, int(sections[0]), table)


def _crossings(
    movement: Movement, places: Array, baseline: Baseline, reach_m: float
) -> Iterator[tuple[Array, NDArray[np.intp]]]:
    """For each pass, where the movement crosses each section, counted in its points; and those sections."""
    farthest_m, tree = max(TUNNEL_REACH_M, reach_m), baseline.tree
    near = np.flatnonzero(((places > tree.mins - farthest_m) & (places < tree.maxes + farthest_m)).all(axis=1))
    apart_m, nearest = tree.query(places[near], distance_upper_bound=farthest_m)
    near, nearest = near[np.isfinite(apart_m)], nearest[np.isfinite(apart_m)]
    along_m, way = np.zeros(len(places)), np.zeros(len(places))
    beside = baseline.ahead_left(nearest, movement.latitude[near], movement.longitude[near])
    along_m[near] = baseline.offsets[nearest] + beside.real
    alignment = np.cos(movement.yaw_rad[near] - baseline.yaws[nearest])
    is_abreast = (np.abs(beside.real) < 2 * SECTION_M) & (np.abs(alignment) > np.cos(WIDEST_TURN_RAD))
    is_abreast &= (np.abs(beside.imag) < reach_m) | (movement.has_sky[near] < 1)
    way[near] = np.sign(alignment) * is_abreast
    for sign in (1, -1):
        for run in runs_of(way == sign):
            # On a ring, the offset leaps back at each lap.
            laps = np.flatnonzero(np.abs(np.diff(along_m[run])) > 4 * SECTION_M) + 1
            for points in np.split(np.arange(run.start, run.stop), laps):
                rising = points[::sign]
                at_m = np.maximum.accumulate(along_m[rising])
                sections = np.flatnonzero((baseline.offsets >= at_m[0]) & (baseline.offsets <= at_m[-1]))
                if len(sections) > 1:
                    yield np.interp(baseline.offsets[sections], at_m, rising), sections


def _readings(movement: Movement, spots: Array, way: int, baseline: Baseline, sections: NDArray[np.intp]) -> Readings:
    count = len(movement.time)

    def at(column: Array) -> Array:
        return np.interp(spots, np.arange(count), column)

    turn_sigma_rad = at(movement.yaw_sigma_rad)
    from_an_end_m = np.minimum(spots, count - 1 - spots) * SPACING_M
    return Readings(
        baseline.ahead_left(sections, at(movement.latitude), at(movement.longitude)).imag,
        np.maximum(at(movement.lateral_sigma_m), LEAST_SIGMA_M),
        np.maximum(at(movement.along_sigma_m), LEAST_SIGMA_M),
        wrapped(at(movement.yaw_rad) - baseline.yaws[sections], np.pi),
        turn_sigma_rad,
        way * at(movement.gradient),
        at(movement.gradient_sigma),
        at(movement.altitude),
        at(movement.has_sky).round(),
        np.clip(from_an_end_m / FADE_IN_M, 0.01, 1) * (turn_sigma_rad < WORST_YAW_SIGMA_RAD),
        np.ones_like(spots),
    )


def side_by_side(passes: list[Pass], count: int) -> Readings:
    """A row for each pass and a column for each of the element's sections. The weight is 0 where it did not run."""
    tables = np.full((len(Readings._fields), len(passes), count), np.nan)
    for row, each in enumerate(passes):
        tables[:, row, each.sections] = each.table
    readings = Readings(*tables)
    return readings._replace(weight=np.nan_to_num(readings.weight), rides=np.nan_to_num(readings.rides))
