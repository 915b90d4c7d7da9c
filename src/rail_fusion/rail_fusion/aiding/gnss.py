"""A satellite fix as a measurement of position, and the screens that it must pass."""

import math

import numpy as np

from rail_fusion.aiding.receiver import Epoch
from rail_fusion.aiding.trial import Trial
from rail_fusion.aiding.velocity import try_velocity
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.motion.base import (
    AHEAD,
    DRIFT_EAST,
    DRIFT_NORTH,
    LATENCY,
    LEFT,
    SIDE_SPEED,
    YAW,
    Motion,
)
from rail_fusion.motion.kalman import Measurement, innovation
from rail_fusion.rails import OVERHANG_M, rotated
from rail_fusion.reasons import Rejection
from rail_map.geodesy import east_north

SOURCE = "gnss"
HEADING_SPEED_MPS = 3.0  # below this, a heading is mostly noise
WITHDRAWN_DOUBT = 0.05
JUMP_GATES = 1.5
ISOLATES_AFTER_S = 0.5
OUTVOTED_AFTER_S = 2.0
RETURN_SIGMAS = 2.0
DRIFT_SIGMAS, LEAST_DRIFT_M = 4.0, 1.0


def try_fix(hypothesis: Hypothesis, epoch: Epoch) -> Trial:
    """Screens a fix, and fuses it if it passes."""
    motion = hypothesis.motion.copy()
    _follow_correction(motion, epoch, hypothesis)
    _adopt_grade(motion, epoch, hypothesis)
    position = position_measurement(motion, epoch)
    sigmas, log_likelihood = innovation(motion.covariance, position)
    distance_m, gate = math.hypot(*position.residual.tolist()), motion.settings.screening.gate
    velocity, velocity_evidence = try_velocity(hypothesis, epoch)
    rejection = _screen(motion, epoch, position, sigmas)
    if not rejection and hypothesis.carried and _drifts_away(motion, position):
        rejection = Rejection.DRIFT
    if not rejection and hypothesis.fix_type and hypothesis.adrift and not hypothesis.contradicted:
        rejection = Rejection.PROBATION
    if rejection:
        _refuse(hypothesis, epoch, distance_m, rejection == Rejection.DRIFT or sigmas > JUMP_GATES * gate)
        return Trial(rejection, distance_m, sigmas / gate, -math.inf)
    motion.fuse(SOURCE, position, *([velocity] if velocity else []), *motion.heights(epoch.fix.altitude, epoch.noise_m))
    if hypothesis.refusing_s > ISOLATES_AFTER_S and motion.inertial:
        _dispute_return(hypothesis, motion)
    hypothesis.motion, hypothesis.fix_type, hypothesis.fused_at = motion, epoch.fix.fix_type, epoch.fix.time
    hypothesis.support_s += epoch.interval_s
    hypothesis.proven_s += epoch.interval_s * (hypothesis.has_wheel and abs(motion.frame.speed_mps) > 1.0)
    hypothesis.refusing_s = hypothesis.extrapolated_s = hypothesis.reversed_m = hypothesis.step_yaw_error_rad = 0.0
    hypothesis.contradicted, hypothesis.fix_noise_m = False, epoch.noise_m
    hypothesis.least_protection_m = epoch.least_protection_m
    hypothesis.correction_m, hypothesis.correction_doubt = epoch.fix.correction_m or (0.0, 0.0), epoch.fix.doubt
    hypothesis.fix_sigma_m = math.hypot(epoch.drift_m, epoch.noise_m)
    if not epoch.reflection_m:
        hypothesis.clean_fix_sigma_m = hypothesis.fix_sigma_m
        hypothesis.disputed_m *= math.exp(-epoch.interval_s / motion.settings.gnss.drift_time_s)
    if hypothesis.carried and hypothesis.speeding_s > OUTVOTED_AFTER_S:
        _dispute_drift(hypothesis)
    return Trial("", distance_m, sigmas / gate, log_likelihood - velocity_evidence)


def _refuse(hypothesis: Hypothesis, epoch: Epoch, distance_m: float, at_fault: bool) -> None:
    """When fixes leave a hypothesis that they had been following by a jump or a drift, the fault is likely theirs."""
    if hypothesis.refusing_s == 0 and epoch.fix.time - hypothesis.fused_at < 1.5 * epoch.interval_s:
        sure = hypothesis.carried and (hypothesis.proven or hypothesis.wheel_still)
        jumped = at_fault and hypothesis.disputed_m < distance_m / 2
        hypothesis.contradicted = sure and (jumped or hypothesis.speeding_s > 0)
    if hypothesis.refusing_s <= ISOLATES_AFTER_S < hypothesis.refusing_s + epoch.interval_s:
        hypothesis.motion.isolate(SOURCE)
    hypothesis.refusing_s += epoch.interval_s
    hypothesis.refused_m = distance_m


def _dispute_drift(hypothesis: Hypothesis) -> None:
    """Fixes that drift across the track pass for receiver error, until a curve turns that error along it."""
    motion = hypothesis.motion
    drift_m = math.hypot(*motion.state[DRIFT_EAST : DRIFT_NORTH + 1].tolist())
    hypothesis.dispute(drift_m - DRIFT_SIGMAS * max(motion.drift_m, LEAST_DRIFT_M))


def _dispute_return(hypothesis: Hypothesis, corrected: Motion) -> None:
    """Fixes that were refused may pass again only because the doubt in them has grown, and not because they mended."""
    before = hypothesis.motion
    moved_m = math.hypot(*east_north(*before.frame[:2], *corrected.frame[:2]))
    if moved_m > RETURN_SIGMAS * before.sigma(AHEAD):
        hypothesis.dispute(moved_m)


def _drifts_away(motion: Motion, position: Measurement) -> bool:
    """Whether the receiver's error, as the other sensors show it, has outgrown any that a sound receiver has."""
    ahead_m, _ = rotated(float(motion.state[DRIFT_EAST]), float(motion.state[DRIFT_NORTH]), -motion.frame.yaw_rad)
    limit_m = DRIFT_SIGMAS * max(motion.drift_m, LEAST_DRIFT_M) + 2 * math.sqrt(position.variance[0])
    return abs(ahead_m + float(position.residual[0])) > limit_m + DRIFT_SIGMAS * motion.sigma(AHEAD) * (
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


def crosses_rail(rail_yaw_rad: float, epoch: Epoch, limit_deg: float) -> bool:
    """Whether the fix has a heading, and all that it has point across the rail. One bad course is not enough."""
    fix, step = epoch.fix, epoch.step
    yaws = [fix.yaw_rad] if fix.yaw_rad is not None and (fix.speed_mps or 0.0) > HEADING_SPEED_MPS else []
    if step and step.length_m > max(HEADING_SPEED_MPS * step.duration_s, 10 * epoch.noise_m):
        yaws.append(step.yaw_rad)
    elif yaws:
        return False
    return bool(yaws) and all(abs(math.sin(yaw - rail_yaw_rad)) > math.sin(math.radians(limit_deg)) for yaw in yaws)


def _follow_correction(motion: Motion, epoch: Epoch, hypothesis: Hypothesis) -> None:
    """A new correction moves the fixes by a known step, which says nothing about a position that rests on a mark.

    One that rests on the fixes goes with them when the step comes from a change of trust in the station.
    """
    fix, (last_east, last_north) = epoch.fix, hypothesis.correction_m
    east, north = fix.correction_m or (0.0, 0.0)
    if (east, north) == (last_east, last_north):
        return
    if hypothesis.anchored:
        motion.shift((last_east - east) * motion.unit(DRIFT_EAST) + (last_north - north) * motion.unit(DRIFT_NORTH))
    elif fix.doubt != hypothesis.correction_doubt and fix.doubt > WITHDRAWN_DOUBT and hypothesis.fix_type:
        ahead_m, _ = rotated(last_east - east, last_north - north, -motion.frame.yaw_rad)
        motion.shift(ahead_m * motion.frame.jacobian[AHEAD])


def _adopt_grade(motion: Motion, epoch: Epoch, hypothesis: Hypothesis) -> None:
    """Another kind of solution has another error. Within one, the error's size rises at once and falls slowly."""
    if epoch.fix.fix_type is not hypothesis.fix_type:
        for index in (DRIFT_EAST, DRIFT_NORTH):
            motion.reset(index, epoch.drift_m**2)
        motion.drift_m = epoch.drift_m
    elif epoch.drift_m > motion.drift_m:
        # A withdrawn correction was wrong, and so is a position that rests on it and not on a mark and the wheel.
        if epoch.fix.doubt > WITHDRAWN_DOUBT and not (hypothesis.marked and hypothesis.has_wheel):
            motion.widen(motion.frame.jacobian[AHEAD], epoch.drift_m**2 - motion.drift_m**2)
        for index in (DRIFT_EAST, DRIFT_NORTH):
            motion.widen(motion.unit(index), epoch.drift_m**2 - motion.drift_m**2)
        motion.drift_m = epoch.drift_m
    elif epoch.fix.residual_m is not None:  # a station's correction has taken part of the error away
        kept = 1.0 if hypothesis.anchored else (epoch.drift_m / motion.drift_m) ** 2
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
