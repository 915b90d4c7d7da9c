"""A wheel from other drivers' messages, in a bag or live, and how to tell it from another filter's estimate."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial

from rail_common.errors import InputError
from rail_sensors.messages import ABSENT, WHEEL_FRAME, Message, time_of, twist_of, wheel_sample
from rail_sensors.reading import listed
from rail_sensors.samples import WheelSample
from rail_sensors.settings import OdometerSettings

ODOMETRY_TYPE, JOINT_TYPE = "nav_msgs/msg/Odometry", "sensor_msgs/msg/JointState"
TWIST_TYPES = ("geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/TwistWithCovarianceStamped")
WHEEL_TYPES = (ODOMETRY_TYPE, *TWIST_TYPES, JOINT_TYPE)

MAX_SIDEWAYS_MPS = 0.05

_WORLD_FRAMES = {"map", "world", "earth", "utm", "enu", "ned", "ecef", "local_origin", "camera_init"}
# Words in the topics of robot_localization, MAVROS, Autoware, PX4, SLAM packages, INS drivers and simulators.
_ESTIMATE = re.compile(
    r"filter|fus(ed|ion)|[eu]kf|estimat|locali[sz]|kinematic_state|(global|local)_position|odometry/(global|local|gps)"
    r"|slam|mapping|amcl|ndt|icp|visual|lidar|laser|rtabmap|ground_?truth|combined"
    r"|(?<![a-z])(ins|[vl]io|loam|vins|gps|gnss|zed\d*|t265|camera)(?![a-z])"
)
_WHEEL_JOINT, _OTHER_JOINT = re.compile(r"wheel|axle", re.IGNORECASE), re.compile(r"steer|caster", re.IGNORECASE)


def is_named_as_an_estimate(topic: str) -> bool:
    return _ESTIMATE.search(topic.lower()) is not None


def why_an_estimate(message: Message) -> str | None:
    """What shows that an Odometry or a twist is a filter's output. A wheel measures along the vehicle and no more."""
    frame, is_odometry = message.header.frame_id.strip("/").lower(), hasattr(message, "child_frame_id")
    if frame == WHEEL_FRAME or not hasattr(message, "twist"):
        return None
    if frame in _WORLD_FRAMES:
        return f"its frame is {frame}"
    velocity = twist_of(message).linear
    if math.hypot(velocity.y, velocity.z) > MAX_SIDEWAYS_MPS:
        return "it has a velocity sideways or upward"
    covariance = message.twist.covariance if is_odometry else ()
    if any(value and index % 7 and math.isfinite(value) for index, value in enumerate(covariance)):
        return "its velocities have the correlations that a filter gives them"
    return None


def is_in_world_axes(message: Message) -> bool:
    """Its x is then a velocity east or north, and not a speed."""
    frame = getattr(message, "child_frame_id", message.header.frame_id).strip("/").lower()
    return frame in (*_WORLD_FRAMES, "odom") and abs(twist_of(message).linear.y) > MAX_SIDEWAYS_MPS


def wheel_converter(kind: str, settings: OdometerSettings, topic: str) -> Callable[[Message], WheelSample | None]:
    """For one of WHEEL_TYPES. It gives None for a JointState of other joints."""
    if kind != JOINT_TYPE:
        return wheel_sample if kind == ODOMETRY_TYPE else _twist_sample
    if settings.wheel_radius_m is None:
        raise InputError(f"{topic} has the wheel in radians, so the settings must give sensors.odometer.wheel_radius_m")
    return partial(_joint_sample, joints=settings.joints, radius_m=settings.wheel_radius_m)


def wheel_joints(names: Sequence[str], joints: Sequence[str]) -> list[str]:
    if joints:
        return [name for name in names if name in joints]
    return [name for name in names if _WHEEL_JOINT.search(name) and not _OTHER_JOINT.search(name)]


def no_wheel_joint(topic: str, names: Sequence[str]) -> str:
    return f"{topic} has the joints {listed(names) or '(none)'}: name the wheels among them in sensors.odometer.joints"


def _twist_sample(message: Message) -> WheelSample:
    is_absent = hasattr(message.twist, "covariance") and message.twist.covariance[0] == ABSENT
    return WheelSample(time_of(message), None if is_absent else float(twist_of(message).linear.x))


def _joint_sample(message: Message, joints: Sequence[str], radius_m: float) -> WheelSample | None:
    """By its rate where it has one, as some drivers wrap the angle at each turn."""
    names = list(message.name)
    chosen = [names.index(name) for name in wheel_joints(names, joints)]
    if not chosen:
        return None
    rate, angle = (
        radius_m * sum(float(values[index]) for index in chosen) / len(chosen)
        if len(values) == len(names)
        else math.nan
        for values in (message.velocity, message.position)
    )
    return WheelSample(time_of(message), rate) if math.isfinite(rate) else WheelSample(time_of(message), None, angle)
