"""What a member of any kind does: predict, take a measurement, and say where the train is."""

import math
from typing import NamedTuple

from rail_fusion.inertial import error_model, strapdown
from rail_fusion.inertial import states as at
from rail_fusion.inertial.compiling import compiled, inner
from rail_fusion.inertial.rotations import dot, rotate, rotated
from rail_fusion.inertial.states import AHEAD, LEFT, SPEED, YAW, Array
from rail_fusion.inertial.vibration import condense
from rail_fusion.motion import kalman, kinematic
from rail_fusion.motion.member import INERTIAL, PLANE, WHEEL_SIZE, Member, Members, Model
from rail_fusion.motion.path import rail_at
from rail_map.geodesy import east_north

RECKONING_TIME_S = 200.0  # how long the speed error of a receiver's dead reckoning lasts, as seen underground
# Reflections change from one building to the next, but seldom faster than in this time; and wholly at a corner.
REFLECTION_M, REFLECTION_S, REFLECTION_RAD = 100.0, 15.0, 0.5
SHIFT_LENGTH_M = 1500.0  # about one aerial photograph
SPEED_SCALE_LENGTH_M = 50_000.0  # the receiver's speed scale changes with height and weather, so only slowly
CREEP_LENGTH_M = 200_000.0  # creep changes with the state of the rail
LATENCY_TIME_S = 1e6  # a receiver's delay is a matter of its design
RESIZED_DRIFT = 1.6e-5  # 1/√m: a wheel whose size is faulty wanders by 0.1% in 4 km
MOUNT_DRIFT = 1e-4  # rad/√s: load and suspension
SCALE_DRIFT = 1e-5  # 1/√s: the IMU's scale follows its temperature
FORECAST_ACCELERATION_MPS2 = 0.1  # what an aligned IMU may be wrong by until the next measurement


class Forecast(NamedTuple):
    """The motion a little later, relative to the present pose."""

    ahead_m: float
    left_m: float
    speed_mps: float
    acceleration_mps2: float
    sigma_m: float  # along the rail, or in the worst direction without one
    speed_sigma_mps: float
    yaw_rad: float
    yaw_rate_radps: float
    roll_rad: float
    pitch_rad: float
    altitude: float  # NaN if no IMU and fix have given one


@inner
def size(member: Member) -> int:
    return at.STATES if member.kind == INERTIAL else at.KINEMATIC_STATES


@inner
def variance(member: Member, row: int) -> float:
    """Of AHEAD, SPEED or another row of the pose."""
    return max(kalman.spread(member.covariance, member.jacobian[row], member.jacobian[row]), 0.0)


@inner
def position_variance(member: Member, has_path: bool) -> float:
    """Along the rail, or in the worst direction without one."""
    along = variance(member, AHEAD)
    if has_path:
        return along
    across = variance(member, LEFT)
    cross = kalman.spread(member.covariance, member.jacobian[AHEAD], member.jacobian[LEFT])
    return (along + across) / 2 + math.hypot((along - across) / 2, cross)


@inner
def ahead_left(member: Member, latitude: float, longitude: float) -> tuple[float, float]:
    east, north = east_north(member.latitude, member.longitude, latitude, longitude)
    return rotated(east, north, -member.yaw_rad)


@inner
def predict(member: Member, path: Array, model: Model, time: float, step_s: float, steps: Array, noise: Array) -> None:
    """Over a step that ends at a time. `steps` and `noise` are the IMU's."""
    run_m = abs(member.speed_mps) * step_s
    if member.kind == INERTIAL:
        _navigate(member, model, step_s, steps, noise)
    else:
        kinematic.predict(member, path, model, time, step_s)
    state, p = member.state, member.covariance
    turn_rad = abs(member.yaw_rate_radps) * step_s
    reflections = member.reflected * (min(run_m / REFLECTION_M, step_s / REFLECTION_S) + turn_rad / REFLECTION_RAD)
    drift, offset = math.exp(-step_s / model.drift_time_s - reflections), math.exp(-run_m / model.offset_length_m)
    shift = math.exp(-run_m / SHIFT_LENGTH_M)
    for axis in range(2):
        kalman.decay(state, p, at.DRIFT_EAST + axis, drift, member.drift_m**2 * (1 - drift**2))
        kalman.decay(state, p, at.MAP_EAST + axis, shift, 1 - shift**2)
    kalman.decay(state, p, at.MAP_LEFT, offset, 1 - offset**2)
    reckoning = math.exp(-step_s / RECKONING_TIME_S)
    kalman.decay(state, p, at.RECKONING, reckoning, model.reckoning_speed_mps**2 * (1 - reckoning**2))
    if member.kind == INERTIAL:
        kalman.decay(state, p, at.DRIFT_UP, drift, 4 * member.drift_m**2 * (1 - drift**2))
        p[at.LATENCY, at.LATENCY] += model.latency_s**2 * step_s / LATENCY_TIME_S
    scale_drift = max(model.scale_drift, RESIZED_DRIFT * (member.without >> WHEEL_SIZE & 1))
    p[at.WHEEL_SCALE, at.WHEEL_SCALE] += scale_drift**2 * run_m
    p[at.SPEED_SCALE, at.SPEED_SCALE] += model.speed_scale**2 * run_m / SPEED_SCALE_LENGTH_M
    p[at.CREEP, at.CREEP] += model.traction_creep**2 * run_m / CREEP_LENGTH_M
    settle(member, path)


@inner
def _navigate(member: Member, model: Model, step_s: float, steps: Array, noise: Array) -> None:
    """Half of the noise enters before the step and half after."""
    solution, state, p = member.solution, member.state, member.covariance
    stretch = strapdown.integrate(solution, state, steps)
    speed = dot(error_model.train_axes(solution, state)[0], strapdown.triple(state, at.VELOCITY))
    run_m = (member.speed_mps + speed) / 2 * step_s
    state[at.WHEEL_RUN] += run_m
    member.chainage_m += run_m
    member.mean_turn_radps = stretch[at.MEAN_RATE + 2]
    for half in range(2):
        if half:
            kalman.propagate(p, error_model.transition(solution, state, stretch, step_s))
        for k in range(3):
            axis = rotate(strapdown.attitude(solution), (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)))
            force, rate = noise[k] + model.accelerometer_noise**2 * step_s, noise[3 + k] + model.gyro_noise**2 * step_s
            for i in range(3):
                for j in range(3):
                    p[at.VELOCITY + i, at.VELOCITY + j] += axis[i] * axis[j] * force / 2
                    p[at.ATTITUDE + i, at.ATTITUDE + j] += axis[i] * axis[j] * rate / 2
    for i in range(3):
        p[at.GYRO_BIAS + i, at.GYRO_BIAS + i] += model.gyro_bias_drift**2 * step_s
        p[at.FORCE_BIAS + i, at.FORCE_BIAS + i] += model.accelerometer_bias_drift**2 * step_s
    for i in range(2):
        p[at.MOUNT_PITCH + i, at.MOUNT_PITCH + i] += MOUNT_DRIFT**2 * step_s
        p[at.YAW_SCALE + i, at.YAW_SCALE + i] += SCALE_DRIFT**2 * step_s


@inner
def fuse(member: Member, path: Array, rows: Array) -> None:
    kalman.update(member.state, member.covariance, size(member), rows)
    settle(member, path)


@inner
def settle(member: Member, path: Array) -> None:
    """Brings the pose and its Jacobian up to date with the state."""
    if member.kind != INERTIAL:
        kinematic.settle(member, path)
        return
    solution, state = member.solution, member.state
    turn = strapdown.triple(state, at.ATTITUDE)
    for i in range(at.ATTITUDE, at.GYRO_BIAS):  # a large turn is not the sum of small ones, by about its square
        member.covariance[i, i] += (dot(turn, turn) / 2) ** 2
    error_model.correct(solution, state)
    error_model.linearise(solution, state, member.jacobian)
    motion = error_model.kinematics(solution, state)
    member.yaw_rad, member.speed_mps, member.side_speed_mps, member.acceleration_mps2 = motion[:4]
    member.yaw_rate_radps, member.roll_rad, member.pitch_rad, member.slide_mps, member.heave_mps = motion[4:]
    member.latitude, member.longitude = solution[at.LATITUDE], solution[at.LONGITUDE]
    if len(path):
        rail = rail_at(path, member.chainage_m)
        east, north = east_north(rail.latitude, rail.longitude, member.latitude, member.longitude)
        member.chainage_m += rotated(east, north, -rail.yaw_rad)[0]


@inner
def yaw_sigma(member: Member) -> float:
    return math.sqrt(variance(member, YAW)) if member.kind == INERTIAL else float(member.yaw_sigma_rad)


@compiled
def forecast(
    members: Members, has_path: bool, jerk_noise: float, start: float, time: float, memory: Array, rows: Array
) -> tuple[float, ...]:
    """A Forecast of the first member, which does not change. With no `memory` of the IMU, it coasts."""
    member, step_s = members[0], time - start
    if member.kind != INERTIAL:
        ahead_m, speed, acceleration = kinematic.coast(member, time, step_s)
        along, speed_variance = kinematic.variances(member, at.ALONG, step_s, jerk_noise)
        left_m = member.state[at.ACROSS + 1] * step_s + member.state[at.ACROSS + 2] * kinematic.singer(step_s)[2]
        if member.kind == PLANE:
            across = kinematic.variances(member, at.ACROSS, step_s, jerk_noise)[0]
            along = (along + across) / 2 + math.hypot((along - across) / 2, member.covariance[at.ALONG, at.ACROSS])
        motion = ahead_m, left_m, speed, acceleration, math.sqrt(along), math.sqrt(speed_variance)
        return (*motion, member.yaw_rad, member.yaw_rate_radps, 0.0, 0.0, math.nan)
    solution, state, ahead_m, left_m = member.solution.copy(), member.state.copy(), member.speed_mps * step_s, 0.0
    if step_s > 0:
        strapdown.integrate(solution, state, condense(memory, rows, start, time)[1])
        ahead_m, left_m = ahead_left(member, solution[at.LATITUDE], solution[at.LONGITUDE])
    yaw, speed, _, acceleration, yaw_rate, roll, pitch, _, _ = error_model.kinematics(solution, state)
    unseen_s = time - (rows[-1, at.TIME] if len(rows) else memory[at.TIME])
    speed_sigma = math.sqrt(
        variance(member, SPEED) + (FORECAST_ACCELERATION_MPS2 * step_s + jerk_noise * unseen_s**2) ** 2
    )
    sigma_m = math.sqrt(position_variance(member, has_path)) + speed_sigma * abs(step_s)
    altitude = solution[at.HEIGHT] if member.has_height else math.nan
    return ahead_m, left_m, speed, acceleration, sigma_m, speed_sigma, yaw, yaw_rate, roll, pitch, altitude
