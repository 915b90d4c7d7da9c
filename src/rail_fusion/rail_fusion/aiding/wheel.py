"""A step of the wheel as a measurement, with isolation and re-admission when it spins, slides or sticks."""

import math

import numpy as np

from rail_fusion.aiding.odometer import WheelStep
from rail_fusion.aiding.separation import Separation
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
CREEP_TIME_S = SETS_IN_S = 1.5
SLIGHT_SLIP, SLIGHT_SLIP_S, UNNOTICED_SLIP_S = 0.08, 5.0, 5.0
FIXES_KNOW_SPEED_MPS = 0.5
LEARNT_SHARE = 0.5  # of the scale's first doubt
CREDIBLE_MISS_MPS, LONGEST_DISPUTE_S = 2.0, 90.0


def try_step(hypothesis: Hypothesis, step: WheelStep) -> Trial | None:
    """None when the step says nothing to this hypothesis."""
    motion, counted = hypothesis.motion, hypothesis.wheel_mark == step.start
    has_axis = not isinstance(motion, PlaneFilter) or motion.oriented or step.distance_m == 0
    trial = _judge(hypothesis, step) if counted and has_axis else None
    _watch_separation(hypothesis, step, counted=trial is not None)
    motion.reset(WHEEL_RUN, RUN_VARIANCE)
    hypothesis.wheel_mark = step.time
    return trial


def runs_against(hypothesis: Hypothesis, step: WheelStep) -> bool:
    """Whether the wheel clearly turns one way while the hypothesis clearly moves the other."""
    speed, wheel_speed = hypothesis.motion.frame.speed_mps, step.distance_m / step.duration_s
    return speed * wheel_speed < 0 and min(abs(speed), abs(wheel_speed)) > 3 * hypothesis.motion.sigma(SPEED) + 0.2


def _watch_separation(hypothesis: Hypothesis, step: WheelStep, counted: bool) -> None:
    """Through a plain slip the witnesses follow the filter. A slight one may be the receiver's doing."""
    motion, before, slip = hypothesis.motion, hypothesis.separation, hypothesis.slip
    slipping = slip is not None and slip.worst_mps > SLIGHT_SLIP * max(abs(motion.frame.speed_mps), 5.0)
    if before is None or slipping or not counted:
        bridged = before is not None and motion.inertial and counted
        hypothesis.separation = Separation(motion.frame[:3], before.witnesses if before and bridged else ())
        return
    hypothesis.separation = after = before.after(motion, step.distance_m)
    hypothesis.disputed_m = max(hypothesis.disputed_m, after.disputed_m)
    if after.objected:
        hypothesis.disputed_at = step.time


def _judge(hypothesis: Hypothesis, step: WheelStep) -> Trial:
    motion, gate = hypothesis.motion, hypothesis.motion.settings.screening.gate
    measurement, under_load_m = _measurement(motion, step)
    sigmas, log_likelihood = innovation(motion.covariance, measurement)
    miss_m = float(measurement.residual[0])
    miss_mps = miss_m / step.duration_s
    if hypothesis.slip is not None:
        hypothesis.slip = _reviewed(hypothesis, hypothesis.slip, step, abs(miss_mps), sigmas <= gate)
    elif _creeps_away(hypothesis, step, miss_m, sigmas, under_load_m) or not sigmas <= gate:
        hypothesis.slip, hypothesis.wheel_misses = Slip(step.time, abs(miss_mps), abs(miss_mps)), (0.0, 0.0)
        motion.isolate(SOURCE)
    if hypothesis.slip is not None:
        hypothesis.wheel_still = False
        return Trial(Rejection.SLIP, miss_mps, sigmas / gate, -math.inf)
    still = step.distance_m == 0
    if still and hypothesis.wheel_still and sigmas < 1 and abs(motion.frame.acceleration_mps2) < 0.1:
        measurement = measurement._replace(variance=np.array([STILL_M**2]))
    motion.fuse(SOURCE, measurement)
    if still and isinstance(motion, PlaneFilter):
        sideways = np.array([-motion.frame.side_speed_mps]), motion.frame.jacobian[[SIDE_SPEED]]
        motion.fuse(SOURCE, Measurement(*sideways, np.array([step.variance / step.duration_s**2])))
    hypothesis.wheel_at, hypothesis.wheel_still = step.time, still
    _dispute_new_scale(hypothesis, step)
    return Trial("", miss_mps, sigmas / gate, log_likelihood)


def _dispute_new_scale(hypothesis: Hypothesis, step: WheelStep) -> None:
    """A wheel does not change its size on the way. Fixes that teach it a stranger one may be drifting."""
    motion = hypothesis.motion
    change = abs(float(motion.state[WHEEL_SCALE])) - abs(hypothesis.former_scale)
    if step.time - hypothesis.rescaled_at < LONGEST_DISPUTE_S and change > motion.settings.wheel.scale:
        hypothesis.disputed_m += change * abs(step.distance_m)
        hypothesis.disputed_at = step.time


def _measurement(motion: Motion, step: WheelStep) -> tuple[Measurement, float]:
    """Also the part of its error that traction and braking cause, which does not average out."""
    scale, run_m = motion.state[WHEEL_SCALE : WHEEL_RUN + 1].tolist()
    jacobian = np.zeros((1, len(motion.state)))
    jacobian[0, WHEEL_SCALE], jacobian[0, WHEEL_RUN] = step.distance_m / (1 + scale), 1 + scale
    distance_m = abs(step.distance_m)
    under_load_m = abs(motion.frame.acceleration_mps2) * (LAG_S * step.duration_s + TRACTION_CREEP * distance_m)
    variance = step.variance + motion.settings.wheel.creep**2 * distance_m + under_load_m**2
    return Measurement(np.array([step.distance_m - run_m * (1 + scale)]), jacobian, np.array([variance])), under_load_m


def _creeps_away(hypothesis: Hypothesis, step: WheelStep, miss_m: float, sigmas: float, under_load_m: float) -> bool:
    """A slip of a few per cent passes each step's gate, but its misses add up, where those of counting cancel."""
    if not (hypothesis.motion.inertial and sigmas > 0):
        return False
    kept = math.exp(-step.duration_s / CREEP_TIME_S)
    total_m, allowed_m = hypothesis.wheel_misses
    total_m, allowed_m = hypothesis.wheel_misses = total_m * kept + miss_m, allowed_m * kept + under_load_m
    return abs(total_m) > hypothesis.motion.settings.screening.gate * abs(miss_m) / sigmas + allowed_m


def _reviewed(hypothesis: Hypothesis, slip: Slip, step: WheelStep, miss_mps: float, passes: bool) -> Slip | None:
    """None re-admits the wheel. Passing the gate is not enough, since the gate widens while the wheel is set aside."""
    motion, age_s = hypothesis.motion, step.time - slip.since
    speed_mps = abs(motion.frame.speed_mps)
    watched = step.time - hypothesis.fused_at < 2.0 and motion.sigma(SPEED) < FIXES_KNOW_SPEED_MPS
    overdue = age_s > LONGEST_SLIP_S and step.distance_m != 0
    recovered = passes and (miss_mps < slip.worst_mps / 2 or (watched and miss_mps < 0.2) or overdue)
    slip = slip._replace(agreeing_s=slip.agreeing_s + step.duration_s if recovered else 0.0)
    slip = slip._replace(worst_mps=max(slip.worst_mps, miss_mps))
    if age_s < SETS_IN_S:
        slip = slip._replace(first_mps=slip.worst_mps)
    if not recovered and step.distance_m and miss_mps < CREDIBLE_MISS_MPS and age_s < LONGEST_DISPUTE_S:
        slip = slip._replace(missed_m=slip.missed_m + miss_mps * step.duration_s)
        if age_s > SLIGHT_SLIP_S:
            # Slips are brief. A wheel that goes on differing by a little may have been right all along.
            hypothesis.disputed_m += slip.missed_m
            slip = slip._replace(missed_m=0.0)
    slight = slip.worst_mps < SLIGHT_SLIP * speed_mps
    # The error of a faulty IMU keeps growing. That of a wrong scale does not.
    rescaled = slight and age_s > SLIGHT_SLIP_S and (watched or slip.worst_mps < 1.5 * slip.first_mps or overdue)
    if slip.agreeing_s < READMIT_AFTER_S + step.duration_s / 2 and not rescaled:
        return slip
    if rescaled and motion.covariance[WHEEL_SCALE, WHEEL_SCALE] < (LEARNT_SHARE * motion.settings.wheel.scale) ** 2:
        if step.time - hypothesis.rescaled_at > LONGEST_DISPUTE_S:
            hypothesis.former_scale = float(motion.state[WHEEL_SCALE])
        hypothesis.rescaled_at = step.time
    if slight:
        # It may be the end of a slip that went unnoticed, and was learnt as the scale.
        motion.widen(motion.unit(WHEEL_SCALE), (slip.worst_mps / speed_mps) ** 2)
        hypothesis.disputed_m += slip.worst_mps * UNNOTICED_SLIP_S
    return None
