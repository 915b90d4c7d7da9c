"""Motion without an IMU: distance, speed and an acceleration that wanders (Singer 1970).

On a rail there is one axis. On a plane there are two, which turn so that the first follows the motion. Distances count
from the pose, so they are zero between steps.
"""

import math

import numpy as np

from rail_fusion.inertial.compiling import inner
from rail_fusion.inertial.rotations import rotated
from rail_fusion.inertial.states import (
    ACROSS,
    AHEAD,
    ALONG,
    HEIGHT,
    KINEMATIC_STATES,
    LEFT,
    MAP_EAST,
    MAP_LEFT,
    MAP_NORTH,
    SIDE_SPEED,
    SPEED,
    STATES,
    WHEEL_RUN,
    Array,
)
from rail_fusion.motion.kalman import couple, propagate, widen
from rail_fusion.motion.member import PLANE, SOURCES, TRACK, Member, Model
from rail_fusion.motion.path import BESIDE, SHIFTED, rail_at
from rail_map.geodesy import EQUATOR_M, moved, wrap_radians

ACCELERATION_TIME_S = 10.0  # about how long a driver holds one notch
STOPS_WHEN_BLIND_S = 2.0  # longer than the gap between any sensor's samples
ROLLING_MPS2 = 0.7  # no gradient slows a train by more, so a brake does, and that turns no train back
HALT_S = 0.5  # a braking train loses all of its deceleration at once, within this time of its predicted halt
LONGEST_COAST_S = 3600.0  # by then the bound covers any network, and a ring line would be walked for ever
ORIENTED_RAD = 0.34  # a filter on a plane whose heading is less sure does not know which way the wheel rolls
CHORD_M = 40.0  # a rough map's chords cut a curve alike for about this far


@inner
def singer(step_s: float) -> tuple[float, float, float, float]:
    """What a unit of acceleration leaves of itself, and adds to speed and distance; and the noise's damping."""
    share = max(step_s / ACCELERATION_TIME_S, -1.0)
    gained = -ACCELERATION_TIME_S * math.expm1(-share)
    # The damping fits Singer's variance of distance at both ends, without its cancellation at short steps.
    return math.exp(-share), gained, ACCELERATION_TIME_S * (step_s - gained), 1 / (1 + 0.55 * share + 0.15 * share**2)


@inner
def measured_at(member: Member) -> float:
    latest: float = member.stepped_at
    for source in range(SOURCES):
        latest = max(latest, member.fused_at[source])
    return latest


@inner
def coast(member: Member, time: float, step_s: float) -> tuple[float, float, float]:
    """Distance, speed and acceleration after a step that ends at a time. A braking train stops, and stays."""
    speed, acceleration, step_s = member.state[ALONG + 1], member.state[ALONG + 2], min(step_s, LONGEST_COAST_S)
    kept, gained, covered, _ = singer(step_s)
    stays = abs(acceleration) > ROLLING_MPS2 or time - measured_at(member) > STOPS_WHEN_BLIND_S
    if stays and speed * (speed + acceleration * gained) < 0:
        stop_s = -ACCELERATION_TIME_S * math.log(1 + speed / acceleration / ACCELERATION_TIME_S)
        return speed * stop_s + acceleration * singer(stop_s)[2], 0.0, 0.0
    return speed * step_s + acceleration * covered, speed + acceleration * gained, acceleration * kept


@inner
def variances(member: Member, axis: int, step_s: float, jerk_noise: float) -> tuple[float, float]:
    """Of one axis's distance and speed after a step."""
    p, (_, gained, covered, damping) = member.covariance, singer(step_s)
    ss, sv, sa = p[axis, axis], p[axis, axis + 1], p[axis, axis + 2]
    vv, va, aa = p[axis + 1, axis + 1], p[axis + 1, axis + 2], p[axis + 2, axis + 2]
    jerk, t = jerk_noise**2 * damping, abs(step_s)
    distance = ss + 2 * (step_s * sv + covered * sa + step_s * covered * va) + step_s**2 * vv + covered**2 * aa
    return distance + jerk * t**5 / 20, vv + 2 * gained * va + gained**2 * aa + jerk * t**3 / 3


@inner
def predict(member: Member, path: Array, model: Model, time: float, step_s: float) -> None:
    state, covariance = member.state, member.covariance
    kept, gained, covered, damping = singer(step_s)
    ahead_m, speed, acceleration = coast(member, time, step_s)
    halting = abs(state[ALONG + 1]) < abs(state[ALONG + 2]) * (step_s + HALT_S)
    jerk = model.jerk_noise**2 + halting * state[ALONG + 2] ** 2 / (step_s + HALT_S)
    transition = np.zeros((KINEMATIC_STATES - WHEEL_RUN, STATES))
    transition[0, WHEEL_RUN], transition[0, ALONG + 1], transition[0, ALONG + 2] = 1.0, step_s, covered
    for axis in range(ALONG, KINEMATIC_STATES if member.kind == PLANE else ACROSS, 3):
        row = axis - WHEEL_RUN
        transition[row, axis], transition[row, axis + 1], transition[row, axis + 2] = 1.0, step_s, covered
        transition[row + 1, axis + 1], transition[row + 1, axis + 2], transition[row + 2, axis + 2] = 1.0, gained, kept
    propagate(covariance, transition)
    _add_jerk(member, jerk * damping, step_s)
    state[ACROSS] = state[ACROSS + 1] * step_s + state[ACROSS + 2] * covered
    state[ACROSS + 1] += state[ACROSS + 2] * gained
    state[ACROSS + 2] *= kept
    # The pose moves on the ellipsoid, where the same arc is shorter than at the train's height.
    state[ALONG] = ahead_m * (1 - member.solution[HEIGHT] / EQUATOR_M)
    state[ALONG + 1], state[ALONG + 2] = speed, acceleration
    state[WHEEL_RUN] += ahead_m
    if member.kind == TRACK:
        _follow_curve(member, path, model, ahead_m)


@inner
def _add_jerk(member: Member, density: float, t: float) -> None:
    """White jerk, as three independent causes: the columns of the Cholesky factor of its covariance."""
    causes = (t * t / 6, t / 2, 1.0), (t * t / 48**0.5, t / 12**0.5, 0.0), (t * t / 720**0.5, 0.0, 0.0)
    for axis in range(ALONG, KINEMATIC_STATES if member.kind == PLANE else ACROSS, 3):
        for cause in causes:
            direction = np.zeros(STATES)
            direction[axis], direction[axis + 1], direction[axis + 2] = cause
            direction[WHEEL_RUN] = direction[ALONG]
            widen(member.covariance, KINEMATIC_STATES, direction, density * t)


@inner
def _follow_curve(member: Member, path: Array, model: Model, run_m: float) -> None:
    """A rail that really lies inside the mapped curve is shorter: d chainage = (1 + curvature × offset) d run."""
    rail, covariance = rail_at(path, member.chainage_m), member.covariance
    turn_rad = wrap_radians(rail_at(path, member.chainage_m + run_m).yaw_rad - rail.yaw_rad)
    member.state[ALONG] += turn_rad * member.left_m
    for index in range(MAP_EAST, MAP_LEFT + 1):
        couple(covariance, ALONG, turn_rad * member.jacobian[LEFT, index], index)
    covariance[ALONG, ALONG] += (model.length_error**2 + (rail.roughness_m * rail.curvature) ** 2 * CHORD_M) * abs(
        run_m
    )


@inner
def settle(member: Member, path: Array) -> None:
    """Moves the pose by the state's distances, which become zero."""
    state, jacobian = member.state, member.jacobian
    jacobian[AHEAD, ALONG] = jacobian[SPEED, ALONG + 1] = 1.0
    if member.kind == TRACK:
        rail = rail_at(path, member.chainage_m + state[ALONG])
        member.chainage_m, member.latitude, member.longitude = rail.chainage_m, rail.latitude, rail.longitude
        member.yaw_rad, member.yaw_rate_radps = rail.yaw_rad, state[ALONG + 1] * rail.curvature
        member.yaw_sigma_rad = math.sqrt(rail.yaw_sigma_rad**2 + rail.curvature**2 * member.covariance[ALONG, ALONG])
        east, north = rotated(0.0, SHIFTED * rail.offset_sigma_m, rail.yaw_rad)
        left = BESIDE * rail.offset_sigma_m
        jacobian[LEFT, MAP_EAST], jacobian[LEFT, MAP_NORTH], jacobian[LEFT, MAP_LEFT] = east, north, left
        member.left_m = east * state[MAP_EAST] + north * state[MAP_NORTH] + left * state[MAP_LEFT]
    else:
        jacobian[LEFT, ACROSS] = jacobian[SIDE_SPEED, ACROSS + 1] = 1.0
        east, north = rotated(state[ALONG], state[ACROSS], member.yaw_rad)
        member.latitude, member.longitude = moved(member.latitude, member.longitude, east, north)
        _turn_to_motion(member)
        member.yaw_rate_radps = state[ACROSS + 2] / state[ALONG + 1] if abs(state[ALONG + 1]) > 2 else 0.0
    state[ALONG] = state[ACROSS] = 0.0
    member.speed_mps, member.acceleration_mps2 = state[ALONG + 1], state[ALONG + 2]
    member.side_speed_mps = state[ACROSS + 1]


@inner
def _turn_to_motion(member: Member) -> None:
    state, p = member.state, member.covariance
    speed, side_sigma = math.hypot(state[ALONG + 1], state[ACROSS + 1]), math.sqrt(p[ACROSS + 1, ACROSS + 1])
    if member.reflected > 0 and side_sigma > ORIENTED_RAD * max(speed, 1.0):  # the train may have turned unseen
        member.yaw_sigma_rad = math.pi / 2
    if speed > max(3 * side_sigma, 0.5):
        # The smaller turn, so that a train that reverses keeps its facing.
        turn = wrap_radians(2 * math.atan2(state[ACROSS + 1], state[ALONG + 1])) / 2
        member.yaw_rad, member.yaw_sigma_rad = wrap_radians(member.yaw_rad + turn), side_sigma / speed
        cos, sin = math.cos(turn), math.sin(turn)
        for i in range(ALONG, ACROSS):
            state[i], state[i + 3] = cos * state[i] + sin * state[i + 3], cos * state[i + 3] - sin * state[i]
            for j in range(KINEMATIC_STATES):
                p[i, j], p[i + 3, j] = cos * p[i, j] + sin * p[i + 3, j], cos * p[i + 3, j] - sin * p[i, j]
            for j in range(KINEMATIC_STATES):
                p[j, i], p[j, i + 3] = cos * p[j, i] + sin * p[j, i + 3], cos * p[j, i + 3] - sin * p[j, i]
