"""Starts a member, and hands it from one kind of filter to another. Each function changes its record in place."""

import math
from typing import NamedTuple

import numpy as np

from rail_fusion.inertial import states as at
from rail_fusion.inertial.rotations import from_turn, product, rotate
from rail_fusion.inertial.states import ACROSS, AHEAD, ALONG, LEFT, SHARED_STATES, SIDE_SPEED, SPEED, STATES, Array
from rail_fusion.motion.member import INERTIAL, PLANE, TRACK, Member, Members, blank_member
from rail_fusion.settings import EstimatorSettings

UNKNOWN_POSITION_M, UNKNOWN_SPEED_MPS = 100.0, 30.0  # far wider than a fix's error, and a regional train's speed
ACCELERATION_SIGMA_MPS2 = 0.7  # half of a hard service brake
GRAVITY_MPS2 = 9.81
LEVELLING_SIGMA_MPS2 = 0.4  # the error of the acceleration that is taken off the force to find gravity
GRADIENT_SIGMA = 0.03  # a steep main line
OFF_RAIL_SIGMA_M = 0.3  # the car body's sway, and the map's chords
PIVOT_SIGMA_M = 2.0  # an IMU is seldom mounted above a bogie


class GyroBias(NamedTuple):
    """What is known of the gyros before the strapdown starts."""

    time: float
    rate: Array
    sigma: float


def first_member(settings: EstimatorSettings, speed_scale: float = 0.0) -> Members:
    """Knows nothing but the sensors' grades. It is to be relocated."""
    members, sigmas = blank_member(), np.zeros(STATES)
    wheel = settings.wheel
    sigmas[[at.SPEED_SCALE, at.WHEEL_SCALE, at.CREEP]] = (
        max(settings.gnss.speed_scale, speed_scale),
        wheel.scale,
        wheel.traction_creep,
    )
    sigmas[ALONG : at.KINEMATIC_STATES] = (UNKNOWN_POSITION_M, UNKNOWN_SPEED_MPS, ACCELERATION_SIGMA_MPS2) * 2
    members["covariance"], members["kind"] = np.diag(sigmas**2), PLANE
    members[0]["jacobian"][[AHEAD, LEFT, SPEED, SIDE_SPEED], [ALONG, ACROSS, ALONG + 1, ACROSS + 1]] = 1.0
    return members


def forget(member: Member, index: int, sigma: float) -> None:
    """Starts one state afresh."""
    member["state"][index] = member["covariance"][index] = member["covariance"][:, index] = 0.0
    member["covariance"][index, index] = sigma**2


def pin(member: Member, index: int, sigma: float) -> None:
    """Takes one state to be zero, to within `sigma`, with all that follows for the others."""
    cross = member["covariance"][index].copy()
    gain = cross / (cross[index] + sigma**2)
    member["state"] -= gain * member["state"][index]
    member["covariance"] -= np.outer(gain, cross)


def forget_place(member: Member) -> None:
    """Starts the errors of the fixes and of the map afresh."""
    for axis in range(2):
        forget(member, at.DRIFT_EAST + axis, member["drift_m"])
    for index in (at.MAP_EAST, at.MAP_NORTH, at.MAP_LEFT):
        forget(member, index, 1.0)


def to_kinematic(member: Member, on_track: bool) -> None:
    """Keeps the sensors' errors, the position and the speed."""
    rows, state, jacobian = np.zeros((STATES, STATES)), member["state"], member["jacobian"]
    rows[:SHARED_STATES, :SHARED_STATES], rows[[ALONG, ALONG + 1]] = np.eye(SHARED_STATES), jacobian[[AHEAD, SPEED]]
    state[SHARED_STATES:], state[ALONG + 1 : ACROSS] = 0.0, (member["speed_mps"], member["acceleration_mps2"])
    if not on_track:
        rows[[ACROSS, ACROSS + 1]] = jacobian[[LEFT, SIDE_SPEED]]
        state[ACROSS : ACROSS + 2] = member["left_m"], member["side_speed_mps"]
    member["covariance"] = rows @ member["covariance"] @ rows.T
    for index in (ALONG + 2,) if on_track else (ALONG + 2, ACROSS + 2):
        member["covariance"][index, index] = ACCELERATION_SIGMA_MPS2**2
    member["kind"], member["jacobian"] = TRACK if on_track else PLANE, 0.0
    member["left_m"] = member["roll_rad"] = member["pitch_rad"] = member["has_height"] = 0


def relocate(member: Member, on_track: bool, drift_m: float, speed_doubt_mps: float) -> None:
    """The same train and sensors, somewhere else. What depended on the old position is forgotten."""
    to_kinematic(member, on_track)
    member["drift_m"] = drift_m
    forget_place(member)
    for axis in (ALONG,) if on_track else (ALONG, ACROSS):
        speed, sigma = member["state"][axis + 1], math.sqrt(member["covariance"][axis + 1, axis + 1])
        forget(member, axis, UNKNOWN_POSITION_M)
        forget(member, axis + 1, min(math.hypot(sigma, speed_doubt_mps), UNKNOWN_SPEED_MPS))
        member["state"][axis + 1] = speed


def turn(member: Member, on_track: bool) -> None:
    """The same motion, by a train that faces the other way."""
    to_kinematic(member, on_track)
    signs = np.where(np.arange(STATES) < at.WHEEL_RUN, 1.0, -1.0)
    signs[at.MAP_LEFT] = -1.0
    member["state"] *= signs
    member["covariance"] *= np.outer(signs, signs)
    member["yaw_rad"], member["chainage_m"] = member["yaw_rad"] + math.pi, -member["chainage_m"]


def can_level(window: Array) -> bool:
    """Whether these rows of the IMU show gravity about where an upright unit in SI has it."""
    if len(window) < 4 or window[-1, at.TIME] - window[0, at.TIME] < 0.5:
        return False
    x, y, z = window[:, at.FORCE : at.RATE].mean(axis=0).tolist()
    return abs(z - GRAVITY_MPS2) < 2.0 and math.hypot(x, y) < 4.5  # a tilt of 10° and a hard brake together


def align(member: Member, window: Array, settings: EstimatorSettings, gyro_bias: GyroBias | None) -> None:
    """Starts the strapdown, standing or moving: level from gravity, and heading from the track or the fixes."""
    mean, state, solution = window.mean(axis=0), member["state"], member["solution"]
    yaw, speed, acceleration = (float(member[name]) for name in ("yaw_rad", "speed_mps", "acceleration_mps2"))
    ahead, left = np.array([math.cos(yaw), math.sin(yaw), 0.0]), np.array([-math.sin(yaw), math.cos(yaw), 0.0])
    handed = np.diag(np.arange(STATES) < SHARED_STATES).astype(float)
    handed[at.POSITION : at.VELOCITY] = np.column_stack([ahead, left]) @ member["jacobian"][[AHEAD, LEFT]]
    handed[at.VELOCITY : at.ATTITUDE] = np.outer(ahead, member["jacobian"][SPEED])

    x, y, z = (mean[at.FORCE : at.RATE] - (acceleration, speed * mean[-1], 0.0)).tolist()
    level = product(from_turn(0.0, math.atan2(-x, math.hypot(y, z)), 0.0), from_turn(math.atan2(y, z), 0.0, 0.0))
    solution[:] = (
        member["latitude"],
        member["longitude"],
        solution[at.HEIGHT],
        *product(from_turn(0.0, 0.0, yaw), level),
        *[0.0] * 6,
    )
    solution[at.SMOOTH_ACCELERATION : at.SMOOTH_RATE] = acceleration * ahead
    state[SHARED_STATES:], state[at.POSITION : at.ATTITUDE] = 0.0, (*member["left_m"] * left, *speed * ahead)
    # The train is taken to be level, so whatever tilts the unit is its mounting.
    forward = rotate((level[0], -level[1], -level[2], -level[3]), (1.0, 0.0, 0.0))
    state[at.MOUNT_PITCH], state[at.MOUNT_YAW] = math.asin(forward[2]), math.atan2(forward[1], forward[0])

    # Without a map the course lags in a turn, by about a second.
    yaw_sigma_rad = math.hypot(2 * member["yaw_sigma_rad"], mean[-1] * (member["kind"] == PLANE))
    causes, sigmas = _causes(settings, speed, acceleration, ahead, left, yaw_sigma_rad), _own_sigmas(member, settings)
    if member["covariance"][at.LATENCY, at.LATENCY] > 0:  # an earlier alignment has begun to learn it
        causes = causes[:-1]
    if gyro_bias:
        state[at.GYRO_BIAS : at.FORCE_BIAS] = gyro_bias.rate
        wander = settings.imu.gyro_bias_drift * math.sqrt(max(mean[at.TIME] - gyro_bias.time, 0.0))
        sigmas[at.GYRO_BIAS : at.FORCE_BIAS] = math.hypot(gyro_bias.sigma, wander)
    member["covariance"] = handed @ member["covariance"] @ handed.T + causes.T @ causes + np.diag(sigmas**2)
    member["kind"], member["jacobian"], member["left_m"] = INERTIAL, 0.0, 0.0


def _causes(
    settings: EstimatorSettings, speed: float, acceleration: float, ahead: Array, left: Array, yaw_sigma_rad: float
) -> Array:
    """What one standard deviation of each unknown does to the state."""
    tilt_rad = math.hypot(LEVELLING_SIGMA_MPS2, settings.imu.accelerometer_bias_mps2) / GRAVITY_MPS2
    heading, gradient, mounting, pitch, roll, beside, latency = causes = np.zeros((7, STATES))
    heading[at.ATTITUDE + 2], heading[at.VELOCITY : at.ATTITUDE] = 1.0, speed * left
    gradient[at.MOUNT_PITCH], gradient[at.VELOCITY + 2] = 1.0, speed
    mounting[at.MOUNT_YAW], mounting[at.ATTITUDE + 2] = 1.0, -1.0
    pitch[at.ATTITUDE : at.GYRO_BIAS], pitch[at.MOUNT_PITCH] = left, 1.0
    roll[at.ATTITUDE : at.GYRO_BIAS] = ahead
    beside[at.POSITION : at.VELOCITY] = left
    # From now on the fixes' latency is learnt against the IMU's clock. No other speed is smooth enough.
    latency[at.LATENCY], latency[at.POSITION : at.ATTITUDE] = 1.0, (*-speed * ahead, *-acceleration * ahead)
    mounting_rad = math.radians(settings.imu.mounting_deg)
    sigmas = yaw_sigma_rad, GRADIENT_SIGMA, mounting_rad, tilt_rad, tilt_rad, OFF_RAIL_SIGMA_M, settings.gnss.latency_s
    return np.asarray(causes * np.array(sigmas)[:, None])


def _own_sigmas(member: Member, settings: EstimatorSettings) -> Array:
    imu, sigmas = settings.imu, np.zeros(STATES)
    sigmas[at.POSITION : at.ATTITUDE] = 0.01, 0.01, 1.0, 0.1, 0.1, 0.1
    sigmas[at.GYRO_BIAS : at.MOUNT_PITCH] = np.repeat([imu.gyro_bias_radps, imu.accelerometer_bias_mps2], 3)
    sigmas[[at.YAW_SCALE, at.FORWARD_SCALE]] = imu.scale
    sigmas[at.DRIFT_UP], sigmas[at.PIVOT] = 2 * member["drift_m"], PIVOT_SIGMA_M
    return sigmas
