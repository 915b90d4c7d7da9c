"""Surveyed places as measurements: balises, stop marks, and the portals of blocked areas."""

import math

import numpy as np

from rail_fusion.aiding.trial import Trial
from rail_fusion.blocked.area import Portal
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.motion.base import AHEAD, DRIFT_EAST, DRIFT_NORTH, LEFT, YAW, Motion
from rail_fusion.motion.kalman import Measurement, corrected, innovation
from rail_fusion.rails import rotated
from rail_fusion.reasons import Rejection
from rail_map.geodesy import wrap_radians
from rail_sensors.samples import PositionReference

SOURCE = "reference"
STAMP_ERROR_S = 0.005
PORTAL_GATE = 3.0


def try_reference(hypothesis: Hypothesis, reference: PositionReference) -> Trial:
    motion = hypothesis.motion
    along = reference.sigma_m**2 + (motion.frame.speed_mps * STAMP_ERROR_S) ** 2
    measurement = _place(motion, reference.latitude, reference.longitude, along, reference.sigma_m**2 + 0.3**2)
    sigmas, log_likelihood = innovation(motion.covariance, measurement)
    distance_m, gate = math.hypot(*measurement.residual), motion.settings.screening.gate
    if sigmas <= gate:
        hypothesis.disputed_m = min(hypothesis.disputed_m, gate * reference.sigma_m)
    else:
        if distance_m < motion.settings.screening.max_rail_distance_m:  # farther off, it is another mark
            hypothesis.disputed_m = max(hypothesis.disputed_m, abs(float(measurement.residual[0])))
        hypothesis.disputed_at = motion.time
        if not _blame_fixes(hypothesis, measurement):
            return Trial(Rejection.INNOVATION, distance_m, sigmas / gate, -math.inf)
    motion.fuse(SOURCE, measurement)
    hypothesis.marked, hypothesis.hold = True, None
    return Trial("", distance_m, sigmas / gate, log_likelihood)


def _blame_fixes(hypothesis: Hypothesis, mark: Measurement) -> bool:
    """A mark overrules a position that rests on fixes, if they can be that far out. The bound goes on covering both."""
    motion, ahead_m = hypothesis.motion, float(mark.residual[0])
    gate = motion.settings.screening.gate
    if hypothesis.anchored or not abs(ahead_m) <= max(gate * motion.drift_m, hypothesis.least_protection_m):
        return False
    doubter, (east, north) = motion.copy(), rotated(1.0, 0.0, motion.frame.yaw_rad)
    with_fixes = motion.frame.jacobian[AHEAD] - east * motion.unit(DRIFT_EAST) - north * motion.unit(DRIFT_NORTH)
    doubter.widen(with_fixes, ahead_m**2)
    if not innovation(doubter.covariance, mark).sigmas <= gate:
        return False  # it lies beside this track
    motion.widen(with_fixes, ahead_m**2)
    return True


def enter_portal(hypothesis: Hypothesis, portal: Portal, interval_s: float) -> None:
    """Moves position and heading toward a portal's, by the weight of its uncertainty.

    The database may be wrong in ways that its uncertainty does not show, so the move never narrows the bound.
    """
    motion, frame = hypothesis.motion, hypothesis.motion.frame
    along = portal.sigma_m**2 + (frame.speed_mps * interval_s) ** 2
    place = _place(motion, portal.latitude, portal.longitude, along, portal.across_sigma_m**2)
    if not innovation(motion.covariance, place).sigmas <= PORTAL_GATE:
        return
    measurements = [place]
    if motion.rail is None and frame.jacobian[YAW].any():
        miss = wrap_radians(2 * (portal.yaw_rad - frame.yaw_rad)) / 2
        variance = portal.yaw_sigma_rad**2 + (frame.yaw_rate_radps / max(abs(frame.speed_mps), 1.0)) ** 2 * along
        heading = Measurement(np.array([miss]), frame.jacobian[YAW:], np.array([variance]))
        measurements += [heading] if innovation(motion.covariance, heading).sigmas <= PORTAL_GATE else []
    for measurement in measurements:
        change, _ = corrected(motion.covariance, measurement)
        motion.widen(change, 1.0)
        motion.shift(change)


def _place(motion: Motion, latitude: float, longitude: float, along: float, across: float) -> Measurement:
    frame = motion.frame
    ahead_m, left_m = frame.ahead_left(latitude, longitude)
    return Measurement(
        np.array([ahead_m, left_m - frame.left_m]), frame.jacobian[[AHEAD, LEFT]], np.array([along, across])
    )
