"""Notices a brake that gives less than it was asked for, from the speed that the train fails to lose."""

import math

from rasbs_vehicle.curves import brake_delay
from rasbs_vehicle.motion import SMOOTHING_S, Motion

WORKING_SHARE = 0.8  # of the deceleration that is expected; the rest is for gradients and the estimate's lag
DEAD_SHARE = 0.4
LAG_S = 0.5  # of an estimated speed behind a brake that has just come on
LEAST_SHORTFALL_MPS = 0.1
NOISE_SIGMAS = 3 * math.sqrt(2)  # three standard deviations of the difference between two speeds


class BrakeProof:
    """The cumulative sum test of Page (1954), on one application of the brake."""

    def __init__(self, applied_at: float) -> None:
        self._applied_at = applied_at
        self._last: tuple[float, float] | None = None  # time and speed
        self._expected_mps2 = self._shortfall_mps = 0.0

    def falls_short(self, motion: Motion, expected_mps2: float) -> bool:
        """Call it in each cycle, with the deceleration that the demand and the gradient should give together."""
        settling_s = motion.train.reaction_s + motion.train.build_up_s + LAG_S
        if motion.time < self._applied_at + settling_s or self._last is None:
            self._last, self._expected_mps2 = (motion.time, motion.speed_mps), expected_mps2
            return False
        seconds, lost_mps = motion.time - self._last[0], self._last[1] - motion.speed_mps
        self._last = motion.time, motion.speed_mps
        followed = 1 - math.exp(-seconds / settling_s)  # the brake takes as long to follow a rising demand
        self._expected_mps2 = min(expected_mps2, self._expected_mps2 + followed * (expected_mps2 - self._expected_mps2))
        owed_mps = min(WORKING_SHARE * self._expected_mps2, self._expected_mps2) * seconds
        self._shortfall_mps = max(0.0, self._shortfall_mps + owed_mps - lost_mps)
        return (
            motion.surely_moving and self._shortfall_mps > LEAST_SHORTFALL_MPS + NOISE_SIGMAS * motion.speed_sigma_mps
        )

    def has_had_time(self, motion: Motion) -> bool:
        return motion.time - self._applied_at >= brake_delay(motion.train) + SMOOTHING_S

    def seems_dead(self, motion: Motion, expected_mps2: float) -> bool:
        """A quicker and rougher judgement, for when there is no time left to be sure."""
        return max(motion.deceleration_mps2, -motion.acceleration_mps2) < DEAD_SHARE * expected_mps2
