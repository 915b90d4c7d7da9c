"""The receiver's velocity as a measurement, and as a check on the wheel."""

import math

import numpy as np

from rail_fusion.aiding.receiver import Epoch
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.motion.base import (
    LATENCY,
    SIDE_SPEED,
    SPEED,
    SPEED_SCALE,
    Motion,
)
from rail_fusion.motion.kalman import Measurement, innovation
from rail_fusion.rails import rotated
from rail_map.geodesy import EQUATOR_M

STALE_COURSE_MPS = 1.0  # below this, many receivers repeat their last course
SPEED_BIAS_TIME_S, SPEED_LAG_S = 4.0, 0.15
SOUND_SPEED_MPS, LARGEST_BIAS_MPS = 0.2, 2.0
REFLECTED_MPS_PER_M = 0.15  # the velocity error that comes with a metre of reflection


def try_velocity(hypothesis: Hypothesis, epoch: Epoch) -> tuple[Measurement | None, float]:
    """The measurement if it is to be fused, and the evidence against the hypothesis in nats."""
    motion, gate = hypothesis.motion, hypothesis.motion.settings.screening.gate
    if (velocity := _measurement(motion, epoch, hypothesis.direction)) is None:
        return None, 0.0
    sigmas = innovation(motion.covariance, velocity).sigmas
    hypothesis.speed_miss_mps = math.hypot(*velocity.residual.tolist())
    hypothesis.speeding_s = 0.0 if sigmas <= gate or epoch.reflection_m else hypothesis.speeding_s + epoch.interval_s
    biased = hypothesis.has_wheel and _is_biased(hypothesis, velocity, epoch)
    return velocity if sigmas <= gate and not biased else None, max(min(sigmas, gate) ** 2 / 2 - 3, 0.0) / 2


def _measurement(motion: Motion, epoch: Epoch, direction: int) -> Measurement | None:
    frame, speed, yaw = motion.frame, epoch.fix.speed_mps, epoch.fix.yaw_rad
    if speed is None:
        return None
    variance = epoch.velocity_noise_mps**2 + (REFLECTED_MPS_PER_M * epoch.reflection_m) ** 2
    # The kinematic filters move on the ellipsoid, where the same arc is shorter than at the train's height.
    lift = 0.0 if motion.inertial else (epoch.fix.altitude or 0.0) / EQUATOR_M
    scale = math.cos(frame.pitch_rad) + lift + float(motion.state[SPEED_SCALE])
    expected = frame.speed_mps * scale + frame.acceleration_mps2 * float(motion.state[LATENCY])
    jacobian = frame.jacobian[SPEED : SIDE_SPEED + 1].copy()
    jacobian[0, SPEED_SCALE] = frame.speed_mps
    # Any acceleration but the IMU's is as noisy as the fixes, and in step with them.
    jacobian[0, LATENCY] = frame.acceleration_mps2 if motion.inertial else 0.0
    if yaw is None:
        if speed < 3 * epoch.velocity_noise_mps:
            return Measurement(np.array([-expected, -frame.side_speed_mps]), jacobian, np.full(2, variance + speed**2))
        if abs(frame.speed_mps) < 3 * motion.sigma(SPEED):
            return None  # its sign is open
        return Measurement(np.array([direction * speed - expected]), jacobian[:1], np.array([variance]))
    ahead, left = rotated(speed, 0.0, yaw - frame.yaw_rad)
    variance += (speed / 2) ** 2 if speed < STALE_COURSE_MPS else 0.0
    if not jacobian[1].any():  # a rail allows no other direction
        along = math.copysign(speed, ahead) if speed > STALE_COURSE_MPS else ahead
        return Measurement(np.array([along - expected]), jacobian[:1], np.array([variance]))
    left -= frame.side_speed_mps + frame.yaw_rate_radps * motion.settings.gnss.antenna_m[0]
    # Courses lag in a turn.
    across = variance + (frame.yaw_rate_radps * speed * 0.1) ** 2
    return Measurement(np.array([ahead - expected, left]), jacobian, np.array([variance, across]))


def _is_biased(hypothesis: Hypothesis, velocity: Measurement, epoch: Epoch) -> bool:
    """A lasting difference from the wheel, too small for the gate, would teach it a wrong scale.

    Either may be at fault, so the distance that the difference amounts to is added to the bound.
    """
    motion, noise = hypothesis.motion, math.sqrt(velocity.variance[0])
    share = min(epoch.interval_s / SPEED_BIAS_TIME_S, 1.0) * min((SOUND_SPEED_MPS / noise) ** 2, 1.0)
    miss = min(max(float(velocity.residual[0]), -LARGEST_BIAS_MPS), LARGEST_BIAS_MPS)
    hypothesis.speed_bias_mps += (miss - hypothesis.speed_bias_mps) * share
    scatter = math.hypot(noise * math.sqrt(share / 2), motion.sigma(SPEED))
    if abs(hypothesis.speed_bias_mps) < 4 * scatter + SPEED_LAG_S * abs(motion.frame.acceleration_mps2):
        return False
    unnoticed_s = SPEED_BIAS_TIME_S if motion.time - hypothesis.disputed_at > SPEED_BIAS_TIME_S else 0.0
    hypothesis.disputed_m += abs(hypothesis.speed_bias_mps) * (epoch.interval_s + unnoticed_s)
    hypothesis.disputed_at = motion.time
    return True
