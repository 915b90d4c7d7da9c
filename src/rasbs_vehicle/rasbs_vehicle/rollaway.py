"""Tells a train that rolls away from one that is driven off.

Without the reverser, the sign of a roll is that the train gains speed evenly, and by what the fall gives. A driven
train pulls harder than that, or levels off.
"""

import math
from enum import StrEnum

from rasbs_vehicle.curves import gradient_deceleration
from rasbs_vehicle.lookout import Lookout
from rasbs_vehicle.motion import SMOOTHING_S, Motion
from rasbs_vehicle.settings import SupervisorSettings

LEAST_FALL_PERMILLE = 2.0
GRAVITY_ALONE = (0.5, 1.15)  # the acceleration of a rolling train, as shares of what the fall gives
PITCH_DOUBT_MPS2 = 0.03  # 3 per mille, for the mounting of the IMU and the train's springs
DRIFT_MPS2 = 0.12  # less than any driver would set back with
# What the second half of a run adds to the squared speed, over what the first half did.
EVEN_GAIN, LEVELLED_OFF = 0.7, 0.3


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
        self._watching = self._suspected = False
        self._run_m = self._next_check_m = self._first_speed_mps = 0.0
        self._halfway_mps: float | None = None
        self._came_rad: float | None = None

    @property
    def warns(self) -> bool:
        """Nothing shows the gradient, and the train has long gained speed as it would on a fall."""
        return self._watching and self._suspected and self._motion.speed_mps >= self._settings.rollaway_mps / 2

    def answer(self) -> None:
        """The driver says that the train is being driven."""
        self._watching = self._watching and not self.warns

    def lose(self) -> None:
        """What the train did without a position is unknown, so the watch begins again at the next standstill."""
        self._watching = False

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
            self._run_m, self._first_speed_mps, self._halfway_mps = 0.0, motion.speed_mps, None
            self._next_check_m, self._suspected = self._settings.rollaway_m / 2, False
            return False
        self._run_m += motion.speed_mps * seconds
        verdict = self._check() if self._run_m >= self._next_check_m else None
        if verdict is None and self._suspected:
            verdict = self._follow_suspicion()
        self._watching = verdict is None
        return bool(verdict)

    def _check(self) -> bool | None:
        """Runs each time the distance has doubled. None while it cannot tell."""
        motion, halfway_mps = self._motion, self._halfway_mps
        self._next_check_m, self._halfway_mps = 2 * self._run_m, motion.speed_mps
        if halfway_mps is None:
            self._next_check_m = self._settings.rollaway_m
            return None
        if self.reverser is not Reverser.UNKNOWN:
            return self.reverser is not (Reverser.FORWARD if motion.sense > 0 else Reverser.REVERSE)
        early, late = halfway_mps**2 - self._first_speed_mps**2, motion.speed_mps**2 - halfway_mps**2
        if (motion.speed_mps + motion.speed_sigma_mps) ** 2 - halfway_mps**2 < LEVELLED_OFF * early:
            return False
        even = late >= EVEN_GAIN * early and motion.speed_mps - halfway_mps >= 3 * motion.speed_sigma_mps
        acceleration_mps2 = (early + late) / (2 * self._run_m)
        if (gradient := self._lookout.known_gradient()) is not None:
            return (even or None) if self._gravity_explains(acceleration_mps2, gradient) else False
        going_back = self._came_rad is not None and math.cos(motion.yaw_rad - self._came_rad) < 0
        if even and going_back and acceleration_mps2 < DRIFT_MPS2:
            return True
        self._suspected = self._suspected or even
        return None if acceleration_mps2 <= self._hardest_pull_mps2() else False

    def _gravity_explains(self, acceleration_mps2: float, gradient: float) -> bool:
        pull_mps2 = -gradient_deceleration(self._motion.train, gradient)
        doubt_mps2 = PITCH_DOUBT_MPS2 if gradient == self._motion.pitch_permille else 0.0
        least, most = (share * pull_mps2 for share in GRAVITY_ALONE)
        return gradient <= -LEAST_FALL_PERMILLE and least - doubt_mps2 <= acceleration_mps2 <= most + doubt_mps2

    def _follow_suspicion(self) -> bool | None:
        motion, gain_mps2 = self._motion, -self._motion.deceleration_mps2
        if not -motion.speed_sigma_mps / SMOOTHING_S < gain_mps2 <= self._hardest_pull_mps2():
            return False
        if (gradient := self._lookout.known_gradient()) is not None:
            return self._gravity_explains(gain_mps2, gradient)
        return True if motion.speed_mps >= self._settings.rollaway_mps else None

    def _hardest_pull_mps2(self) -> float:
        return gradient_deceleration(self._motion.train, self._settings.worst_gradient_permille)
