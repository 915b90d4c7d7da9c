"""A satellite fix as a measurement of position and velocity."""

import math

import numpy as np

from rail_fusion.aiding.receiver import Epoch
from rail_fusion.aiding.trial import Trial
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
JUMP_GATES = 1.5
ISOLATES_AFTER_S = 0.5
SPEED_BIAS_TIME_S, SPEED_LAG_S = 4.0, 0.15
SOUND_SPEED_MPS, LARGEST_BIAS_MPS = 0.2, 2.0
DRIFT_SIGMAS, LEAST_DRIFT_M = 4.0, 1.0
REFLECTED_MPS_PER_M = 0.15  # the velocity error that comes with a metre of reflection


def try_fix(hypothesis: Hypothesis, epoch: Epoch) -> Trial:
    """Screens a fix, and fuses it if it passes."""
    motion = hypothesis.motion.copy()
    _adopt_grade(motion, epoch, new_solution=epoch.fix.fix_type is not hypothesis.fix_type)
    position = position_measurement(motion, epoch)
    sigmas, log_likelihood = innovation(motion.covariance, position)
    distance_m, gate = math.hypot(*position.residual.tolist()), motion.settings.screening.gate
    velocity = velocity_measurement(motion, epoch, hypothesis.direction)
    velocity, velocity_evidence = _try_velocity(hypothesis, velocity, epoch) if velocity else (None, 0.0)
    rejection = _screen(motion, epoch, position, sigmas)
    if not rejection and hypothesis.carried and _drifts_away(motion, position):
        rejection = Rejection.DRIFT
    if not rejection and hypothesis.fix_type and hypothesis.adrift and not hypothesis.contradicted:
        rejection = Rejection.PROBATION
    if rejection:
        _refuse(hypothesis, epoch, position, rejection == Rejection.DRIFT or sigmas > JUMP_GATES * gate)
        return Trial(rejection, distance_m, sigmas / gate, -math.inf)
    motion.fuse(SOURCE, position, *([velocity] if velocity else []), *motion.heights(epoch.fix.altitude, epoch.noise_m))
    hypothesis.motion, hypothesis.fix_type, hypothesis.fused_at = motion, epoch.fix.fix_type, epoch.fix.time
    hypothesis.support_s += epoch.interval_s
    hypothesis.proven_s += epoch.interval_s * (hypothesis.has_wheel and abs(motion.frame.speed_mps) > 1.0)
    hypothesis.refusing_s = hypothesis.extrapolated_s = hypothesis.reversed_m = hypothesis.step_yaw_error_rad = 0.0
    hypothesis.contradicted, hypothesis.fix_noise_m = False, epoch.noise_m
    hypothesis.least_protection_m = epoch.least_protection_m
    hypothesis.fix_sigma_m = math.hypot(epoch.drift_m, epoch.noise_m)
    if not epoch.reflection_m:
        hypothesis.clean_fix_sigma_m = hypothesis.fix_sigma_m
        hypothesis.disputed_m *= math.exp(-epoch.interval_s / motion.settings.gnss.drift_time_s)
    return Trial("", distance_m, sigmas / gate, log_likelihood - velocity_evidence)


def _refuse(hypothesis: Hypothesis, epoch: Epoch, position: Measurement, at_fault: bool) -> None:
    """When fixes leave a hypothesis that they had been following by a jump or a drift, the fault is likely theirs."""
    distance_m = math.hypot(*position.residual.tolist())
    if hypothesis.refusing_s == 0 and epoch.fix.time - hypothesis.fused_at < 1.5 * epoch.interval_s:
        sure = hypothesis.carried and (hypothesis.proven or hypothesis.wheel_still)
        hypothesis.contradicted = at_fault and sure and hypothesis.disputed_m < distance_m / 2
    if hypothesis.refusing_s <= ISOLATES_AFTER_S < hypothesis.refusing_s + epoch.interval_s:
        hypothesis.motion.isolate(SOURCE)
    hypothesis.refusing_s += epoch.interval_s
    hypothesis.refused_m = distance_m


def _try_velocity(hypothesis: Hypothesis, velocity: Measurement, epoch: Epoch) -> tuple[Measurement | None, float]:
    """The measurement if it is to be fused, and the evidence against the hypothesis in nats."""
    motion, gate = hypothesis.motion, hypothesis.motion.settings.screening.gate
    sigmas = innovation(motion.covariance, velocity).sigmas
    hypothesis.speed_miss_mps = math.hypot(*velocity.residual.tolist())
    hypothesis.speeding_s = 0.0 if sigmas <= gate or epoch.reflection_m else hypothesis.speeding_s + epoch.interval_s
    biased = hypothesis.has_wheel and _is_biased(hypothesis, velocity, epoch)
    return velocity if sigmas <= gate and not biased else None, max(min(sigmas, gate) ** 2 / 2 - 3, 0.0) / 2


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


def _drifts_away(motion: Motion, position: Measurement) -> bool:
    """Whether the receiver's error, as the other sensors show it, has outgrown any that a sound receiver has."""
    ahead_m, _ = rotated(*motion.state[: DRIFT_NORTH + 1].tolist(), -motion.frame.yaw_rad)
    limit_m = DRIFT_SIGMAS * max(motion.drift_m, LEAST_DRIFT_M) + 2 * math.sqrt(position.variance[0])
    return abs(ahead_m + position.residual[0]) > limit_m + DRIFT_SIGMAS * motion.sigma(AHEAD) * (
        abs(ahead_m) < limit_m / 2
    )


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
    jacobian[AHEAD, LATENCY] = frame.speed_mps * motion.second_clock
    across = epoch.noise_m**2 + _rail_variance(motion, forward)
    return Measurement(np.array([ahead_m, left_m]), jacobian, np.array([epoch.noise_m**2, across]))


def velocity_measurement(motion: Motion, epoch: Epoch, direction: int) -> Measurement | None:
    frame, speed, yaw = motion.frame, epoch.fix.speed_mps, epoch.fix.yaw_rad
    if speed is None:
        return None
    variance = epoch.velocity_noise_mps**2 + (REFLECTED_MPS_PER_M * epoch.reflection_m) ** 2
    expected = frame.speed_mps * math.cos(frame.pitch_rad) + frame.acceleration_mps2 * float(motion.state[LATENCY])
    jacobian = frame.jacobian[SPEED : SIDE_SPEED + 1].copy()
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
    elif epoch.fix.residual_m is not None:  # a station's correction has taken part of the error away
        kept = (epoch.drift_m / motion.drift_m) ** 2
        for index in (DRIFT_EAST, DRIFT_NORTH) if kept < 1 else ():
            motion.reset(index, epoch.drift_m**2 * (1 - kept), kept)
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
