"""Unix seconds to and from ROS stamps. A time of today survives the round trip exactly."""

import math

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

NANOSECONDS = 1_000_000_000


def to_stamp(time: float) -> Time:
    whole = math.floor(time)
    carry, nanosec = divmod(round((time - whole) * NANOSECONDS), NANOSECONDS)
    return Time(sec=whole + carry, nanosec=nanosec)


def from_stamp(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec / NANOSECONDS)


def header(time: float, frame: str = "") -> Header:
    return Header(stamp=to_stamp(time), frame_id=frame)
