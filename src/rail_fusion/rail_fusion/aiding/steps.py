"""Fixes whose position cannot be trusted, used as relative motion only."""

import math

import numpy as np

from rail_fusion.aiding.gnss import SOURCE
from rail_fusion.aiding.receiver import DRIFTED_AFTER_S, Epoch, Step
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.motion.base import AHEAD, RECKONING, SIDE_SPEED, SPEED, Motion
from rail_fusion.motion.kalman import Array, Measurement, innovation
from rail_fusion.motion.kinematic import ALONG
from rail_fusion.rails import rotated
from rail_fusion.reasons import Rejection
from rail_map.geodesy import wrap_radians

FIRST_SPEED_ERROR_MPS = 0.1
YAW_SIGMA_RAD = math.radians(1.0)
YAW_ERROR_TIME_S = 20.0
MOST_EVIDENCE_PER_S = 2.0
ODD_SIGMAS = 3.0
HARDEST_MPS2 = 1.5


def follow_step(hypothesis: Hypothesis, epoch: Epoch) -> None:
    """Takes the speed from the step between two fixes. Wheels and an IMU know it better."""
    motion, step = hypothesis.motion, epoch.step
    if step is None or hypothesis.has_wheel or motion.inertial:
        return
    if hypothesis.stepped_at < hypothesis.fused_at and hypothesis.confirmed:
        motion.reset(RECKONING, FIRST_SPEED_ERROR_MPS**2)
    reckoned = epoch.rejection == Rejection.RECKONED
    sign = _sign(hypothesis, epoch, step)
    measurement = _measurement(hypothesis, epoch, step, sign)
    sigmas = innovation(motion.covariance, measurement).sigmas
    if not sigmas < math.inf:
        return
    if sigmas > ODD_SIGMAS:
        # The receiver's solution leaps now and then. Such a step counts for little; refusing it would lose the speed.
        measurement = measurement._replace(variance=measurement.variance + measurement.residual**2 / 2)
        motion.shift(-motion.frame.acceleration_mps2 / 2 * _acceleration_row(motion))
    motion.fuse(SOURCE, measurement)
    _keep_plausible(motion, sign if sign == hypothesis.direction else 0)
    hypothesis.stepped_at = motion.time
    if reckoned:
        hypothesis.extrapolated_s = hypothesis.extrapolated_s + step.duration_s if epoch.extrapolating else 0.0
    if motion.rail and sign * math.cos(step.yaw_rad - motion.frame.yaw_rad) < -0.5:
        hypothesis.reversed_m += abs(motion.frame.speed_mps) * step.duration_s


def _keep_plausible(motion: Motion, sign: int) -> None:
    """Steps never give a train more acceleration than it has, nor swing its speed through zero."""
    frame, row = motion.frame, motion.frame.jacobian[SPEED]
    excess = frame.acceleration_mps2 - min(max(frame.acceleration_mps2, -HARDEST_MPS2), HARDEST_MPS2)
    if sign * frame.speed_mps < 0:
        motion.shift(-frame.speed_mps * row - frame.acceleration_mps2 * _acceleration_row(motion))
    elif excess:
        motion.shift(-excess * _acceleration_row(motion))


def _acceleration_row(motion: Motion) -> Array:
    return motion.unit(ALONG + 2)


def turn_evidence(hypothesis: Hypothesis, epoch: Epoch) -> float:
    """The log likelihood of the step's direction. Its error drifts, so only turns tell routes apart."""
    rails, rail, step = hypothesis.motion.rails, hypothesis.motion.rail, epoch.step
    if rails is None or rail is None or step is None or step.length_m < max(2 * step.duration_s, 10 * epoch.noise_m):
        return 0.0
    midway_yaw = rail.yaw_rad - hypothesis.direction * rail.curvature * step.length_m / 2
    miss = wrap_radians(2 * (step.yaw_rad - midway_yaw - hypothesis.step_yaw_error_rad)) / 2
    hypothesis.step_yaw_error_rad += miss * step.duration_s / YAW_ERROR_TIME_S
    variance = YAW_SIGMA_RAD**2 + 2 * (epoch.noise_m / step.length_m) ** 2
    # The farther the train may be from where it is thought to be, the less a turn here says.
    sigma_m = hypothesis.motion.sigma(AHEAD)
    variance += (rails.yaw_near(rail, sigma_m) ** 2 + rails.yaw_near(rail, -sigma_m) ** 2) / 8
    trust = max(1 / (1 + (sigma_m / 50.0) ** 2), 0.25)
    return -min(miss**2 / variance / 2, MOST_EVIDENCE_PER_S) * step.duration_s * trust


def _sign(hypothesis: Hypothesis, epoch: Epoch, step: Step) -> int:
    """After long dead reckoning a receiver may turn round where the train did not, so its heading is not asked."""
    unfixed_s = epoch.fix.time - hypothesis.fused_at
    if hypothesis.trail and hypothesis.confirmed and hypothesis.has_moved and unfixed_s > DRIFTED_AFTER_S:
        return hypothesis.direction
    frame = hypothesis.motion.frame
    if abs(frame.speed_mps) > 3 * hypothesis.motion.sigma(SPEED) + 1.0:
        return hypothesis.direction
    return 1 if math.cos(step.yaw_rad - frame.yaw_rad) > 0 else -1


def _measurement(hypothesis: Hypothesis, epoch: Epoch, step: Step, sign: int) -> Measurement:
    motion, duration_s = hypothesis.motion, step.duration_s
    frame = motion.frame
    midway_yaw = frame.yaw_rad - frame.yaw_rate_radps * duration_s / 2
    ahead, left = rotated(step.east_m / duration_s, step.north_m / duration_s, -midway_yaw)
    if motion.rail and epoch.rejection == Rejection.RECKONED:
        ahead = sign * step.length_m / duration_s
    expected = frame.speed_mps - frame.acceleration_mps2 * duration_s / 2 + float(motion.state[RECKONING])
    jacobian = frame.jacobian[SPEED : SIDE_SPEED + 1].copy()
    jacobian[0] -= _acceleration_row(motion) * duration_s / 2
    jacobian[0, RECKONING] = 1.0
    variance = 2 * (epoch.noise_m / duration_s) ** 2
    if motion.rail:
        return Measurement(np.array([ahead - expected]), jacobian[:1], np.array([variance]))
    # No state holds the heading's drift, so it is allowed for as noise that grows with the time spent reckoning.
    across = variance + (0.002 * ahead * epoch.reckoning_s) ** 2 * (1 + epoch.reckoning_s) / duration_s
    return Measurement(
        np.array([ahead - expected, left - frame.side_speed_mps]), jacobian, np.array([variance, across])
    )
