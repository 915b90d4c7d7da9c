"""How the strapdown's errors grow, and how they show in the train's motion."""

import math

import numpy as np

from rail_fusion.inertial import states as at
from rail_fusion.inertial.compiling import inner
from rail_fusion.inertial.rotations import cross, dot, from_turn, product, rotate
from rail_fusion.inertial.states import AHEAD, LEFT, SIDE_SPEED, SPEED, WHEEL_RUN, YAW, Array
from rail_fusion.inertial.strapdown import attitude, earth_rate, settle, triple
from rail_sensors.samples import Vector

# Yaw, speed, side speed, acceleration, yaw rate, roll, pitch, slide and heave.
Kinematics = tuple[float, float, float, float, float, float, float, float, float]


@inner
def train_axes(solution: Array, state: Array) -> tuple[Vector, Vector, Vector]:
    """Forward, left and up, in the world's axes."""
    q, pitch, yaw = attitude(solution), state[at.MOUNT_PITCH], state[at.MOUNT_YAW]
    forward = rotate(q, (math.cos(pitch) * math.cos(yaw), math.cos(pitch) * math.sin(yaw), math.sin(pitch)))
    left = rotate(q, (-math.sin(yaw), math.cos(yaw), 0.0))
    return forward, left, cross(forward, left)


@inner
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


@inner
def linearise(solution: Array, state: Array, rows: Array) -> None:
    """Fills in the Jacobian of the pose. The entries that it does not touch must be zero."""
    forward, left, up = train_axes(solution, state)
    velocity, level = triple(state, at.VELOCITY), math.hypot(forward[0], forward[1])
    ahead, beside = (forward[0] / level, forward[1] / level, 0.0), (-forward[1] / level, forward[0] / level, 0.0)
    turns, slides, heaves = cross(forward, beside), cross(left, velocity), cross(up, velocity)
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
    rows[at.CLIMB, at.ATTITUDE], rows[at.CLIMB, at.ATTITUDE + 1] = forward[1], -forward[0]
    rows[at.CLIMB, at.MOUNT_PITCH], rows[at.CLIMB, at.MOUNT_YAW] = up[2], left[2] * cos_pitch


@inner
def correct(solution: Array, state: Array) -> None:
    """Moves the errors of position and attitude that a measurement left in the state into the solution."""
    turn = from_turn(state[at.ATTITUDE], state[at.ATTITUDE + 1], state[at.ATTITUDE + 2])
    settle(solution, state, product(turn, attitude(solution)))


@inner
def transition(solution: Array, state: Array, stretch: Array, step_s: float) -> Array:
    """The MOVING rows of exp(A t), to third order, which carries a gyro bias through to position."""
    rates = _dynamics(solution, stretch, train_axes(solution, state)[0], step_s)
    result, inside = np.zeros((at.MOVING, at.STATES)), np.zeros((at.MOVING, at.STATES))
    for order in (3, 2, 1):  # Horner's rule, on exp(A t) - I
        inside, result = result, inside
        for i in range(at.MOVING):
            for j in range(at.STATES):
                result[i, j] = rates[i, j] * step_s / order
            for k in range(at.MOVING):
                factor = rates[i, WHEEL_RUN + k] * step_s / order
                if factor != 0.0:
                    for j in range(at.STATES):
                        result[i, j] += factor * inside[k, j]
    for i in range(at.MOVING):
        result[i, WHEEL_RUN + i] += 1.0
    return result


@inner
def _dynamics(solution: Array, stretch: Array, forward: Vector, step_s: float) -> Array:
    """The MOVING rows of A, at the middle of the step.

    d δp/dt = δv,   d δv/dt = δθ × f - 2 Ω × δv - R δb_f,   d δθ/dt = -Ω × δθ - R δb_ω
    """
    rate, spin, force = triple(stretch, at.MEAN_RATE), earth_rate(solution[at.LATITUDE]), triple(stretch, at.MEAN_FORCE)
    back = from_turn(-rate[0] * step_s / 2, -rate[1] * step_s / 2, -rate[2] * step_s / 2)
    q, forward = product(back, attitude(solution)), rotate(back, forward)
    rates = np.zeros((at.MOVING, at.STATES))
    position, velocity, angle = at.POSITION - WHEEL_RUN, at.VELOCITY - WHEEL_RUN, at.ATTITUDE - WHEEL_RUN
    for k in range(3):
        unit = 1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)
        axis, tilted, spun = rotate(q, unit), cross(unit, force), cross(unit, spin)
        rates[position + k, at.VELOCITY + k], rates[0, at.VELOCITY + k] = 1.0, forward[k]
        for i in range(3):
            rates[velocity + i, at.ATTITUDE + k], rates[velocity + i, at.VELOCITY + k] = tilted[i], 2 * spun[i]
            rates[angle + i, at.ATTITUDE + k] = spun[i]
            rates[velocity + i, at.FORCE_BIAS + k] = rates[angle + i, at.GYRO_BIAS + k] = -axis[i]
    for i in range(3):
        rates[velocity + i, at.FORWARD_SCALE] = rates[velocity + i, at.FORCE_BIAS] * stretch[at.MEAN_FORWARD_FORCE]
        rates[angle + i, at.YAW_SCALE] = rates[angle + i, at.GYRO_BIAS + 2] * stretch[at.MEAN_YAW_RATE]
    return rates
