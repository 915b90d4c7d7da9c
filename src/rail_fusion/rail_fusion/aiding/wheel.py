"""A step of the wheel as a measurement, with isolation and re-admission when it spins, slides or sticks."""

import math

import numpy as np

from rail_fusion.aiding.odometer import WheelStep
from rail_fusion.aiding.trial import Trial
from rail_fusion.matching.hypothesis import Hypothesis, Slip
from rail_fusion.motion.base import SIDE_SPEED, SPEED, WHEEL_RUN, WHEEL_SCALE, Motion
from rail_fusion.motion.kalman import Measurement, innovation
from rail_fusion.motion.kinematic import PlaneFilter
from rail_fusion.reasons import Rejection

SOURCE = "wheel"
RUN_VARIANCE = 1e-6
LAG_S = 0.03  # of the wheel's stamps against the other sensors'
TRACTION_CREEP = 0.003  # slip for each m/s² of acceleration
STILL_M = 0.003
READMIT_AFTER_S = 1.0
LONGEST_SLIP_S = 20.0
FIXES_KNOW_SPEED_MPS = 0.5


def try_step(hypothesis: Hypothesis, step: WheelStep) -> Trial | None:
    """None when the step says nothing to this hypothesis."""
    motion, counted = hypothesis.motion, hypothesis.wheel_mark == step.start
    has_axis = not isinstance(motion, PlaneFilter) or motion.oriented or step.distance_m == 0
    motion.compare_clocks()
    trial = _judge(hypothesis, step) if counted and has_axis else None
    motion.reset(WHEEL_RUN, RUN_VARIANCE)
    hypothesis.wheel_mark = step.time
    return trial


def runs_against(hypothesis: Hypothesis, step: WheelStep) -> bool:
    """Whether the wheel clearly turns one way while the hypothesis clearly moves the other."""
    speed, wheel_speed = hypothesis.motion.frame.speed_mps, step.distance_m / step.duration_s
    return speed * wheel_speed < 0 and min(abs(speed), abs(wheel_speed)) > 3 * hypothesis.motion.sigma(SPEED) + 0.2


def _judge(hypothesis: Hypothesis, step: WheelStep) -> Trial:
    motion, gate = hypothesis.motion, hypothesis.motion.settings.screening.gate
    still = step.distance_m == 0
    measurement = _measurement(motion, step)
    sigmas, log_likelihood = innovation(motion.covariance, measurement)
    miss_mps = float(measurement.residual[0]) / step.duration_s
    if hypothesis.slip is None and not sigmas <= gate:
        hypothesis.slip = Slip(step.time, abs(miss_mps))
        motion.isolate(SOURCE)
    elif hypothesis.slip is not None:
        hypothesis.slip = _reviewed(hypothesis, hypothesis.slip, step, abs(miss_mps), sigmas <= gate)
    if hypothesis.slip is not None:
        hypothesis.wheel_still = False
        return Trial(Rejection.SLIP, miss_mps, sigmas / gate, -math.inf)
    if still and hypothesis.wheel_still and sigmas < 1 and abs(motion.frame.acceleration_mps2) < 0.1:
        measurement = measurement._replace(variance=np.array([STILL_M**2]))
    if still and isinstance(motion, PlaneFilter):
        sideways = Measurement(
            np.array([-motion.frame.side_speed_mps]), motion.frame.jacobian[[SIDE_SPEED]], np.ones(1)
        )
        motion.fuse(SOURCE, sideways._replace(variance=np.array([step.variance / step.duration_s**2])))
    motion.fuse(SOURCE, measurement)
    hypothesis.wheel_at, hypothesis.wheel_still = step.time, still
    return Trial("", miss_mps, sigmas / gate, log_likelihood)


def _measurement(motion: Motion, step: WheelStep) -> Measurement:
    scale, run_m = motion.state[WHEEL_SCALE : WHEEL_RUN + 1].tolist()
    jacobian = np.zeros((1, len(motion.state)))
    jacobian[0, WHEEL_SCALE], jacobian[0, WHEEL_RUN] = step.distance_m / (1 + scale), 1 + scale
    distance_m = abs(step.distance_m)
    under_load_m = motion.frame.acceleration_mps2 * (LAG_S * step.duration_s + TRACTION_CREEP * distance_m)
    variance = step.variance + motion.settings.wheel.creep**2 * distance_m + under_load_m**2
    return Measurement(np.array([step.distance_m - run_m * (1 + scale)]), jacobian, np.array([variance]))


def _reviewed(hypothesis: Hypothesis, slip: Slip, step: WheelStep, miss_mps: float, passes: bool) -> Slip | None:
    """None re-admits the wheel. Passing the gate is not enough, since the gate widens while the wheel is set aside."""
    motion, overdue = hypothesis.motion, step.time - slip.since > LONGEST_SLIP_S
    watched = step.time - hypothesis.fused_at < 2.0 and motion.sigma(SPEED) < FIXES_KNOW_SPEED_MPS
    recovered = miss_mps < slip.worst_mps / 2 or (watched and miss_mps < 0.2) or (overdue and step.distance_m != 0)
    if passes and recovered:
        agreeing_s = slip.agreeing_s + step.duration_s
        return slip._replace(agreeing_s=agreeing_s) if agreeing_s < READMIT_AFTER_S + step.duration_s / 2 else None
    if overdue and watched and miss_mps < 3 * motion.settings.wheel.scale * abs(motion.frame.speed_mps):
        motion.reset(WHEEL_SCALE, motion.settings.wheel.scale**2)  # a small and lasting slip is a wrong scale
    return Slip(slip.since, max(slip.worst_mps, miss_mps))
