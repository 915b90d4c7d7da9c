"""What the driver, or the primary control system, wants of the train."""

import math
from bisect import bisect_right

import numpy as np

from rail_sim.motion import STEP_S
from rail_sim.noise import generator
from rail_sim.train_settings import TrainSettings

SPEED_GAIN_PER_S = 0.6
LOOK_AHEAD_S = 4.0
RESERVE = 1.4  # the hardest braking, over the usual
WALKING_MPS = 0.5
DRAWING_UP_MPS = 2.5  # a driver whom the backup brake has woken
SHORT_M = 0.02  # a stop is never aimed at more closely


class Driver:
    """A stage is the way to one stop. Speeds and accelerations here count toward that stop."""

    def __init__(self, settings: TrainSettings, length_m: float, seed: int) -> None:
        self._settings = settings
        self.stops = settings.stops * settings.repeats
        random = generator(seed, "driver")
        self._swing_radps, self._phase = math.tau / random.uniform(150, 350), random.uniform(0, math.tau)
        self._speeds = [
            (stop.speed_mps or settings.speed_mps) * (1 - settings.speed_spread * random.random())
            for stop in self.stops
        ]
        self._permitted = _permitted_speeds(settings, length_m)
        self._limits_ahead = {
            direction: sorted(
                (each.from_m if direction > 0 else -each.to_m, each.speed_mps) for each in settings.limits
            )
            for direction in (1, -1)
        }
        self._shorts_m = (SHORT_M + random.uniform(0, settings.stop_scatter_m, len(self.stops))).tolist()
        self.start_m = min(max(settings.start_m + random.uniform(-1, 1) * settings.stop_scatter_m, 0.0), length_m)
        self._brakings: list[float] = (
            settings.braking_mps2 * (1 - settings.braking_spread * random.random(len(self.stops)))
        ).tolist()

    def remaining_m(self, stage: int, distance_m: float, direction: int) -> float:
        """To the place that the driver aims at."""
        return float((self.stops[stage].at_m - distance_m) * direction - self._shorts_m[stage])

    def must_brake(self, stage: int, remaining_m: float, speed: float, acceleration: float, final: float = 0.0) -> bool:
        """Allows for the speed that is still gained while the acceleration turns round."""
        braking, jerk = self._brakings[stage], self._settings.jerk_mps3
        acceleration += jerk * STEP_S  # as it may be if the driver waits one more step
        turning_s = max(acceleration + braking, 0.0) / jerk
        fastest = speed + max(acceleration, 0.0) ** 2 / (2 * jerk)
        turned = max(speed + (acceleration - jerk * turning_s / 2) * turning_s, final)
        return remaining_m <= fastest * (turning_s + STEP_S) + (turned**2 - final**2) / (2 * braking)

    def stopping(self, stage: int, remaining_m: float, speed: float) -> float:
        """The acceleration that ends at the mark, easing off at the last moment."""
        braking, jerk = self._brakings[stage], self._settings.jerk_mps3
        easing_m = braking**3 / (24 * jerk**2)
        needed = speed**2 / (2 * max(remaining_m - easing_m, 1e-6))
        return -min(needed, RESERVE * braking, math.sqrt(2 * jerk * speed))

    def drawing_up(self, stage: int, speed: float) -> float:
        pace_mps = WALKING_MPS if self.stops[stage].mark else DRAWING_UP_MPS
        return min(SPEED_GAIN_PER_S * (pace_mps - speed), self._settings.acceleration_mps2)

    def cruising(
        self, stage: int, time_s: float, distance_m: float, direction: int, speed: float, acceleration: float
    ) -> float:
        settings, permitted = self._settings, self._permitted[direction]
        swing = settings.speed_wander * math.sin(self._swing_radps * time_s + self._phase)
        wanted = min(self._speeds[stage] * (1 + swing), permitted[int(distance_m)])
        gain = min(max(SPEED_GAIN_PER_S * (wanted - speed), -self._brakings[stage]), settings.acceleration_mps2)
        if settings.asleep:
            return max(gain, 0.0)
        if settings.brakes_late:
            return min(gain, self._for_limits(stage, distance_m * direction, direction, speed, acceleration))
        return gain

    def _for_limits(self, stage: int, along_m: float, direction: int, speed: float, acceleration: float) -> float:
        """The acceleration that meets each limit ahead at its start; infinite while none needs the brake."""
        limits, braking, wanted = self._limits_ahead[direction], self._brakings[stage], math.inf
        fastest = speed + max(acceleration, 0.0) ** 2 / (2 * self._settings.jerk_mps3)
        for start_m, limit in limits[bisect_right(limits, (along_m, math.inf)) :]:
            remaining_m = start_m - along_m
            if not self.must_brake(stage, remaining_m, speed, acceleration):
                break
            if fastest > limit and self.must_brake(stage, remaining_m, speed, acceleration, limit):
                needed = max(speed**2 - limit**2, 0.0) / (2 * remaining_m)
                wanted = min(wanted, -min(needed, RESERVE * braking))
        return wanted


def _permitted_speeds(settings: TrainSettings, length_m: float) -> dict[int, list[float]]:
    """For each direction and metre, the speed from which every limit ahead can be met, with time in hand.

    For a driver who is asleep or brakes late, it is only the limit in force.
    """
    metres = np.arange(int(length_m) + 1.0)
    permitted = {direction: np.full_like(metres, np.inf) for direction in (1, -1)}
    for limit in settings.limits:
        for direction, ahead, behind in (
            (1, limit.from_m - metres, metres > limit.to_m),
            (-1, metres - limit.to_m, metres < limit.from_m),
        ):
            room_m = np.maximum(ahead - LOOK_AHEAD_S * limit.speed_mps, 0)
            speeds = np.sqrt(limit.speed_mps**2 + 1.5 * settings.braking_mps2 * room_m)
            unseen = behind | ((ahead > 1) & (settings.asleep or settings.brakes_late))
            permitted[direction] = np.minimum(permitted[direction], np.where(unseen, np.inf, speeds))
    return {direction: speeds.tolist() for direction, speeds in permitted.items()}
