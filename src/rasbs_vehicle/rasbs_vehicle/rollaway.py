"""Tells a train that rolls away from one that is driven off."""

import math
from enum import StrEnum

from rasbs_vehicle.curves import gradient_deceleration
from rasbs_vehicle.lookout import Lookout
from rasbs_vehicle.motion import Motion
from rasbs_vehicle.settings import SupervisorSettings

LEAST_FALL_PERMILLE = 2.0
GRAVITY_ALONE = (0.5, 1.15)  # the acceleration of a rolling train, as shares of what the fall gives
DRIFT_MPS2 = 0.12  # less than any driver would set back with


class Reverser(StrEnum):
    """The direction that the driver has selected, along the way the train faces."""

    UNKNOWN = "unknown"
    FORWARD = "forward"
    NEUTRAL = "neutral"
    REVERSE = "reverse"


class RollawayGuard:
    def __init__(self, settings: SupervisorSettings, motion: Motion, lookout: Lookout) -> None:
        self._settings, self._motion, self._lookout = settings, motion, lookout
        self.reverser = Reverser.UNKNOWN
        self._time = math.inf
        self._watching = False
        self._run_m = self._first_speed_mps = 0.0
        self._came_rad: float | None = None

    def rolls(self) -> bool:
        """True once, when a train that came to rest has run the allowed distance without being driven."""
        motion = self._motion
        seconds, self._time = motion.time - self._time, motion.time
        # A train that stalls on a climb rolls back before it has counted as standing.
        halted = motion.speed_known and not motion.moving
        if motion.standing or (halted and not self._watching):
            self._watching, self._came_rad = True, motion.course_rad
        if not self._watching:
            return False
        if not motion.moving or motion.turned:
            self._run_m, self._first_speed_mps = 0.0, motion.speed_mps
            return False
        self._run_m += motion.speed_mps * seconds
        if self._run_m < self._settings.rollaway_m:
            return False
        self._watching = False
        if self.reverser is Reverser.UNKNOWN:
            return self._looks_undriven((motion.speed_mps**2 - self._first_speed_mps**2) / (2 * self._run_m))
        return self.reverser is not (Reverser.FORWARD if motion.sense > 0 else Reverser.REVERSE)

    def _looks_undriven(self, acceleration_mps2: float) -> bool:
        gradient = self._lookout.gradient_here()
        pull_mps2 = -gradient_deceleration(self._settings.train, gradient)
        if gradient <= -LEAST_FALL_PERMILLE and GRAVITY_ALONE[0] <= acceleration_mps2 / pull_mps2 <= GRAVITY_ALONE[1]:
            return True
        going_back = self._came_rad is not None and math.cos(self._motion.yaw_rad - self._came_rad) < 0
        return going_back and acceleration_mps2 < max(DRIFT_MPS2, pull_mps2)
