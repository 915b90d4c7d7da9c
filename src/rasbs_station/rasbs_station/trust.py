"""Judges from the train's own fixes whether it shares the stations' error, and how much error is left.

The map and the marks only weigh the correction. They never enter it, so the estimator does not count them twice.
"""

import math
from itertools import product

import numpy as np

from rasbs_station.bank import CONSTANT_S, Array, Bank
from rasbs_station.shared_error import Sky

# The first of each pair of states, east and north: the stations' shared and own errors; the train's bias, where it
# shares nothing; its wander; the drift of its integrated velocity. The last state is the map's sideways error.
SHARED, STATIONS, BIAS, WANDER, RECKONED, MAP = range(0, 11, 2)
STATES = MAP + 1

# The train's wander: standard deviation in metres, time constant in seconds, and how common it is among receivers
# that share the stations' error and among those that do not. A quiet receiver's error comes mostly from the sky.
WANDERS = (
    (0.08, 30.0, 0.2, 0.04),
    (0.16, 30.0, 0.25, 0.05),
    (0.25, 30.0, 0.3, 0.06),
    (0.45, 45.0, 0.2, 0.1),
    (1.0, 60.0, 0.02, 0.25),
    (2.0, 60.0, 0.02, 0.25),
    (4.5, 60.0, 0.005, 0.07),
    (3.0, 1800.0, 0.002, 0.15),
)
WHITE_M = (0.04, 0.22, 0.8)
BIASES_M = (0.5, 3.0)
MAP_OFFSET_M, MAP_LENGTH_M = 0.8, 5000.0
RECKONED_M = 100.0  # where the integrated velocity starts is unknown
RECKONED_WALK = 0.08  # its random walk, in m/√s
VOUCHED_LOG_ODDS = 2.0  # for a shared error, where several stations are heard
QUIET_M = 0.2  # the train's wander is seen across the track only, where it may happen to be less
# Against a lone station, as the x and y of a ramp.
NOISY_LOG_ODDS = (0.4, 1.0), (0.0, -3.0)  # x is the station's own error in metres
NOISIER_LOG_ODDS = (1.3, 2.2), (0.0, -8.0)  # x is that error divided by the train's wander
PROBATION_S = 7.5  # a lone station is watched this long, as the estimator would long remember a wrong correction
NO_WEIGHT_DOUBT, FULL_WEIGHT_DOUBT = 0.6, 0.05


class Trust:
    def __init__(self, prior: float, uncorrected_m: float) -> None:
        kinds = [(1.0, 0.0), *((0.0, bias_m) for bias_m in BIASES_M)]
        models = [
            (prior * sharing if related else (1 - prior) * apart / len(BIASES_M), related, bias_m, *wander, white_m)
            for (related, bias_m), (*wander, sharing, apart), white_m in product(kinds, WANDERS, WHITE_M)
        ]
        priors, self._related, bias_m, wander_m, wander_s, white_m = np.array(models).T
        sigmas, time_constants = np.zeros((len(models), STATES)), np.full((len(models), STATES), CONSTANT_S)
        sigmas[:, _pair(BIAS)] = bias_m[:, None]
        sigmas[:, _pair(WANDER)], time_constants[:, _pair(WANDER)] = wander_m[:, None], wander_s[:, None]
        sigmas[:, _pair(RECKONED)] = RECKONED_M
        time_constants[:, _pair(RECKONED)] = 2 * (RECKONED_M / RECKONED_WALK) ** 2
        sigmas[:, MAP], time_constants[:, MAP] = MAP_OFFSET_M, MAP_LENGTH_M
        self._bank = Bank(priors, sigmas, time_constants, axes=1)
        self._white, self._wander_m = white_m**2, wander_m
        self._variances = wander_m**2 + bias_m**2
        self._uncorrected = uncorrected_m**2
        self._stations: frozenset[str] = frozenset()
        self._probation_s = PROBATION_S
        self._weigh()

    def advance(self, elapsed_s: float, run_m: float, sky: Sky, is_news: bool) -> None:
        """Moves on to a new fix, and takes in what the stations see there."""
        bank, elapsed = self._bank, np.full(STATES, elapsed_s)
        for first, (variance, time_constant_s) in ((SHARED, sky.shared), (STATIONS, sky.own)):
            bank.variances[:, _pair(first)], bank.time_constants[:, _pair(first)] = variance, time_constant_s
        bank.favour = self._related * _log_odds_from(sky, self._wander_m)
        self._probation_s = 0.0 if len(sky.stations) > 1 else self._probation_s - elapsed_s
        elapsed[MAP] = run_m
        bank.predict(elapsed)
        if sky.stations != self._stations:
            for index in range(STATIONS if self._stations else SHARED, STATIONS + 2):
                bank.forget(index)
            self._stations = sky.stations
        for axis in range(2) if is_news else ():
            row = np.zeros(STATES)
            row[[SHARED + axis, STATIONS + axis]] = 1.0
            bank.update(row, sky.total_m[axis : axis + 1], sky.total_variance)
        self._weigh()

    def see_across(self, yaw_rad: float, left_m: float) -> None:
        """The uncorrected fix lay this far left of the rail."""
        self._see((-math.sin(yaw_rad), math.cos(yaw_rad)), left_m, MAP)

    def see_along(self, yaw_rad: float, ahead_m: float, sigma_m: float) -> None:
        """The uncorrected fix lay this far ahead of a known place."""
        self._see((math.cos(yaw_rad), math.sin(yaw_rad)), ahead_m, None, sigma_m)

    def see_reckoned(self, east_m: float, north_m: float, afresh: bool) -> None:
        """The uncorrected fix lay this far from where the receiver's velocities lead."""
        for axis, offset_m, state in (((1.0, 0.0), east_m, RECKONED), ((0.0, 1.0), north_m, RECKONED + 1)):
            if afresh:
                self._bank.forget(state)
            self._see(axis, offset_m, state)

    def residual_variance(self, correction_m: Array, variance: float) -> float:
        """Of the drifting error that is left when `weight` of a correction with that variance is taken off."""
        weight, either_way = self.weight, self.weight * (1 - self.weight) * float(correction_m @ correction_m)
        return weight * (self._if_related + variance) + (1 - weight) * self._if_not + either_way

    def _see(self, axis: tuple[float, float], offset_m: float, nuisance: int | None, sigma_m: float = 0.0) -> None:
        rows = np.zeros((len(self._related), STATES))
        rows[:, _pair(SHARED)] = self._related[:, None] * axis
        rows[:, _pair(BIAS)] = rows[:, _pair(WANDER)] = axis
        if nuisance is not None:
            rows[:, nuisance] = 1.0
        self._bank.update(rows, np.array([offset_m]), self._white + sigma_m**2)
        self._weigh()

    def _weigh(self) -> None:
        related, unrelated = self._bank.weights * self._related, self._bank.weights * (1 - self._related)
        self.doubt = float(unrelated.sum())
        self._if_related = float(related @ self._variances / related.sum())
        self._if_not = max(float(unrelated @ self._variances) / self.doubt, self._uncorrected)
        # A wrong correction does more harm than a missing one, so even odds are not enough.
        sure = min(max((NO_WEIGHT_DOUBT - self.doubt) / (NO_WEIGHT_DOUBT - FULL_WEIGHT_DOUBT), 0.0), 1.0)
        self.weight = 0.0 if self._probation_s > 0 else sure**2 * (3 - 2 * sure)


def _log_odds_from(sky: Sky, wander_m: Array) -> Array:
    """Stations vouch for one another. A lone one is doubted if it wanders much, or much more than the train."""
    if len(sky.stations) > 1:
        return np.full_like(wander_m, VOUCHED_LOG_ODDS)
    own_m = math.sqrt(sky.own.variance)
    ratio = own_m / np.maximum(wander_m, QUIET_M)
    log_odds: Array = np.interp(own_m, *NOISY_LOG_ODDS) + np.interp(ratio, *NOISIER_LOG_ODDS)
    return log_odds


def _pair(first: int) -> slice:
    return slice(first, first + 2)
