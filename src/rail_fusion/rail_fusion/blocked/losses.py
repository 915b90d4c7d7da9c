"""Finds where one run lost the signal, and measures the portals from the fixes that can be trusted.

A fix is not trusted for its flag. Underground, some receivers flag bursts of their own dead reckoning as RTK, and
after an exit their fixes jump about. A loss therefore lasts until the fixes have been unbroken and steady for a while.
"""

import math
from collections.abc import Iterator
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from rail_fusion.blocked import snr
from rail_fusion.blocked.area import Portal
from rail_fusion.blocked.portals import distance_m, yaw_between
from rail_fusion.blocked.run import Column, Run
from rail_fusion.blocked.settings import SurveySettings
from rail_map.geodesy import moved, wrap_radians

Epochs = NDArray[np.intp]

WINDOW_S = 5.0
FEWEST_FIXES = 4
MISSED_EPOCHS = 2.5  # one missed epoch does not break a stretch
STEADY_SIGMAS = 1.5  # the scatter of steady fixes about a smooth path, in their own sigma
JUMPS_WITHIN_S = 15.0
MOVING_MPS = 1.5
FASTEST_MPS = 150.0
LONGEST_S = 3600.0
UNSEEN_LAG_S = 1.0  # how long a receiver may keep its fix after the signal has gone
REACQUISITION_S = 2.0
LEAST_YAW_SIGMA_RAD = math.radians(0.5)


class Kind(StrEnum):
    PASSAGE = "passage"
    ROOF = "stop under a roof"
    SWITCHED_OFF = "break in the recording"
    UNFINISHED = "the recording starts or ends in it"


class Loss(NamedTuple):
    start: float
    end: float
    kind: Kind
    entry: Portal | None
    exit: Portal | None


class _Stretch(NamedTuple):
    """Unbroken clean fixes, with their first and last steady windows. Each window begins at the outer end."""

    epochs: Epochs
    opening: Epochs
    closing: Epochs


def find_losses(run: Run, drop_db: float, settings: SurveySettings) -> list[Loss]:
    clean = run.has_fix & ~snr.faded(run, drop_db, settings.fade_db)
    stretches = list(_trusted_stretches(run, clean, settings))
    clean_until = np.cumsum(clean) * run.period_s
    losses = []
    for before, after in pairwise([None, *stretches, None]) if len(run.time) else ():
        first, last = before.epochs[-1] if before else 0, after.epochs[0] if after else -1
        start, end = float(run.time[first]), float(run.time[last])
        if end - start - (clean_until[last] - clean_until[first]) >= max(settings.shortest_s - run.period_s, 1e-3):
            entry = _entry(run, before) if before else None
            exit_ = _exit(run, after) if after else None
            losses.append(_classified(start, end, entry, exit_, settings))
    return losses


def _classified(start: float, end: float, entry: Portal | None, exit_: Portal | None, settings: SurveySettings) -> Loss:
    if entry is None or exit_ is None:
        return Loss(start, end, Kind.UNFINISHED, entry, exit_)
    length_m = distance_m(entry, exit_)
    if length_m < settings.shortest_m:
        return Loss(start, end, Kind.ROOF, entry, exit_)
    if end - start > LONGEST_S or length_m > FASTEST_MPS * (end - start):
        return Loss(start, end, Kind.SWITCHED_OFF, entry, exit_)
    chord = yaw_between(entry, exit_)
    entry, exit_ = (p if p.yaw_sigma_rad < 1 else p._replace(yaw_rad=chord, yaw_sigma_rad=1.0) for p in (entry, exit_))
    return Loss(start, end, Kind.PASSAGE, entry, exit_)


def _trusted_stretches(run: Run, clean: NDArray[np.bool_], settings: SurveySettings) -> Iterator[_Stretch]:
    epochs = np.flatnonzero(clean)
    breaks = np.flatnonzero(np.diff(run.time[epochs]) > MISSED_EPOCHS * run.period_s) + 1
    for stretch in np.split(epochs, breaks):
        if len(stretch) < FEWEST_FIXES or (lasted_s := np.ptp(run.time[stretch])) < WINDOW_S:
            continue
        extent_m = np.hypot(*run.shape(stretch)).max()
        cut_short = stretch[0] == 0 or stretch[-1] == len(run.time) - 1
        if extent_m >= settings.recovery_m or (cut_short and extent_m > MOVING_MPS * lasted_s):
            opening, closing = _steady_window(run, stretch), _steady_window(run, stretch[::-1])
            if opening is not None and closing is not None:
                yield _Stretch(stretch, opening, closing)


def _steady_window(run: Run, epochs: Epochs) -> Epochs | None:
    size = min(max(FEWEST_FIXES, round(WINDOW_S / run.period_s) + 1), len(epochs))
    for first in range(0, len(epochs) - size + 1, max(1, size // 10)):
        window = epochs[first : first + size]
        # Between sparse fixes a vehicle leaves any smooth path.
        allowed_m = STEADY_SIGMAS * run.sigma_m[window].mean() * max(1.0, run.period_s**2)
        if _fit(run.time[window] - run.time[window[0]], run.shape(window), 2).scatter <= allowed_m:
            return window
    return None


def _entry(run: Run, stretch: _Stretch) -> Portal:
    last = stretch.epochs[-1]
    # A receiver that reports its SNR in every epoch shows the very epoch in which the signal went.
    watched = not np.isnan(run.snr_db[last - 1 : last + 2]).any() and len(set(run.snr_db[last - 1 : last + 2])) == 3
    return _portal(run, stretch.closing, stretch.epochs[::-1], run.period_s / 2, 0.0 if watched else UNSEEN_LAG_S)


def _exit(run: Run, stretch: _Stretch) -> Portal:
    return _portal(run, stretch.opening, stretch.epochs, -run.period_s / 2, REACQUISITION_S)


def _portal(run: Run, window: Epochs, inward: Epochs, beyond_s: float, lag_s: float) -> Portal:
    """The portal just beyond a steady window. `inward` is the whole stretch, counted from the portal's end."""
    times = run.time[window] - run.time[window[0]] - beyond_s
    path = _fit(times, run.shape(window), 2)
    speed_mps = math.hypot(*path.coefficients[1])
    yaw_rad, yaw_sigma_rad = _heading(run, window, times, path)
    # Fixes that did not settle at once leave the portal anywhere in the ground that they cover.
    unsettled_s = abs(run.time[window[0]] - run.time[inward[0]])
    across_m = math.hypot(run.sigma_m[window].mean(), path.scatter, _largest_jump_m(run, inward, window))
    along_m = math.hypot(across_m, speed_mps * math.hypot(run.period_s / math.sqrt(12), lag_s, unsettled_s))
    latitude, longitude = moved(run.latitude[window[0]], run.longitude[window[0]], *path.coefficients[0])
    return Portal(float(latitude), float(longitude), yaw_rad, along_m, across_m, yaw_sigma_rad, 1)


def _largest_jump_m(run: Run, inward: Epochs, window: Epochs) -> float:
    """Steady fixes can still be wrong, as a jump soon after them shows. Noise gives small jumps everywhere."""
    onward = inward[np.flatnonzero(inward == window[0])[0] :]
    near = onward[np.abs(run.time[onward] - run.time[window[0]]) <= JUMPS_WITHIN_S]
    if len(near) < FEWEST_FIXES:
        return 0.0
    velocities = np.diff(run.shape(near)) / np.diff(run.time[near])
    jumps = np.hypot(*np.diff(velocities)) * run.period_s
    return float(jumps.max()) if jumps.max() > 4 * np.median(jumps) else 0.0


class _Fit(NamedTuple):
    coefficients: Column  # lowest power first, with one column for each series
    scatter: float
    spreads: Column  # the standard deviation of each power's coefficient


def _fit(times: Column, series: Column, degree: int) -> _Fit:
    powers = polynomial.polyvander(times, degree)
    solver = np.linalg.pinv(powers)
    coefficients = solver @ series.T
    freedom = len(series) * (len(times) - degree - 1)
    scatter = math.sqrt(np.sum((powers @ coefficients - series.T) ** 2) / freedom)
    return _Fit(coefficients, scatter, scatter * np.linalg.norm(solver, axis=1))


def _heading(run: Run, window: Epochs, times: Column, path: _Fit) -> tuple[float, float]:
    """From the receiver's course where it gives one, since that is better than the shape of a few fixes."""
    (east, north), (east_bend, north_bend) = path.coefficients[1:]
    speed_mps = math.hypot(east, north)
    if speed_mps < MOVING_MPS:
        return 0.0, math.pi
    latest = max(FEWEST_FIXES, len(window) // 2)
    if np.isnan(courses := run.yaw_rad[window[:latest]]).any():
        yaw_rad, noise_rad = math.atan2(north, east), path.spreads[1] / speed_mps
        turn_rad = 2 * (east * north_bend - north * east_bend) / speed_mps**2 * times[-1]
    else:
        course = _fit(times[:latest], np.unwrap(courses)[None], 1)
        yaw_rad, noise_rad = course.coefficients[0, 0], course.spreads[0]
        turn_rad = course.coefficients[1, 0] * times[latest - 1]
    # A curve may begin or end within the window.
    return wrap_radians(float(yaw_rad)), math.hypot(noise_rad, turn_rad / 4, LEAST_YAW_SIGMA_RAD)
