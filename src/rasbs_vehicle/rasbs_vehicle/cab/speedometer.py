"""The speed, and whether the train stands, from whatever is left when the position is lost."""

import math

from rail_fusion.estimate import Estimate, Mode
from rail_sensors.samples import WheelSample
from rasbs_vehicle.curves import brake_deceleration, brake_delay, gradient_deceleration
from rasbs_vehicle.motion import KNOWN_SPEED_SIGMA_MPS, STANDING_FOR_S
from rasbs_vehicle.settings import SupervisorSettings

WHEEL_SILENT_S = 1.5
COUNTING_S = 0.5  # a speed from pulses over less than this would be too coarse
LEAST_DECELERATION_MPS2 = 0.1


class Speedometer:
    def __init__(self, settings: SupervisorSettings) -> None:
        self._settings = settings
        self.speed_mps: float | None = None  # None while nothing measures it
        self.standing = False
        self._wheel_mps, self._wheel_time = 0.0, -math.inf
        self._counted: tuple[float, float] | None = None  # a time, and the wheel's distance then
        self._fastest_mps = 0.0  # that the train can have had when its brake was applied
        self._slow_since = self._braked_since = math.inf

    def add_wheel(self, sample: WheelSample) -> None:
        speed_mps = sample.speed_mps
        if speed_mps is None and sample.distance_m is not None:
            since, then_m = self._counted or (math.inf, 0.0)
            if 0 <= (seconds := sample.time - since) < COUNTING_S:
                return
            self._counted = sample.time, sample.distance_m
            speed_mps = (sample.distance_m - then_m) / seconds if 0 < seconds <= WHEEL_SILENT_S else None
        if speed_mps is not None and math.isfinite(speed_mps):
            self._wheel_mps, self._wheel_time = abs(speed_mps), sample.time

    def update(self, time: float, estimate: Estimate | None, braked: bool, ceiling_mps: float) -> None:
        """`estimate` is None unless it is fresh and finite."""
        if estimate and estimate.mode is not Mode.COASTING and estimate.speed_sigma_mps <= KNOWN_SPEED_SIGMA_MPS:
            self.speed_mps = abs(estimate.speed_mps)
        else:
            self.speed_mps = self._wheel_mps if abs(time - self._wheel_time) <= WHEEL_SILENT_S else None
        slow = self.speed_mps is not None and self.speed_mps <= self._settings.standstill_mps
        self._slow_since = min(self._slow_since, time) if slow else math.inf
        if self.speed_mps is not None:
            self._fastest_mps, self._braked_since = self.speed_mps, math.inf
            self.standing = time - self._slow_since >= STANDING_FOR_S
            return
        if not braked and ceiling_mps < math.inf:
            self._fastest_mps = max(self._fastest_mps, ceiling_mps)
        self._braked_since = min(self._braked_since, time) if braked else math.inf
        self.standing = time - self._braked_since >= self._stopping_s()
        if self.standing:
            self._fastest_mps = 0.0

    def _stopping_s(self) -> float:
        """With nothing to measure it, a train stands once its brake has had time to stop it on the worst fall."""
        train, speed_mps = self._settings.train, self._fastest_mps
        fall_mps2 = gradient_deceleration(train, self._settings.worst_gradient_permille)
        deceleration_mps2 = max(brake_deceleration(train, speed_mps) - fall_mps2, LEAST_DECELERATION_MPS2)
        return brake_delay(train) + speed_mps / deceleration_mps2 if speed_mps else 0.0
