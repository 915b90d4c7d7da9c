"""What the driver, or the primary control system, wants of the train."""

import math

import numpy as np

from rail_sim.motion import STEP_S
from rail_sim.noise import generator
from rail_sim.train_settings import TrainSettings

SPEED_GAIN_PER_S = 0.6
LOOK_AHEAD_S = 4.0
RESERVE = 1.4  # the hardest braking, over the usual
WALKING_MPS = 0.5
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
        self._shorts_m = (SHORT_M + random.uniform(0, settings.stop_scatter_m, len(self.stops))).tolist()
        self.start_m = min(max(settings.start_m + random.uniform(-1, 1) * settings.stop_scatter_m, 0.0), length_m)

    def remaining_m(self, stage: int, distance_m: float, direction: int) -> float:
        """To the place that the driver aims at."""
        return float((self.stops[stage].at_m - distance_m) * direction - self._shorts_m[stage])

    def must_brake(self, remaining_m: float, speed: float, acceleration: float) -> bool:
        """Allows for the speed that is still gained while the acceleration turns round."""
        braking, jerk = self._settings.braking_mps2, self._settings.jerk_mps3
        acceleration += jerk * STEP_S  # as it may be if the driver waits one more step
        turning_s = max(acceleration + braking, 0.0) / jerk
        fastest = speed + max(acceleration, 0.0) ** 2 / (2 * jerk)
        turned = max(speed + (acceleration - jerk * turning_s / 2) * turning_s, 0.0)
        return remaining_m <= fastest * (turning_s + STEP_S) + turned**2 / (2 * braking)

    def stopping(self, remaining_m: float, speed: float) -> float:
        """The acceleration that ends at the mark, easing off at the last moment."""
        braking, jerk = self._settings.braking_mps2, self._settings.jerk_mps3
        easing_m = braking**3 / (24 * jerk**2)
        needed = speed**2 / (2 * max(remaining_m - easing_m, 1e-6))
        return -min(needed, RESERVE * braking, math.sqrt(2 * jerk * speed))

    def drawing_up(self, speed: float) -> float:
        return min(SPEED_GAIN_PER_S * (WALKING_MPS - speed), self._settings.acceleration_mps2)

    def cruising(self, stage: int, time_s: float, distance_m: float, direction: int, speed: float) -> float:
        settings, permitted = self._settings, self._permitted[direction]
        swing = settings.speed_wander * math.sin(self._swing_radps * time_s + self._phase)
        wanted = min(self._speeds[stage] * (1 + swing), permitted[int(distance_m)])
        return min(max(SPEED_GAIN_PER_S * (wanted - speed), -settings.braking_mps2), settings.acceleration_mps2)


def _permitted_speeds(settings: TrainSettings, length_m: float) -> dict[int, list[float]]:
    """For each direction and metre, the speed from which every limit ahead can be met."""
    metres = np.arange(int(length_m) + 1.0)
    permitted = {direction: np.full_like(metres, np.inf) for direction in (1, -1)}
    for limit in settings.limits:
        for direction, ahead, behind in (
            (1, limit.from_m - metres, metres > limit.to_m),
            (-1, metres - limit.to_m, metres < limit.from_m),
        ):
            room_m = np.maximum(ahead - LOOK_AHEAD_S * limit.speed_mps, 0)
            speeds = np.sqrt(limit.speed_mps**2 + 1.5 * settings.braking_mps2 * room_m)
            permitted[direction] = np.minimum(permitted[direction], np.where(behind, np.inf, speeds))
    return {direction: speeds.tolist() for direction, speeds in permitted.items()}
