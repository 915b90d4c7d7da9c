"""Judges from the train's own fixes whether it shares the stations' error, and how much error is left.

The map and the marks only weigh the correction. They never enter it, so the estimator does not count them twice.
"""

import math
from itertools import product

import numpy as np

from rasbs_station.bank import CONSTANT_S, Array, Bank

# The states: the correction's own error, the train's wander, the map's offset, the drift of integrated velocity.
LEFT_EAST, LEFT_NORTH, OWN_EAST, OWN_NORTH, MAP, RECKONED_EAST, RECKONED_NORTH = range(7)

# Prior weight, standard deviation in metres and time constant in seconds.
WANDER = (
    (0.1, 0.1, 30.0),
    (0.25, 0.22, 30.0),
    (0.2, 0.45, 45.0),
    (0.15, 1.0, 60.0),
    (0.15, 2.0, 60.0),
    (0.05, 4.5, 60.0),
)
SLOW_WANDER = ((1.0, 1000.0), (3.0, 1800.0))  # likely only where the correction is of no use
WHITE_M = (0.04, 0.22, 0.8)
UNRELATED_BIAS_M = (0.5, 3.0)
LEFT_TIME_S = 600.0
MAP_OFFSET_M, MAP_LENGTH_M = 0.8, 2000.0
RECKONED_M, RECKONED_WALK = 100.0, 0.08  # unknown at first; m/√s


class Trust:
    def __init__(self, prior: float, uncorrected_m: float) -> None:
        models = [
            (share * wander[0], related, bias_m, *wander[1:], white_m)
            for share, related, bias_m, slow_weight in (
                (prior, 1.0, 0.0, 0.002),
                *(((1 - prior) / len(UNRELATED_BIAS_M), 0.0, bias_m, 0.1) for bias_m in UNRELATED_BIAS_M),
            )
            for wander, white_m in product((*WANDER, *((slow_weight, *slow) for slow in SLOW_WANDER)), WHITE_M)
        ]
        priors, self._related, bias_m, own_m, own_s, white_m = np.array(models).T
        left_s, each = np.where(self._related, LEFT_TIME_S, CONSTANT_S), np.ones(len(models))
        reckoned_s = 2 * (RECKONED_M / RECKONED_WALK) ** 2 * each
        sigmas = np.column_stack([bias_m, bias_m, own_m, own_m, MAP_OFFSET_M * each, *[RECKONED_M * each] * 2])
        time_constants = np.column_stack([left_s, left_s, own_s, own_s, MAP_LENGTH_M * each, reckoned_s, reckoned_s])
        self._bank = Bank(priors, sigmas, time_constants, axes=1)
        self._white = white_m**2
        self._own_variances = np.where(self._related, own_m**2, np.maximum(own_m**2 + bias_m**2, uncorrected_m**2))
        self._correction_m: Array = np.zeros(2)
        self._correction_variance = 0.0
        self.weight, self._own_variance = prior, float(self._bank.weights @ self._own_variances)

    def advance(self, elapsed_s: float, run_m: float, correction_m: Array, variance: float) -> None:
        """Moves on to a new fix, with the stations' estimate of the shared error there, and its variance."""
        bank, elapsed = self._bank, np.full(7, elapsed_s)
        elapsed[MAP] = run_m
        bank.predict(elapsed)
        # A better estimate leaves part of the earlier one's error; a worse one adds to it.
        share = min(variance / self._correction_variance, 1.0) if self._correction_variance else 0.0
        kept, added = np.ones_like(bank.variances), np.zeros_like(bank.variances)
        related, left = self._related > 0, slice(LEFT_EAST, LEFT_NORTH + 1)
        kept[related, left], added[related, left] = share, variance - share**2 * self._correction_variance
        bank.blend(kept, added)
        bank.variances[related, left] = variance
        self._correction_m, self._correction_variance = correction_m, variance

    def see_across(self, yaw_rad: float, left_m: float) -> None:
        """The uncorrected fix lay this far left of the rail."""
        self._see((-math.sin(yaw_rad), math.cos(yaw_rad)), left_m, MAP)

    def see_along(self, yaw_rad: float, ahead_m: float, sigma_m: float) -> None:
        """The uncorrected fix lay this far ahead of a known place."""
        self._see((math.cos(yaw_rad), math.sin(yaw_rad)), ahead_m, None, sigma_m)

    def see_reckoned(self, east_m: float, north_m: float, afresh: bool) -> None:
        """The uncorrected fix lay this far from where the receiver's velocities lead."""
        for axis, offset_m, state in (((1.0, 0.0), east_m, RECKONED_EAST), ((0.0, 1.0), north_m, RECKONED_NORTH)):
            if afresh:
                self._bank.forget(state)
            self._see(axis, offset_m, state)

    def residual_variance(self, correction_m: Array, variance: float) -> float:
        """Of the drifting error that is left when `weight` of a correction is taken off."""
        doubt = self.weight * (1 - self.weight) * float(correction_m @ correction_m)
        return self._own_variance + self.weight * variance + doubt

    def _see(self, axis: tuple[float, float], offset_m: float, nuisance: int | None, sigma_m: float = 0.0) -> None:
        row = np.array([*axis, *axis, 0.0, 0.0, 0.0])
        if nuisance is not None:
            row[nuisance] = 1.0
        corrected = offset_m - self._related * (self._correction_m @ axis)
        self._bank.update(row, corrected[:, None], self._white + sigma_m**2)
        self.weight = float(self._bank.weights @ self._related)
        self._own_variance = float(self._bank.weights @ self._own_variances)
