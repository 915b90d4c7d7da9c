"""What the rail tells the inertial filter: no sideways or vertical motion, no turning on the spot, and the map."""

import math

import numpy as np

from rail_fusion.inertial import states as at
from rail_fusion.inertial.filter import InertialFilter
from rail_fusion.inertial.rotations import rotate
from rail_fusion.inertial.strapdown import attitude
from rail_fusion.motion.base import AHEAD, MAP_OFFSET, SPEED, YAW
from rail_fusion.motion.kalman import Measurement
from rail_fusion.rails import OVERHANG_M, RailPoint, Rails
from rail_map.geodesy import wrap_radians

SWAY_MPS, SWAY_RAD, SWAY_TIME_S = 0.03, 0.004, 0.5  # of the car body on its springs
TIGHTEST_RADIUS_M = 8.0
STANDING_MPS = 0.02
RAIL_SCATTER_M = 0.25


def on_rails(motion: InertialFilter, interval_s: float, roughness: float) -> Measurement:
    """`roughness` is the variance of this vehicle's sway, in units of a railcar's."""
    frame = motion.frame
    sway = SWAY_MPS**2 + (SWAY_RAD * frame.speed_mps) ** 2
    variance = np.array([sway + (0.3 * frame.yaw_rate_radps) ** 2, sway]) * max(SWAY_TIME_S / interval_s, 1.0)
    variance *= roughness
    return Measurement(np.array([-motion.slide_mps, -motion.heave_mps]), motion.jacobian[at.SLIDE :], variance)


def standing(motion: InertialFilter) -> Measurement:
    residual = np.array([-motion.frame.speed_mps])
    return Measurement(residual, motion.jacobian[SPEED : SPEED + 1], np.array([STANDING_MPS**2]))


def not_turning(motion: InertialFilter, speed_mps: float) -> Measurement:
    """A train turns no faster than its speed over the tightest radius, so at a crawl the gyro reads its own bias."""
    jacobian = np.zeros((1, at.STATES))
    w, x, y, z = attitude(motion.solution)
    jacobian[0, at.GYRO_BIAS : at.FORCE_BIAS] = rotate((w, -x, -y, -z), (0.0, 0.0, -1.0))
    variance = motion.mean_rate_variance + (speed_mps / TIGHTEST_RADIUS_M) ** 2
    return Measurement(-motion.mean_rate[2:], jacobian, np.array([variance]))


def on_map(motion: InertialFilter, rails: Rails, rail: RailPoint) -> Measurement:
    """The distance from the rail, and the heading. In a curve, both say where along the track the train is."""
    frame = motion.frame
    sigma_m = max(motion.sigma(AHEAD), 2.0)
    # The map is linearised over the doubt along it. What is not linear there becomes noise.
    behind, before = (rails.yaw_near(rail, distance_m) for distance_m in (-2 * sigma_m, 2 * sigma_m))
    curvature, kink_rad = (before - behind) / (4 * sigma_m), (before + behind) / 2
    _, left_m = rail.ahead_left(frame.latitude, frame.longitude)
    jacobian = np.zeros((2, at.STATES))
    jacobian[0, at.POSITION : at.POSITION + 2] = -math.sin(rail.yaw_rad), math.cos(rail.yaw_rad)
    jacobian[0, MAP_OFFSET] = -1.0
    jacobian[1] = frame.jacobian[YAW] - curvature * frame.jacobian[AHEAD]
    residual = np.array([motion.state[MAP_OFFSET] - left_m, wrap_radians(rail.yaw_rad - frame.yaw_rad)])
    bend_rad = abs(curvature) * (sigma_m + OVERHANG_M) + abs(kink_rad)
    across = RAIL_SCATTER_M**2 + rail.roughness_m**2 + (bend_rad * (sigma_m + OVERHANG_M)) ** 2
    heading = math.radians(motion.settings.map.heading_deg) ** 2 + (rail.curvature * OVERHANG_M) ** 2 + kink_rad**2
    return Measurement(residual, jacobian, np.array([across, heading]))
