"""A satellite fix as a measurement of position and velocity."""

import math
from typing import NamedTuple

import numpy as np

from rail_fusion.aiding.receiver import Epoch
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.motion.base import AHEAD, DRIFT_EAST, DRIFT_NORTH, LATENCY, LEFT, SIDE_SPEED, SPEED, YAW, Motion
from rail_fusion.motion.kalman import Measurement, innovation
from rail_fusion.rails import rotated
from rail_fusion.reasons import Rejection
from rail_map.geodesy import east_north

SOURCE = "gnss"
HEADING_SPEED_MPS = 3.0  # below this, a heading is mostly noise
STALE_COURSE_MPS = 1.0  # below this, many receivers repeat their last course
OVERHANG_M = 3.0  # how far a sensor may be from the point of the car body that follows the rail


class Trial(NamedTuple):
    """How a fix fared with one hypothesis."""

    rejection: str
    distance_m: float
    test_ratio: float
    log_likelihood: float


def try_fix(hypothesis: Hypothesis, epoch: Epoch) -> Trial:
    """Screens a fix, and fuses it if it passes."""
    motion = hypothesis.motion.copy()
    _adopt_grade(motion, epoch, new_solution=epoch.fix.fix_type is not hypothesis.fix_type)
    position = position_measurement(motion, epoch)
    sigmas, log_likelihood = innovation(motion.covariance, position)
    distance_m, gate = math.hypot(*position.residual), motion.settings.screening.gate
    rejection = _screen(motion, epoch, position, sigmas)
    if not rejection and hypothesis.fix_type and hypothesis.adrift:
        rejection = Rejection.PROBATION
    if rejection:
        hypothesis.refusing_s += epoch.interval_s
        hypothesis.refused_m = distance_m
        return Trial(rejection, distance_m, sigmas / gate, -math.inf)
    velocity = velocity_measurement(motion, epoch, hypothesis.direction)
    agrees = velocity is not None and innovation(motion.covariance, velocity).sigmas <= gate
    motion.fuse(SOURCE, position, *([velocity] if velocity and agrees else []))
    hypothesis.motion, hypothesis.fix_type, hypothesis.fused_at = motion, epoch.fix.fix_type, epoch.fix.time
    hypothesis.support_s += epoch.interval_s
    hypothesis.refusing_s = hypothesis.extrapolated_s = hypothesis.reversed_m = hypothesis.step_yaw_error_rad = 0.0
    return Trial("", distance_m, sigmas / gate, log_likelihood)


def position_measurement(motion: Motion, epoch: Epoch) -> Measurement:
    """Ahead and left of the frame."""
    frame, fix = motion.frame, epoch.fix
    drift_east, drift_north, _, latency_s = motion.state[: LATENCY + 1].tolist()
    east_m, north_m = east_north(frame.latitude, frame.longitude, fix.latitude, fix.longitude)
    ahead_m, left_m = rotated(east_m - drift_east, north_m - drift_north, -frame.yaw_rad)
    forward, left, up = motion.settings.gnss.antenna_m
    ahead_m -= forward * math.cos(frame.pitch_rad) + up * frame.pitch_rad + frame.speed_mps * latency_s
    left_m -= frame.left_m + left - up * frame.roll_rad
    jacobian = frame.jacobian[: LEFT + 1].copy()
    if forward:
        jacobian[LEFT] += forward * frame.jacobian[YAW]
    cos, sin = math.cos(frame.yaw_rad), math.sin(frame.yaw_rad)
    jacobian[:, DRIFT_EAST : DRIFT_NORTH + 1] = (cos, sin), (-sin, cos)
    jacobian[AHEAD, LATENCY] = frame.speed_mps
    across = epoch.noise_m**2 + _rail_variance(motion, forward)
    return Measurement(np.array([ahead_m, left_m]), jacobian, np.array([epoch.noise_m**2, across]))


def velocity_measurement(motion: Motion, epoch: Epoch, direction: int) -> Measurement | None:
    frame, speed, yaw = motion.frame, epoch.fix.speed_mps, epoch.fix.yaw_rad
    if speed is None:
        return None
    variance = motion.settings.gnss.velocity_noise_mps**2
    expected = frame.speed_mps + frame.acceleration_mps2 * float(motion.state[LATENCY])
    jacobian = frame.jacobian[SPEED : SIDE_SPEED + 1].copy()
    jacobian[0, LATENCY] = frame.acceleration_mps2
    if yaw is None:
        if speed < 3 * motion.settings.gnss.velocity_noise_mps:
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


def crosses_rail(rail_yaw_rad: float, epoch: Epoch, limit_deg: float) -> bool:
    """Whether the fix has a heading, and all that it has point across the rail. One bad course is not enough."""
    fix, step = epoch.fix, epoch.step
    yaws = [fix.yaw_rad] if fix.yaw_rad is not None and (fix.speed_mps or 0.0) > HEADING_SPEED_MPS else []
    if step and step.length_m > max(HEADING_SPEED_MPS * step.duration_s, 10 * epoch.noise_m):
        yaws.append(step.yaw_rad)
    elif yaws:
        return False
    return bool(yaws) and all(abs(math.sin(yaw - rail_yaw_rad)) > math.sin(math.radians(limit_deg)) for yaw in yaws)


def _adopt_grade(motion: Motion, epoch: Epoch, new_solution: bool) -> None:
    """Another kind of solution has another error. Within one, the error's size rises at once and falls slowly."""
    if new_solution:
        for index in (DRIFT_EAST, DRIFT_NORTH):
            motion.reset(index, epoch.drift_m**2)
        motion.drift_m = epoch.drift_m
    elif epoch.drift_m > motion.drift_m:
        for index in (DRIFT_EAST, DRIFT_NORTH):
            motion.widen(motion.unit(index), epoch.drift_m**2 - motion.drift_m**2)
        motion.drift_m = epoch.drift_m
    else:
        motion.drift_m += (epoch.drift_m - motion.drift_m) * min(epoch.interval_s / 20.0, 1.0)


def _screen(motion: Motion, epoch: Epoch, position: Measurement, sigmas: float) -> str:
    screening = motion.settings.screening
    ahead_m, left_m = np.abs(position.residual).tolist()
    if motion.rail and left_m > screening.max_rail_distance_m:
        return Rejection.OFF_RAIL
    if not sigmas <= screening.gate:
        return Rejection.UNREACHABLE if ahead_m > max(screening.max_rail_distance_m, left_m) else Rejection.INNOVATION
    if motion.rail and crosses_rail(motion.rail.yaw_rad, epoch, screening.max_heading_error_deg):
        return Rejection.HEADING
    return ""


def _rail_variance(motion: Motion, antenna_forward_m: float) -> float:
    """What the rail's shape adds across it, for a filter that keeps the train exactly on the polyline."""
    rail = motion.rail
    if rail is None or motion.frame.jacobian[SIDE_SPEED].any():
        return 0.0
    reach_m = min(motion.sigma(AHEAD), 10.0) + abs(antenna_forward_m) + OVERHANG_M
    return 0.1**2 + rail.roughness_m**2 + (rail.curvature * reach_m**2) ** 2
