"""Smooths a ride forward and backward, and gives the ground that it covered."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from rail_fusion.settings import EstimatorSettings
from rail_fusion.smoothing.epochs import Epochs, epochs_of, spans_with_imu, spans_with_sky
from rail_fusion.smoothing.fit import Fit
from rail_fusion.smoothing.fixes import Fixes, trusted_fixes
from rail_fusion.smoothing.guess import first_guess
from rail_fusion.smoothing.log import Log
from rail_fusion.smoothing.models import CLIMB, EAST, NORTH, SPEED, UP, YAW, Inertial, Kinematic
from rail_fusion.smoothing.series import Array, displaced, integral, local_mean, runs_of, wrapped

SPACING_M = 2.5
SHORTEST_M = 30.0  # a train that goes back by less has only rocked, or its fixes have
APPROACH_M = 500.0
WORSE_FIT = 0.3  # an IMU that makes the fixes look a third worse than they do without it is faulty
STANDING_MPS, SHORTEST_STAND_S = 0.2, 5.0


class Movement(NamedTuple):
    """A run without reversing, as evenly spaced points. Angles are in the direction of travel."""

    is_inertial: bool
    time: Array
    latitude: Array
    longitude: Array
    altitude: Array  # NaN if the receiver gives none, and the gradient with it
    yaw_rad: Array
    gradient: Array
    lateral_sigma_m: Array
    along_sigma_m: Array
    yaw_sigma_rad: Array
    gradient_sigma: Array
    has_sky: Array  # 1 with fixes, 0 without

    def bores(self) -> Iterator["Movement"]:
        """Its way through each loss of fixes, with the approach at either end."""
        margin = round(APPROACH_M / SPACING_M)
        for run in runs_of(self.has_sky == 0):
            yield Movement(
                self.is_inertial,
                *(column[max(run.start - margin, 0) : run.stop + margin].copy() for column in self[1:]),
            )


class Stand(NamedTuple):
    """Where the train's reference point stood between two movements, or at the end of one."""

    time: float
    duration_s: float
    latitude: float
    longitude: float
    arrival_yaw_rad: float
    is_facing_ahead: bool  # whether it came front first, as far as the sensors tell
    sigma_m: float


class Smoothed(NamedTuple):
    movements: list[Movement]
    stands: list[Stand]
    is_imu_faulty: bool


def smooth(log: Log, settings: EstimatorSettings) -> Smoothed:
    """Uses the IMU wherever there is one that agrees with the fixes. Only an IMU bridges a loss of fixes."""
    fixes, imu, wheel = trusted_fixes(log.fixes, settings.gnss), log.imu, log.wheel
    fits, is_left, is_imu_faulty = [], np.ones(len(fixes.time), dtype=bool), False
    for span in spans_with_imu(fixes, imu, settings.imu.timeout_s):
        fit = _fitted(Inertial, epochs_of(fixes.chosen(span), wheel, imu), settings)
        if fit and _is_imu_sound(fit, fixes.chosen(span), settings):
            fits.append(fit)
            is_left[span] = False
        else:
            is_imu_faulty = True
    for left in runs_of(is_left):
        fits += _without_imu(fixes.chosen(left), wheel, settings)
    fits.sort(key=lambda fit: fit.model.epochs.time[0])
    movements = [movement for fit in fits for movement in _movements(fit)]
    return Smoothed(movements, [stand for fit in fits for stand in _stands(fit)], is_imu_faulty and bool(movements))


def _fitted(kind: type[Inertial | Kinematic], epochs: Epochs, settings: EstimatorSettings) -> Fit | None:
    guess = first_guess(epochs, kind.size)
    try:
        with np.errstate(all="ignore"):
            return None if guess is None else Fit(kind(epochs, settings), guess)
    except np.linalg.LinAlgError:
        return None


def _without_imu(fixes: Fixes, wheel: Array, settings: EstimatorSettings) -> list[Fit]:
    fits = (_fitted(Kinematic, epochs_of(fixes.chosen(span), wheel), settings) for span in spans_with_sky(fixes))
    return [fit for fit in fits if fit]


def _is_imu_sound(fit: Fit, fixes: Fixes, settings: EstimatorSettings) -> bool:
    if fit.has_leapt or fit.misfit < WORSE_FIT:
        return not fit.has_leapt
    alone = _without_imu(fixes, np.empty((0, 3)), settings)
    lengths = [len(each.model.epochs.time) for each in alone]
    return bool(alone and fit.misfit < WORSE_FIT + np.average([each.misfit for each in alone], weights=lengths))


def _sigmas(fit: Fit) -> Array:
    """Rows for sideways, along, heading and gradient."""
    covariances, cos, sin = fit.covariances, np.cos(fit.x[YAW]), np.sin(fit.x[YAW])
    east, north, both = covariances[:, EAST, EAST], covariances[:, NORTH, NORTH], covariances[:, EAST, NORTH]
    along = east * cos**2 + north * sin**2 + 2 * both * sin * cos
    unseen = np.maximum(fit.unseen_drift_m**2 - np.median((east + north)[fit.model.epochs.has_sky]) / 2, 0.0)
    variances = east + north - along + unseen, along + unseen, covariances[:, YAW, YAW], covariances[:, CLIMB, CLIMB]
    return np.asarray(np.sqrt(np.maximum(variances, 1e-12)))


def _movements(fit: Fit) -> Iterator[Movement]:
    epochs, x, sigmas = fit.model.epochs, fit.x, _sigmas(fit)
    chainage = integral(epochs.time, x[SPEED])
    has_heights = 1.0 if np.isfinite(epochs.position[2]).any() else np.nan
    for first, last in pairwise(_turning_points(chainage)):
        way = np.sign(chainage[last] - chainage[first])
        run_m = way * (chainage[first : last + 1] - chainage[first])
        # One epoch for each metre gained leaves out the standstills.
        gaining = np.unique(np.floor(np.maximum.accumulate(run_m)), return_index=True)[1]
        at_m, rows = run_m[gaining], first + gaining
        if len(rows) < 4 or at_m[-1] < SHORTEST_M:
            continue
        spots = np.arange(0.0, at_m[-1], SPACING_M)
        east, north, up, yaw, climb = CubicSpline(at_m, x[[EAST, NORTH, UP, YAW, CLIMB]][:, rows], axis=1)(spots)
        time, *rest = (np.interp(spots, at_m, column[rows]) for column in (epochs.time, *sigmas, epochs.has_sky))
        latitude, longitude = epochs.degrees(east, north)
        shape = up * has_heights, yaw + np.pi * (way < 0), way * np.tan(climb) * has_heights
        yield Movement(isinstance(fit.model, Inertial), time, latitude, wrapped(longitude, 360), *shape, *rest)


def _turning_points(chainage: Array) -> list[int]:
    """The first and last epochs, and those between at which the train reversed."""
    points, values = [0], chainage.tolist()
    farthest, way = 0, 0.0
    for index, value in enumerate(values):
        gained = value - values[farthest]
        if way * gained > 0:
            farthest = index
        elif abs(gained) > SHORTEST_M:
            points += [farthest] if way else []
            farthest, way = index, np.sign(gained)
    return [*points, len(values) - 1]


def _stands(fit: Fit) -> Iterator[Stand]:
    epochs, x = fit.model.epochs, fit.x
    chainage, along_sigmas = integral(epochs.time, x[SPEED]), _sigmas(fit)[1]
    latitudes, longitudes = displaced(*epochs.degrees(x[EAST], x[NORTH]), fit.model.ahead_m(x) * np.exp(1j * x[YAW]))
    for run in runs_of(np.abs(local_mean(x[SPEED], 1.5)) < STANDING_MPS):
        middle, duration_s = (run.start + run.stop) // 2, float(np.ptp(epochs.time[run]))
        came_from = np.flatnonzero(np.abs(chainage[: run.start] - chainage[middle]) > SHORTEST_M)
        if duration_s >= SHORTEST_STAND_S and len(came_from):
            is_ahead = bool(chainage[middle] > chainage[came_from[-1]])
            place = float(latitudes[middle]), float(longitudes[middle]), float(x[YAW, middle] + np.pi * (not is_ahead))
            yield Stand(float(epochs.time[middle]), duration_s, *place, is_ahead, float(along_sigmas[middle]))
