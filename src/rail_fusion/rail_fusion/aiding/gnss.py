"""A fix's position, velocity and height as measurements, and the step between two fixes as a speed."""

import math
from typing import NamedTuple

from rail_fusion.inertial import states as at
from rail_fusion.inertial.compiling import inner
from rail_fusion.inertial.rotations import rotated
from rail_fusion.inertial.states import AHEAD, LEFT, SIDE_SPEED, SPEED, YAW, Array
from rail_fusion.motion.kalman import RESIDUAL, VARIANCE, add_row, measurement
from rail_fusion.motion.member import CORRECTION, INERTIAL, TRACK, Member, Model
from rail_fusion.motion.path import rail_at
from rail_fusion.motion.stepping import ahead_left, variance
from rail_map.geodesy import moved

OVERHANG_M = 3.0  # how far a sensor may be from the point of the car body that follows the rail
# No rail counts as smoother than this, so that the filters of two routes follow the fixes alike. A rail's error lasts,
# so all fixes within this time say no more about it than one.
USUAL_ROUGHNESS_M, ROUGHNESS_S = 1.0, 1.0
STALE_COURSE_MPS = 1.0  # below this, many receivers repeat their last course
SMOOTHING_S = 0.1  # by this a receiver's velocity may lag its position, which shows in a turn or under braking
TELLING_MPS2 = 0.15  # ten times a railcar's vibration, once smoothed
RAIL_COURSE_RAD = 0.1  # a course differs from a rough map's rail by less; a wrong axis by far more


class Fix(NamedTuple):
    """A screened fix with its errors. NaN is what the receiver did not report."""

    interval_s: float  # since the fix before
    latitude: float
    longitude: float
    altitude: float
    speed_mps: float
    yaw_rad: float
    noise_m: float
    velocity_noise_mps: float
    drift_m: float  # what a station's correction leaves
    uncorrected_drift_m: float
    correction_east_m: float  # already taken off
    correction_north_m: float
    discovered_m: float  # the part of the drift that the evidence has only now revealed
    reflected: float  # the share of its variance that was learnt
    is_corrected: float
    is_new_solution: float  # of another type than the last, and so with another error


class Step(NamedTuple):
    """From the fix before to this one."""

    duration_s: float
    east_m: float
    north_m: float

    @property
    def length_m(self) -> float:
        return math.hypot(self.east_m, self.north_m)

    @property
    def yaw_rad(self) -> float:
        return math.atan2(self.north_m, self.east_m)


@inner
def position(member: Member, path: Array, model: Model, fix: Fix) -> Array:
    """Ahead and left of the pose: fix = position + antenna + speed × latency + drift + noise."""
    state, rows, forward_m = member.state, measurement(2), model.antenna_forward_m
    east_m, north_m = -state[at.DRIFT_EAST], -state[at.DRIFT_NORTH]
    if member.without >> CORRECTION & 1:
        east_m, north_m = east_m + fix.correction_east_m, north_m + fix.correction_north_m
    latitude, longitude = moved(fix.latitude, fix.longitude, east_m, north_m)
    ahead_m, left_m = ahead_left(member, latitude, longitude)
    ahead_m -= forward_m * math.cos(member.pitch_rad) + model.antenna_up_m * member.pitch_rad
    rows[0, RESIDUAL] = ahead_m - member.speed_mps * state[at.LATENCY]
    rows[1, RESIDUAL] = left_m - member.left_m - model.antenna_left_m + model.antenna_up_m * member.roll_rad
    add_row(rows, 0, 1.0, member.jacobian[AHEAD])
    add_row(rows, 1, 1.0, member.jacobian[LEFT])
    add_row(rows, 1, forward_m, member.jacobian[YAW])
    cos, sin = math.cos(member.yaw_rad), math.sin(member.yaw_rad)
    rows[0, at.DRIFT_EAST], rows[0, at.DRIFT_NORTH], rows[0, at.LATENCY] = cos, sin, member.speed_mps
    rows[1, at.DRIFT_EAST], rows[1, at.DRIFT_NORTH] = -sin, cos
    rows[0, VARIANCE] = rows[1, VARIANCE] = fix.noise_m**2
    if member.kind == TRACK:  # it keeps the train on the polyline, which is neither exact nor straight
        rail = rail_at(path, member.chainage_m)
        reach_m = min(math.sqrt(variance(member, AHEAD)), 10.0) + abs(forward_m) + OVERHANG_M
        rows[1, VARIANCE] += max(rail.roughness_m**2 + (rail.curvature * reach_m**2) ** 2, _usual_roughness(fix))
    return rows


@inner
def _usual_roughness(fix: Fix) -> float:
    """As the variance of one fix."""
    return USUAL_ROUGHNESS_M**2 * (max(ROUGHNESS_S / fix.interval_s, 1.0) if fix.interval_s else 1.0)


@inner
def evenly_rough(rows: Array, fix: Fix) -> Array:
    """A position's rows, for weighing one rail against another.

    Roughness lasts for many fixes. Taken as noise, it would favour the smoother rail with each of them.
    """
    even = rows.copy()
    even[1, VARIANCE] = min(rows[1, VARIANCE], fix.noise_m**2 + _usual_roughness(fix))
    return even


@inner
def velocity(member: Member, model: Model, fix: Fix) -> Array:
    """Ahead and left, or the speed alone: speed read = speed × (1 + scale) + acceleration × latency + noise.

    There is no measurement while a speed without a course could have either sign.
    """
    speed, noise, inertial = fix.speed_mps, fix.velocity_noise_mps**2, member.kind == INERTIAL
    if not math.isnan(fix.yaw_rad):
        values, (ahead, left) = 2, rotated(speed, 0.0, fix.yaw_rad - member.yaw_rad)
        noise += (speed / 2) ** 2 if speed < STALE_COURSE_MPS else 0.0
    elif speed < 3 * fix.velocity_noise_mps:
        values, ahead, left, noise = 2, 0.0, 0.0, noise + speed**2
    elif member.speed_mps**2 > 9 * variance(member, SPEED):
        values, ahead, left = 1, math.copysign(speed, member.speed_mps), 0.0
    else:
        return measurement(0)
    rows, across = measurement(2), noise + (member.yaw_rate_radps * speed * SMOOTHING_S) ** 2
    if member.kind == TRACK:  # a rail allows no other direction, so the course only gives the sign and is tested
        ahead = math.copysign(speed, ahead) if speed > STALE_COURSE_MPS else ahead
        across = 9 * across + speed**2 * (RAIL_COURSE_RAD**2 + member.yaw_sigma_rad**2)
    scale = math.cos(member.pitch_rad) + member.state[at.SPEED_SCALE]
    rows[0, RESIDUAL] = ahead - member.speed_mps * scale - member.acceleration_mps2 * member.state[at.LATENCY]
    rows[1, RESIDUAL] = left - member.side_speed_mps - member.yaw_rate_radps * model.antenna_forward_m
    add_row(rows, 0, 1.0, member.jacobian[SPEED])
    add_row(rows, 1, 1.0, member.jacobian[SIDE_SPEED])
    # A small acceleration, or any but the IMU's, is mostly noise that is in step with the speed's. It would bias this.
    telling = inertial and abs(member.acceleration_mps2) > TELLING_MPS2
    rows[0, at.SPEED_SCALE], rows[0, at.LATENCY] = member.speed_mps, member.acceleration_mps2 * telling
    rows[0, VARIANCE], rows[1, VARIANCE] = noise + (member.acceleration_mps2 * SMOOTHING_S) ** 2, across
    return rows[:values]


@inner
def height(member: Member, model: Model, fix: Fix) -> Array:
    """For an inertial filter. A fix's height is about three times as noisy as its position."""
    rows = measurement(1)
    antenna_m = member.solution[at.HEIGHT] + model.antenna_up_m - model.antenna_forward_m * math.sin(member.pitch_rad)
    rows[0, at.POSITION + 2] = rows[0, at.DRIFT_UP] = 1.0
    rows[0, RESIDUAL], rows[0, VARIANCE] = fix.altitude - antenna_m - member.state[at.DRIFT_UP], (3 * fix.noise_m) ** 2
    return rows


@inner
def step_speed(member: Member, step: Step, noise_m: float, sign: float, reckoning_s: float) -> Array:
    """For a kinematic filter: the mean velocity between two fixes whose positions cannot be trusted.

    `reckoning_s` is how long the receiver has been dead reckoning. Its heading then drifts, so on a rail only the
    step's length counts, with the sign given.
    """
    rows, duration_s = measurement(2), step.duration_s
    midway_yaw = member.yaw_rad - member.yaw_rate_radps * duration_s / 2
    ahead, left = rotated(step.east_m / duration_s, step.north_m / duration_s, -midway_yaw)
    if member.kind == TRACK and reckoning_s > 0:
        ahead = sign * math.hypot(ahead, left)
    expected = member.speed_mps - member.acceleration_mps2 * duration_s / 2 + member.state[at.RECKONING]
    rows[0, at.ALONG + 1], rows[0, at.ALONG + 2], rows[0, at.RECKONING] = 1.0, -duration_s / 2, 1.0
    rows[0, RESIDUAL], rows[0, VARIANCE] = ahead - expected, 2 * (noise_m / duration_s) ** 2
    # No state holds the heading's drift, so it is allowed for as noise that grows with the time spent reckoning.
    drifted = (0.002 * ahead * reckoning_s) ** 2 * (1 + reckoning_s) / duration_s
    rows[1, at.ACROSS + 1], rows[1, RESIDUAL] = 1.0, left - member.side_speed_mps
    rows[1, VARIANCE] = rows[0, VARIANCE] + drifted
    return rows[: 1 if member.kind == TRACK else 2]
