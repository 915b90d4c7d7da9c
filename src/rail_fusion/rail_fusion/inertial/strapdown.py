"""Strapdown navigation on the rotating WGS 84 ellipsoid."""

import math

import numpy as np

from rail_fusion.inertial import states as at
from rail_fusion.inertial.compiling import inner
from rail_fusion.inertial.rotations import Quaternion, cross, from_turn, product, rotate
from rail_fusion.inertial.states import Array
from rail_map.geodesy import ECCENTRICITY_SQUARED, EQUATOR_M
from rail_sensors.samples import Vector

EARTH_RATE = 7.292115e-5
SMOOTHING_S = 0.2  # takes the vibration out of the acceleration and rate that are reported


@inner
def gravity(latitude: float, height_m: float) -> float:
    """Somigliana's formula, with the free-air gradient."""
    sine_squared = math.sin(math.radians(latitude)) ** 2
    at_sea = 9.7803253359 * (1 + 1.931853e-3 * sine_squared) / math.sqrt(1 - ECCENTRICITY_SQUARED * sine_squared)
    return at_sea * (1 - 2 * height_m / EQUATOR_M)


@inner
def earth_rate(latitude: float) -> Vector:
    return 0.0, EARTH_RATE * math.cos(math.radians(latitude)), EARTH_RATE * math.sin(math.radians(latitude))


@inner
def attitude(solution: Array) -> Quaternion:
    return (
        solution[at.QUATERNION],
        solution[at.QUATERNION + 1],
        solution[at.QUATERNION + 2],
        solution[at.QUATERNION + 3],
    )


@inner
def triple(array: Array, index: int) -> Vector:
    return array[index], array[index + 1], array[index + 2]


@inner
def _radii(solution: Array) -> tuple[float, float]:
    """Of curvature, eastward and northward."""
    w = 1 - ECCENTRICITY_SQUARED * math.sin(math.radians(solution[at.LATITUDE])) ** 2
    east = EQUATOR_M / math.sqrt(w)
    return east + solution[at.HEIGHT], east * (1 - ECCENTRICITY_SQUARED) / w + solution[at.HEIGHT]


@inner
def settle(solution: Array, state: Array, q: Quaternion) -> None:
    """Moves the state's position into the solution, and stores the attitude. Both arrays change in place."""
    east_radius, north_radius = _radii(solution)
    north = math.degrees(state[at.POSITION + 1] / north_radius)
    parallel = east_radius * math.cos(math.radians(solution[at.LATITUDE] + north / 2))
    solution[at.LATITUDE] += north
    solution[at.LONGITUDE] = (solution[at.LONGITUDE] + math.degrees(state[at.POSITION] / parallel) + 180) % 360 - 180
    solution[at.HEIGHT] += state[at.POSITION + 2]
    norm = math.sqrt(q[0] ** 2 + q[1] ** 2 + q[2] ** 2 + q[3] ** 2)
    for i in range(4):
        solution[at.QUATERNION + i] = q[i] / norm
    for i in range(3):
        state[at.POSITION + i] = state[at.ATTITUDE + i] = 0.0


@inner
def integrate(solution: Array, state: Array, steps: Array) -> Array:
    """Moves the solution and the state on, in place. Returns a summary of the stretch.

    dv/dt = R f - (2 earth rate + transport rate) × v + g,   dR/dt = R [ω×] - [(earth rate + transport rate)×] R
    """
    stretch, duration_s = np.zeros(at.STRETCH), 0.0
    q, spin = attitude(solution), earth_rate(solution[at.LATITUDE])
    east_radius, north_radius = _radii(solution)
    east, north, _ = triple(state, at.VELOCITY)
    tangent = math.tan(math.radians(solution[at.LATITUDE]))
    frame_rate = -north / north_radius, spin[1] + east / east_radius, spin[2] + east * tangent / east_radius
    coriolis = cross((frame_rate[0], frame_rate[1] + spin[1], frame_rate[2] + spin[2]), triple(state, at.VELOCITY))
    pull = coriolis[0], coriolis[1], coriolis[2] + gravity(solution[at.LATITUDE], solution[at.HEIGHT])
    for step in steps:
        q = _step(solution, state, stretch, q, step, frame_rate, pull)
        duration_s += step[at.TIME]
    for i in range(at.STRETCH):
        stretch[i] /= max(duration_s, 1e-9)
    settle(solution, state, q)
    return stretch


@inner
def _step(
    solution: Array, state: Array, stretch: Array, q: Quaternion, step: Array, frame_rate: Vector, pull: Vector
) -> Quaternion:
    step_s, reading = step[at.TIME], step[at.FORCE :]
    force_bias, gyro_bias = triple(state, at.FORCE_BIAS), triple(state, at.GYRO_BIAS)
    forward = (reading[0] - force_bias[0]) / (1 + state[at.FORWARD_SCALE])
    rate = reading[3] - gyro_bias[0], reading[4] - gyro_bias[1], (reading[5] - gyro_bias[2]) / (1 + state[at.YAW_SCALE])
    half = step_s / 2
    body_turn = from_turn(rate[0] * half, rate[1] * half, rate[2] * half)
    frame_turn = from_turn(-frame_rate[0] * half, -frame_rate[1] * half, -frame_rate[2] * half)
    midway = product(frame_turn, product(q, body_turn))
    force = rotate(midway, (forward, reading[1] - force_bias[1], reading[2] - force_bias[2]))
    turning, share = rotate(midway, rate), min(step_s / SMOOTHING_S, 1.0)
    for i in range(3):
        acceleration, turn_rate = force[i] - pull[i], turning[i] - frame_rate[i]
        state[at.POSITION + i] += (state[at.VELOCITY + i] + acceleration * half) * step_s
        state[at.VELOCITY + i] += acceleration * step_s
        solution[at.SMOOTH_ACCELERATION + i] += (acceleration - solution[at.SMOOTH_ACCELERATION + i]) * share
        solution[at.SMOOTH_RATE + i] += (turn_rate - solution[at.SMOOTH_RATE + i]) * share
        stretch[at.MEAN_FORCE + i] += force[i] * step_s
        stretch[at.MEAN_RATE + i] += turn_rate * step_s
    stretch[at.MEAN_FORWARD_FORCE] += forward * step_s
    stretch[at.MEAN_YAW_RATE] += rate[2] * step_s
    return product(frame_turn, product(midway, body_turn))
