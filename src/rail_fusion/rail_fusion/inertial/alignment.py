"""Starts the strapdown, standing or moving: level from gravity, heading from the track or the fixes."""

import math

import numpy as np

from rail_fusion.inertial import states as at
from rail_fusion.inertial.filter import InertialFilter
from rail_fusion.inertial.rotations import from_turn, product, rotate
from rail_fusion.motion.base import AHEAD, LEFT, SHARED_STATES, SPEED, GyroBias, Motion
from rail_fusion.motion.kalman import Array

GRAVITY_MPS2 = 9.81
ACCELERATION_SIGMA_MPS2 = 0.4
GRADIENT_SIGMA = 0.03
OFF_RAIL_SIGMA_M = 0.3
PIVOT_SIGMA_M = 2.0


def aligned(motion: Motion, window: Array, yaw_sigma_rad: float, gyro_bias: GyroBias | None) -> InertialFilter:
    """Takes over from a filter without an IMU. `window` has the IMU's rows of the last second or so."""
    frame, seed = motion.frame, motion.seed()
    solution, state = np.zeros(at.SOLUTION), np.zeros(at.STATES)
    solution[[at.LATITUDE, at.LONGITUDE]] = frame[:2]
    solution[at.LAST_ROW : at.SCATTER] = window[-1]
    mean, scatter = window.mean(axis=0), np.mean(np.diff(window[:, at.FORCE :], axis=0) ** 2, axis=0) / 2
    solution[at.SCATTER : at.SMOOTH_ACCELERATION] = *scatter, *scatter, *np.repeat(mean[at.FORCE :], 3)
    x, y, z = (mean[at.FORCE : at.RATE] - (frame.acceleration_mps2, frame.speed_mps * mean[-1], 0.0)).tolist()
    roll, pitch = math.atan2(y, z), math.atan2(-x, math.hypot(y, z))
    level = product(from_turn(0.0, pitch, 0.0), from_turn(roll, 0.0, 0.0))
    solution[at.QUATERNION : at.LAST_ROW] = product(from_turn(0.0, 0.0, frame.yaw_rad), level)
    # The train is taken to be level, so whatever tilts the unit is its mounting.
    forward = rotate((level[0], -level[1], -level[2], -level[3]), (1.0, 0.0, 0.0))
    state[at.MOUNT_PITCH], state[at.MOUNT_YAW] = math.asin(forward[2]), math.atan2(forward[1], forward[0])
    ahead = np.array([math.cos(frame.yaw_rad), math.sin(frame.yaw_rad), 0.0])
    left = np.array([-ahead[1], ahead[0], 0.0])
    state[:SHARED_STATES] = seed.errors
    state[at.VELOCITY : at.ATTITUDE] = frame.speed_mps * ahead
    solution[at.SMOOTH_ACCELERATION : at.SMOOTH_RATE] = frame.acceleration_mps2 * ahead

    handed = np.eye(at.STATES, len(seed.covariance)) * (np.arange(at.STATES) < SHARED_STATES)[:, None]
    handed[at.POSITION : at.VELOCITY, SHARED_STATES + AHEAD] = ahead
    handed[at.POSITION : at.VELOCITY, SHARED_STATES + LEFT] = left
    handed[at.VELOCITY : at.ATTITUDE, SHARED_STATES + SPEED] = ahead
    causes = _causes(motion, ahead, left, yaw_sigma_rad)
    sigmas = _own_sigmas(motion)
    if gyro_bias:
        state[at.GYRO_BIAS : at.FORCE_BIAS] = gyro_bias.rate
        wander = motion.settings.imu.gyro_bias_drift * math.sqrt(max(motion.time - gyro_bias.time, 0.0))
        sigmas[at.GYRO_BIAS : at.FORCE_BIAS] = math.hypot(gyro_bias.sigma, wander)
    covariance = handed @ seed.covariance @ handed.T + causes.T @ causes + np.diag(sigmas**2)
    inertial = InertialFilter(seed, motion.settings, motion.rails, motion.rail, (solution, state, covariance))
    inertial.shift(inertial.frame.jacobian[LEFT] * frame.left_m)
    return inertial


def _causes(motion: Motion, ahead: Array, left: Array, yaw_sigma_rad: float) -> Array:
    """What one standard deviation of each unknown does to the state."""
    speed, imu = motion.frame.speed_mps, motion.settings.imu
    tilt_rad = math.hypot(ACCELERATION_SIGMA_MPS2, imu.accelerometer_bias_mps2) / GRAVITY_MPS2
    heading, gradient, mounting, pitch, roll, beside = causes = np.zeros((6, at.STATES))
    heading[at.ATTITUDE + 2], heading[at.VELOCITY : at.ATTITUDE] = 1.0, speed * left
    gradient[at.MOUNT_PITCH], gradient[at.VELOCITY + 2] = 1.0, speed
    mounting[at.MOUNT_YAW], mounting[at.ATTITUDE + 2] = 1.0, -1.0
    pitch[at.ATTITUDE : at.GYRO_BIAS], pitch[at.MOUNT_PITCH] = left, 1.0
    roll[at.ATTITUDE : at.GYRO_BIAS] = ahead
    beside[at.POSITION : at.VELOCITY] = left
    sigmas = yaw_sigma_rad, GRADIENT_SIGMA, math.radians(imu.mounting_deg), tilt_rad, tilt_rad, OFF_RAIL_SIGMA_M
    return np.asarray(causes * np.array(sigmas)[:, None])


def _own_sigmas(motion: Motion) -> Array:
    imu, sigmas = motion.settings.imu, np.full(at.STATES, 1e-4)
    sigmas[at.POSITION : at.VELOCITY] = 0.01, 0.01, 1.0
    sigmas[at.VELOCITY : at.ATTITUDE] = 0.1
    sigmas[at.GYRO_BIAS : at.MOUNT_PITCH] = np.repeat([imu.gyro_bias_radps, imu.accelerometer_bias_mps2], 3)
    sigmas[[at.YAW_SCALE, at.FORWARD_SCALE]] = imu.scale
    sigmas[at.DRIFT_UP], sigmas[at.PIVOT] = 2 * motion.drift_m, PIVOT_SIGMA_M
    return sigmas
