"""What sensors report.

`time` is the time of measurement in Unix seconds. Latitude and longitude are WGS 84 degrees; all else is SI, in an
east-north-up world and a forward-left-up body (REP 103). What a sensor does not report is None, never zero.
"""

from enum import StrEnum
from typing import NamedTuple

Vector = tuple[float, float, float]


class FixType(StrEnum):
    SINGLE = "SINGLE"
    DGPS = "DGPS"
    RTK_FLOAT = "RTK_FLOAT"
    RTK_FIXED = "RTK_FIXED"
    PROPAGATED = "PROPAGATED"  # the receiver's own dead reckoning, not a satellite fix


class GnssFix(NamedTuple):
    time: float
    latitude: float
    longitude: float
    altitude: float | None = None
    speed_mps: float | None = None  # over ground, never negative
    yaw_rad: float | None = None  # direction of motion, anticlockwise from east
    fix_type: FixType = FixType.SINGLE
    hdop: float | None = None
    satellites: int | None = None
    snr_db: float | None = None  # mean of the satellites being received
    sigma_m: float | None = None  # the receiver's own claim, per horizontal axis
    correction_m: tuple[float, float] | None = None  # east and north; a station's, already taken off the position
    residual_m: float | None = None  # the drifting error that the correction leaves, per horizontal axis
    doubt: float = 0.0  # the probability that the receiver does not share the error that the correction takes off


class NoFix(NamedTuple):
    """An epoch in which the receiver was alive but had no position."""

    time: float
    satellites: int | None = None
    snr_db: float | None = None


class ImuSample(NamedTuple):
    time: float
    specific_force: Vector  # m/s², +9.8 on z at rest
    angular_rate: Vector  # rad/s


class WheelSample(NamedTuple):
    """A speed, or a cumulative distance, or both. Negative is backward."""

    time: float
    speed_mps: float | None = None
    distance_m: float | None = None


class PositionReference(NamedTuple):
    """The train's reference point was at a surveyed place: a balise, or a platform's stop mark."""

    time: float
    latitude: float
    longitude: float
    sigma_m: float = 0.1
    name: str = ""


Sample = GnssFix | NoFix | ImuSample | WheelSample | PositionReference
