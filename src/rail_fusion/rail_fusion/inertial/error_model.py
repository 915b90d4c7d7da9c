"""How the strapdown's errors grow, and how they show in the train's motion. Compiled."""

import math

import numpy as np

from rail_fusion.inertial import states as at
from rail_fusion.inertial.compiling import compiled
from rail_fusion.inertial.rotations import cross, dot, from_turn, product, rotate
from rail_fusion.inertial.strapdown import attitude, earth_rate, integrate, settle, triple
from rail_fusion.motion.base import AHEAD, LEFT, SIDE_SPEED, SPEED, WHEEL_RUN, YAW
from rail_fusion.motion.kalman import Array
from rail_sensors.samples import Vector

# Yaw, speed, side speed, acceleration, yaw rate, roll, pitch, slide and heave.
Kinematics = tuple[float, float, float, float, float, float, float, float, float]


@compiled
def train_axes(solution: Array, state: Array) -> tuple[Vector, Vector, Vector]:
    """Forward, left and up, in the world's axes."""
    q, pitch, yaw = attitude(solution), state[at.MOUNT_PITCH], state[at.MOUNT_YAW]
    forward = rotate(q, (math.cos(pitch) * math.cos(yaw), math.cos(pitch) * math.sin(yaw), math.sin(pitch)))
    left = rotate(q, (-math.sin(yaw), math.cos(yaw), 0.0))
    return forward, left, cross(forward, left)


@compiled
def kinematics(solution: Array, state: Array) -> Kinematics:
    forward, left, up = train_axes(solution, state)
    velocity, yaw, yaw_rate = (
        triple(state, at.VELOCITY),
        math.atan2(forward[1], forward[0]),
        solution[at.SMOOTH_RATE + 2],
    )
    return (
        yaw,
        dot(forward, velocity),
        velocity[1] * math.cos(yaw) - velocity[0] * math.sin(yaw),
        dot(forward, triple(solution, at.SMOOTH_ACCELERATION)),
        yaw_rate,
        math.atan2(left[2], up[2]),
        -math.atan2(forward[2], math.hypot(forward[0], forward[1])),  # nose down is positive, as in REP 103
        dot(left, velocity) - yaw_rate * state[at.PIVOT],
        dot(up, velocity),
    )


@compiled
def jacobian(solution: Array, state: Array) -> Array:
    """The rows of a frame, then SLIDE and HEAVE."""
    forward, left, up = train_axes(solution, state)
    velocity, level = triple(state, at.VELOCITY), math.hypot(forward[0], forward[1])
    ahead, beside = (forward[0] / level, forward[1] / level, 0.0), (-forward[1] / level, forward[0] / level, 0.0)
    turns, slides, heaves = cross(forward, beside), cross(left, velocity), cross(up, velocity)
    rows = np.zeros((at.HEAVE + 1, at.STATES))
    for i in range(3):
        rows[AHEAD, at.POSITION + i], rows[LEFT, at.POSITION + i] = ahead[i], beside[i]
        rows[SPEED, at.VELOCITY + i], rows[SIDE_SPEED, at.VELOCITY + i] = forward[i], beside[i]
        rows[YAW, at.ATTITUDE + i] = turns[i] / level
        rows[at.SLIDE, at.VELOCITY + i], rows[at.SLIDE, at.ATTITUDE + i] = left[i], slides[i]
        rows[at.HEAVE, at.VELOCITY + i], rows[at.HEAVE, at.ATTITUDE + i] = up[i], heaves[i]
    cos_pitch, speed = math.cos(state[at.MOUNT_PITCH]), dot(forward, velocity)
    rows[YAW, at.MOUNT_YAW], rows[YAW, at.MOUNT_PITCH] = dot(left, beside) * cos_pitch / level, dot(up, beside) / level
    rows[at.SLIDE, at.MOUNT_YAW], rows[at.SLIDE, at.PIVOT] = -speed * cos_pitch, -solution[at.SMOOTH_RATE + 2]
    rows[at.HEAVE, at.MOUNT_PITCH] = -speed
    return rows


@compiled
def predict(
    solution: Array, state: Array, rows: Array, start: float, end: float, kept: Array, added: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """The new solution and state, the errors' transition and noise, and the mean rate of turn.

    `kept` and `added` give each state's own decay and noise over the step.
    """
    speed = dot(train_axes(solution, state)[0], triple(state, at.VELOCITY))
    solution, state, stretch = integrate(solution, state, rows, start, end)
    step_s, forward = end - start, train_axes(solution, state)[0]
    transition = _exponential(_dynamics(solution, stretch, forward, step_s), step_s)
    noise = np.zeros((at.STATES, at.STATES))
    for i in range(at.STATES):
        transition[i, i] *= kept[i]
        state[i] *= kept[i]
        noise[i, i] = added[i]
    state[WHEEL_RUN] += (speed + dot(forward, triple(state, at.VELOCITY))) / 2 * step_s
    for k in range(3):
        axis = rotate(attitude(solution), (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)))
        for i in range(3):
            for j in range(3):
                noise[at.VELOCITY + i, at.VELOCITY + j] += axis[i] * axis[j] * stretch[at.NOISE + k]
                noise[at.ATTITUDE + i, at.ATTITUDE + j] += axis[i] * axis[j] * stretch[at.NOISE + 3 + k]
    return solution, state, transition, noise, stretch[at.MEAN_RATE : at.MEAN_RATE + 3]


@compiled
def correct(solution: Array, state: Array, error: Array) -> tuple[Array, Array]:
    solution, state = solution.copy(), state + error
    turn = from_turn(error[at.ATTITUDE], error[at.ATTITUDE + 1], error[at.ATTITUDE + 2])
    settle(solution, state, product(turn, attitude(solution)))
    return solution, state


@compiled
def _dynamics(solution: Array, stretch: Array, forward: Vector, step_s: float) -> Array:
    """The errors' rates of change, at the middle of the step."""
    rate, spin, force = triple(stretch, at.MEAN_RATE), earth_rate(solution[at.LATITUDE]), triple(stretch, at.MEAN_FORCE)
    back = from_turn(-rate[0] * step_s / 2, -rate[1] * step_s / 2, -rate[2] * step_s / 2)
    q, forward = product(back, attitude(solution)), rotate(back, forward)
    rates = np.zeros((at.STATES, at.STATES))
    for k in range(3):
        unit = 1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)
        axis, tilted, spun = rotate(q, unit), cross(unit, force), cross(unit, spin)
        rates[at.POSITION + k, at.VELOCITY + k], rates[WHEEL_RUN, at.VELOCITY + k] = 1.0, forward[k]
        for i in range(3):
            rates[at.VELOCITY + i, at.ATTITUDE + k], rates[at.VELOCITY + i, at.VELOCITY + k] = tilted[i], 2 * spun[i]
            rates[at.ATTITUDE + i, at.ATTITUDE + k] = spun[i]
            rates[at.VELOCITY + i, at.FORCE_BIAS + k] = rates[at.ATTITUDE + i, at.GYRO_BIAS + k] = -axis[i]
    for i in range(3):
        rates[at.VELOCITY + i, at.FORWARD_SCALE] = (
            rates[at.VELOCITY + i, at.FORCE_BIAS] * stretch[at.MEAN_FORWARD_FORCE]
        )
        rates[at.ATTITUDE + i, at.YAW_SCALE] = rates[at.ATTITUDE + i, at.GYRO_BIAS + 2] * stretch[at.MEAN_YAW_RATE]
    return rates


@compiled
def _exponential(rates: Array, step_s: float) -> Array:
    """To third order, which carries a gyro bias through to position."""
    result = np.eye(len(rates))
    for order in (3, 2, 1):
        inner, result = result, np.eye(len(rates))
        for i in range(WHEEL_RUN, at.GYRO_BIAS):  # no other state moves with others
            for k in range(len(rates)):
                if rates[i, k] != 0.0:
                    factor = rates[i, k] * step_s / order
                    for j in range(len(rates)):
                        result[i, j] += factor * inner[k, j]
    return result
