"""Fixes whose position cannot be trusted, used as relative motion: a speed, and turns that tell routes apart."""

import math

from rail_fusion.aiding.gnss import Step
from rail_fusion.aiding.receiver import DRIFTED_AFTER_S, Epoch
from rail_fusion.matching.hypothesis import Hypothesis, Reckoning
from rail_fusion.reasons import Rejection
from rail_map.geodesy import wrap_radians

YAW_SIGMA_RAD = math.radians(1.0)  # of a step against the mapped rail
YAW_ERROR_TIME_S = 20.0  # what lasts longer is the receiver's drift, and no turn
MOST_EVIDENCE_PER_S = 2.0  # nats
VAGUE_M = 50.0  # the length of a switch's curve. With more doubt along the track, a turn says less


def follow_step(hypothesis: Hypothesis, epoch: Epoch) -> None:
    """Takes the speed from the step between two fixes, unless a wheel or an IMU knows it better."""
    step, output = epoch.step, hypothesis.output
    if step is None or hypothesis.has_wheel or output.inertial:
        return
    reckoned, sign = epoch.rejection == Rejection.RECKONED, _sign(hypothesis, epoch, step)
    firmness = 1.0 if sign == hypothesis.direction else 0.5
    hypothesis.bank.hear_step(step, epoch.noise_m, sign * firmness, max(epoch.reckoning_s, 1e-3) * reckoned)
    yaw_error_rad, extrapolated_s, reversed_m = hypothesis.reckoning
    if reckoned:
        extrapolated_s = extrapolated_s + step.duration_s if epoch.extrapolating else 0.0
    if hypothesis.trail and sign * math.cos(step.yaw_rad - output.yaw_rad) < -0.5:
        reversed_m += abs(output.speed_mps) * step.duration_s
    hypothesis.reckoning = Reckoning(yaw_error_rad, extrapolated_s, reversed_m)


def weigh_turn(hypothesis: Hypothesis, epoch: Epoch) -> None:
    """By the log likelihood of the step's direction. Its error drifts, so only turns tell routes apart."""
    rails, rail, step = hypothesis.rails, hypothesis.rail, epoch.step
    if rails is None or rail is None or step is None or step.length_m < max(2 * step.duration_s, 10 * epoch.noise_m):
        return
    midway_yaw, error_rad = (
        rail.yaw_rad - hypothesis.direction * rail.curvature * step.length_m / 2,
        hypothesis.reckoning[0],
    )
    miss = wrap_radians(2 * (step.yaw_rad - midway_yaw - error_rad)) / 2
    hypothesis.reckoning = hypothesis.reckoning._replace(
        yaw_error_rad=error_rad + miss * step.duration_s / YAW_ERROR_TIME_S
    )
    sigma_m = hypothesis.output.sigma_m
    variance = YAW_SIGMA_RAD**2 + 2 * (epoch.noise_m / step.length_m) ** 2
    variance += (rails.yaw_near(rail, sigma_m) ** 2 + rails.yaw_near(rail, -sigma_m) ** 2) / 8
    trust = max(1 / (1 + (sigma_m / VAGUE_M) ** 2), 0.25)
    hypothesis.log_weight -= min(miss**2 / variance / 2, MOST_EVIDENCE_PER_S) * step.duration_s * trust


def _sign(hypothesis: Hypothesis, epoch: Epoch, step: Step) -> int:
    """After long dead reckoning a receiver may turn round where the train did not, so its heading is not asked."""
    output, unfixed_s = hypothesis.output, epoch.fix.time - hypothesis.fused_at
    keeps_on = hypothesis.trail and hypothesis.confirmed and hypothesis.has_moved and unfixed_s > DRIFTED_AFTER_S
    if keeps_on or abs(output.speed_mps) > 3 * output.speed_sigma_mps + 1.0:
        return hypothesis.direction
    return 1 if math.cos(step.yaw_rad - output.yaw_rad) > 0 else -1
