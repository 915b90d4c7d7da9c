"""One Kalman filter of the federation, as a record that compiled code can step, and the settings that it reads."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rail_fusion.inertial.compiling import inner
from rail_fusion.inertial.states import CLIMB, SOLUTION, STATES
from rail_fusion.settings import EstimatorSettings

# How a filter moves: along a rail or on a plane with an acceleration that wanders, or by the IMU.
TRACK, PLANE, INERTIAL = range(3)

# The sources that can be faulty. A set of them is an integer with these bits.
POSITION, VELOCITY, WHEEL, WHEEL_SIZE, IMU, CORRECTION, MARK, MAP = range(8)
SOURCES = 8
NO_SOURCE = -1

# What a member is for. One that covers is in the protection level and may object to the output. One that detects may
# only object, and one that stands by is only in the protection level.
COVERS, DETECTS, STANDS_BY = range(3)

# The reference point, in level axes that point the way the train faces. `left_m` is the train's distance from the
# latitude and longitude, which a filter on a rail keeps on the mapped one.
POSE = "latitude longitude left_m chainage_m yaw_rad yaw_sigma_rad roll_rad pitch_rad"
MOTION = "speed_mps side_speed_mps slide_mps heave_mps acceleration_mps2 yaw_rate_radps"

MEMBER = np.dtype(
    [
        ("covariance", float, (STATES, STATES)),
        ("state", float, STATES),
        ("solution", float, SOLUTION),
        ("jacobian", float, (CLIMB + 1, STATES)),  # of the pose
        ("kind", int),
        *((name, float) for name in f"{POSE} {MOTION}".split()),
        # What the measurements remember.
        ("drift_m", float),  # the size of the fixes' drifting error
        ("correction_m", float, 2),  # what a station took off the last fix, east and north
        ("reflected", float),  # the share of its variance that was learnt, and is put down to reflections
        ("wheel_speed_mps", float),  # the speed at the last wheel reading
        ("mean_turn_radps", float),  # over the last step
        ("sway", float),  # the variance of the car body's, in units of a railcar's
        ("has_height", int),
        ("fused_at", float, SOURCES),
        ("stepped_at", float),  # the last step between fixes that was used as a speed
        # What the monitor keeps.
        ("fault", int),  # the source that it was started to do without; none for the master
        ("readmits", int),  # the excluded source that it hears again as a test, if any
        ("without", int),  # the set of all sources that it does not hear
        ("inherited", int),  # those of them that the output had excluded when it was started
        ("role", int),
        ("age_s", float),
        ("needed_s", float),  # how much longer a fault may last that only this member began before
        ("penalty", float),  # in nats, beyond the priors of its faults
        ("lead", float),  # nats by which the fixes have fitted it better than the output, which blames another source
        ("first_scale", float, 2),  # the wheel's scale and its variance, when it was started
        ("misfit", float, SOURCES),  # the cumulative sum test of each source's innovations, in nats
        ("blamed_s", float, SOURCES),  # for how long it has taken each source to be faulty
        ("fix_miss_m", float),  # the last fix's distance from it
        ("position_variance", float),
        ("speed_variance", float),
        ("log_weight", float),
        ("separation", float),  # from the output, in standard deviations
    ],
    align=True,
)

Member = Any  # a record of MEMBER
Members = NDArray[np.void]


class Model(NamedTuple):
    """The settings that compiled code needs."""

    gate: float
    risk: float
    jerk_noise: float
    drift_time_s: float
    latency_s: float
    speed_scale: float
    reckoning_speed_mps: float
    antenna_forward_m: float
    antenna_left_m: float
    antenna_up_m: float
    offset_length_m: float
    length_error: float
    scale_drift: float
    creep_walk: float
    traction_creep: float
    accelerometer_noise: float
    gyro_noise: float
    gyro_bias_drift: float
    accelerometer_bias_drift: float


def model_of(settings: EstimatorSettings) -> Model:
    gnss, chart, wheel, imu = settings.gnss, settings.map, settings.wheel, settings.imu
    values = (
        *(settings.screening.gate, settings.integrity_risk, settings.jerk_noise),
        *(gnss.drift_time_s, gnss.latency_s, gnss.speed_scale, gnss.reckoning_speed_mps, *gnss.antenna_m),
        *(chart.offset_length_m, chart.length_error, wheel.scale_drift, wheel.creep, wheel.traction_creep),
        *(imu.accelerometer_noise, imu.gyro_noise, imu.gyro_bias_drift, imu.accelerometer_bias_drift),
    )
    return Model(*map(float, values))


@inner
def hears(member: Member, source: int) -> bool:
    return not member.without >> source & 1


@inner
def sources_of(fault: int) -> int:
    """A drift of the positions may be in the velocity too."""
    return 0 if fault == NO_SOURCE else 1 << fault | (fault == POSITION) << VELOCITY


@inner
def is_alternative(member: Member, output: Member) -> bool:
    """Whether it hears a source that the output has excluded, and so explains the trouble in another way."""
    return bool(output.without & ~member.without)


def blank_member() -> Members:
    """An array of one, which hears every source and has heard none yet."""
    members = np.zeros(1, MEMBER)
    members["fused_at"] = members["stepped_at"] = -math.inf
    members["fault"] = members["readmits"] = NO_SOURCE
    members["yaw_sigma_rad"], members["sway"], members["needed_s"] = math.pi / 2, 1.0, math.inf
    return members
