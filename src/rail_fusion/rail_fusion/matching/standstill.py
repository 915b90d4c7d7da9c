"""Notices that the train stands, so that it can be shown standing still while the fixes drift."""

import math
from typing import NamedTuple

from rail_fusion.imu_buffer import ImuFeed
from rail_fusion.inertial.states import RATE
from rail_fusion.monitor.separation import Assessment
from rail_fusion.motion.handover import GyroBias
from rail_map.geodesy import east_north

HOLD_AFTER_S = 5.0  # longer than a train takes to pass through zero speed
MEAN_TIME_S = 3.0  # the mean speed over this time shows a gentle start that the noise hides in each sample
UNSURE_MPS = 1.0  # with more doubt in its speed, a train cannot be said to stand
QUIET_RATIO = 1.7  # of the vibration's variance to that at the last known standstill
RUNNING_MPS = 3.0  # at this speed a train shakes clearly more than when it stands


def seems_still(speed_mps: float, sigma_mps: float) -> bool:
    return abs(speed_mps) <= 3 * sigma_mps + 0.05 and sigma_mps <= UNSURE_MPS


class Standstill(NamedTuple):
    since: float | None = None
    held: Assessment | None = None  # where it is shown
    mean_speed_mps: tuple[float, float] = (0.0, 0.0)
    shaking: tuple[float, float] = (math.nan, math.nan)  # the IMU's variance when standing and when running
    gyro_bias: GyroBias | None = None

    def after(self, output: Assessment, time: float, step_s: float) -> "Standstill":
        (ahead, aside), share = self.mean_speed_mps, min(step_s / MEAN_TIME_S, 1.0)
        mean = ahead + (output.speed_mps - ahead) * share, aside + (output.side_speed_mps - aside) * share
        since, held, sigma_mps = self.since, self.held, output.speed_sigma_mps
        if not seems_still(math.hypot(output.speed_mps, output.side_speed_mps), sigma_mps):
            since, held, mean = None, None, (0.0, 0.0)
        elif math.hypot(*mean) > sigma_mps + 0.03 or (held and _apart_m(held, output) > 3 * output.sigma_m + 0.5):
            since = held = None
        elif since is None:
            since = time
        elif held is None and time - since > HOLD_AFTER_S:
            held = output
        return Standstill(since, held, mean, self.shaking, self.gyro_bias)

    def is_quiet(self, imu: ImuFeed) -> bool:
        """Whether the train shakes as little as when it stood, and that is clearly less than when it ran."""
        quiet, loud = self.shaking
        return loud > 3 * quiet and imu.shaking < QUIET_RATIO * quiet

    def taught(self, imu: ImuFeed, output: Assessment, step_s: float) -> "Standstill":
        """While other sensors say how the train moves, it learns how the IMU shakes, and the gyros' bias."""
        quiet, loud = self.shaking
        if self.held is None:
            return self._replace(shaking=(quiet, imu.shaking)) if abs(output.speed_mps) > RUNNING_MPS else self
        quiet = imu.shaking if math.isnan(quiet) else quiet + (imu.shaking - quiet) * min(step_s / HOLD_AFTER_S, 1.0)
        known = self.gyro_bias
        if not output.inertial and not (known and imu.time - known.time < 1.0) and len(rates := imu.window()[:, RATE:]):
            mean, variance = rates.mean(axis=0), rates.var(axis=0).max() / len(rates) + 5e-4**2
            weight = min(known.sigma**2 / (known.sigma**2 + variance) + 0.05, 1.0) if known else 1.0
            mean = known.rate + weight * (mean - known.rate) if known else mean
            known = GyroBias(imu.time, mean, max(math.sqrt(weight * variance), 3e-4))
        return self._replace(shaking=(quiet, loud), gyro_bias=known)


def _apart_m(first: Assessment, second: Assessment) -> float:
    return math.hypot(*east_north(first.latitude, first.longitude, second.latitude, second.longitude))
