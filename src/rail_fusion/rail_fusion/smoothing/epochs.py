"""Brings all sensors onto one grid of times, about a second apart."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from rail_fusion.smoothing.fixes import LOSS_S, MISSED_FIXES, Fixes
from rail_fusion.smoothing.series import Array, Mask, filled, integral, metres_per_degree, runs_of, wrapped

STEP_S = 1.0
FEWEST_EPOCHS = 10
WHEEL_SILENT_S = 3.0
SLIP_MPS2 = 0.4  # a wheel whose acceleration differs so much from the IMU's is slipping or stuck


@dataclass(frozen=True, eq=False)
class Epochs:
    """Means round each epoch, with NaN where a sensor gave nothing. Arrays have the epochs on their last axis."""

    time: Array
    origin: tuple[float, float]
    position: Array  # east, north and up. The first two are longitude and latitude, at the origin's metres per degree
    velocity: Array  # east and north
    fix_count: Array
    drift_m: Array
    noise_m: Array
    has_jumped: Mask
    has_sky: Mask  # between fixes that follow closely on each other
    wheel_mps: Array
    imu: Array | None  # specific force and angular rate, each the mean from this epoch to the next
    imu_noise: Array | None  # their noise densities, vibration included

    @cached_property
    def step_s(self) -> Array:
        return np.diff(self.time, append=self.time[-1] + STEP_S)

    @cached_property
    def stretch(self) -> Array:
        """Units of `position` in a metre east and north."""
        latitudes, _ = self.degrees(*(filled(self.time, axis) for axis in self.position[:2]))
        return np.asarray(np.array(metres_per_degree(self.origin[0]))[:, None] / metres_per_degree(latitudes))

    def degrees(self, east: Array, north: Array) -> tuple[Array, Array]:
        east_m, north_m = metres_per_degree(self.origin[0])
        return self.origin[0] + north / north_m, self.origin[1] + east / east_m


def spans_with_imu(fixes: Fixes, imu: Array, timeout_s: float) -> Iterator[slice]:
    """The fixes during each unbroken run of the IMU."""
    for run in runs_of(np.diff(imu[:, 0]) <= timeout_s):
        span = slice(*np.searchsorted(fixes.time, imu[[run.start, run.stop], 0]))
        if is_long_enough(fixes.chosen(span)):
            yield span


def spans_with_sky(fixes: Fixes) -> Iterator[slice]:
    """The runs of fixes that need no IMU to bridge them."""
    if is_long_enough(fixes):
        follows = (np.diff(fixes.time) <= _longest_gap_s(fixes)) & (fixes.has_jumped[1:] == 0)
        spans = (slice(run.start, run.stop + 1) for run in runs_of(follows))
        yield from (span for span in spans if is_long_enough(fixes.chosen(span)))


def is_long_enough(fixes: Fixes) -> bool:
    return len(fixes.time) > 4 and bool(fixes.time[-1] - fixes.time[0] >= FEWEST_EPOCHS * STEP_S)


def epochs_of(fixes: Fixes, wheel: Array, imu: Array | None = None) -> Epochs:
    bins = np.floor((fixes.time - fixes.time[0] + min(fixes.period_s, STEP_S) / 2) / STEP_S)
    _, firsts, counts = np.unique(bins, return_index=True, return_counts=True)
    fix_times = fixes.time[0] + np.add.reduceat(fixes.time - fixes.time[0], firsts) / counts
    rows = np.concatenate([[0], np.cumsum(np.maximum(np.rint(np.diff(fix_times) / STEP_S), 1))]).astype(np.intp)
    time = np.interp(np.arange(rows[-1] + 1), rows, fix_times)

    def means(*columns: Array) -> Array:
        table = np.full((len(columns), len(time)), np.nan)
        table[:, rows] = np.add.reduceat(np.array(columns), firsts, axis=1) / counts
        return table

    origin = float(fixes.latitude[0]), float(fixes.longitude[0])
    east_m, north_m = metres_per_degree(origin[0])
    east, north = wrapped(fixes.longitude - origin[1], 360) * east_m, (fixes.latitude - origin[0]) * north_m
    drift_m, noise_m, jumped = means(fixes.drift_m, fixes.noise_m, fixes.has_jumped)
    has_sky = np.append(np.repeat(np.diff(fix_times) <= _longest_gap_s(fixes), np.diff(rows)), True)
    imu_means, imu_noise = (None, None) if imu is None else _imu_means(imu, time)
    wheel_mps = _wheel_speeds(wheel, time)
    if imu_means is not None:
        _drop_slips(wheel_mps, time, imu_means[0], has_sky)
    return Epochs(
        time,
        origin,
        means(east, north, fixes.altitude),
        means(fixes.east_mps, fixes.north_mps),
        np.interp(time, fix_times, counts),
        filled(time, drift_m),
        filled(time, noise_m),
        jumped > 0,
        has_sky,
        wheel_mps,
        imu_means,
        imu_noise,
    )


def _longest_gap_s(fixes: Fixes) -> float:
    return max(LOSS_S + STEP_S, MISSED_FIXES * fixes.period_s)


def _imu_means(imu: Array, time: Array) -> tuple[Array, Array]:
    stamps, edges = imu[:, 0] - time[0], np.append(time, time[-1] + STEP_S) - time[0]
    period_s = float(np.median(np.diff(stamps)))

    def means(values: Array) -> Array:
        ends = np.clip(edges, stamps[0], stamps[-1])
        return np.asarray(np.diff(np.interp(ends, stamps, integral(stamps, values))) / np.diff(ends).clip(1e-9))

    readings = np.array([means(axis) for axis in imu[:, 1:].T])
    readings[:, -1] = readings[:, -2]  # the IMU may end with the last epoch
    # A train's own motion hardly changes from one sample to the next, so the difference is noise.
    scatter = np.array([means(np.diff(axis, prepend=axis[0]) ** 2 / 2) for axis in imu[:, 1:].T])
    return readings, np.sqrt(scatter.clip(0) * period_s)


def _wheel_speeds(wheel: Array, time: Array) -> Array:
    """Without sign, which not every wheel gives."""
    counted = wheel[~np.isnan(wheel[:, 2])]
    stamps, values = (counted[:, ::2] if len(counted) > 1 else wheel[~np.isnan(wheel[:, 1]), :2]).T
    if len(stamps) < 2:
        return np.full_like(time, np.nan)
    distances = values if len(counted) > 1 else integral(stamps, values)
    silences = np.concatenate([[0], np.cumsum(np.diff(stamps) > WHEEL_SILENT_S)])
    before, after = time - STEP_S / 2, time + STEP_S / 2
    speeds = np.abs(np.interp(after, stamps, distances) - np.interp(before, stamps, distances)) / STEP_S
    is_heard = np.interp(after, stamps, silences, right=np.nan) == np.interp(before, stamps, silences, left=np.nan)
    return np.where(is_heard, speeds, np.nan)


def _drop_slips(wheel_mps: Array, time: Array, forward_force: Array, has_sky: Mask) -> None:
    """With no fixes to show when a slip has ended, the wheel is left out of the whole tunnel in which it slipped."""
    for tunnel in runs_of(~has_sky):
        gained = np.diff(wheel_mps[tunnel]) / np.diff(time[tunnel])
        if len(gained) > 2:
            # The train may be running either way.
            unexplained = (np.nan_to_num(gained - way * forward_force[tunnel][:-1]) for way in (1, -1))
            if min(np.abs(each - median_filter(each, 21, mode="mirror")).max() for each in unexplained) > SLIP_MPS2:
                wheel_mps[tunnel] = np.nan
