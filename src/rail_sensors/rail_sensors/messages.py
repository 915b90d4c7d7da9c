"""Samples to and from the standard sensor messages.

It imports no ROS: a message is anything with the right fields, from rclpy or from a bag. Each `fill_` function sets
every field that it ever sets, so one message can be filled again and again.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

from rail_sensors.samples import FixType, GnssFix, ImuSample, NoFix, PositionReference, Sample, WheelSample

Message = Any

FIX, VELOCITY, QUALITY, IMU, WHEEL = "fix", "vel", "gnss_quality", "imu/data_raw", "wheel/odometry"
REFERENCE = "position_reference"  # a NavSatFix whose frame is the reference's name

ABSENT = -1.0  # first in a covariance, marks a quantity that is not measured
WHEEL_FRAME = "wheel_distance"  # its x is the distance rolled, not a coordinate
SIGMA_FLOOR_M = 0.5  # nmea_navsat_driver claims a tenth of the HDOP for any corrected fix
MAX_RTK_SIGMA_M = 0.5  # it gives SBAS the status of RTK, so only the error that it claims tells them apart

# robot_localization takes a variance of zero as nearly perfect, so what a sensor does not state gets a modest one.
WHEEL_SPEED_VARIANCE, FORCE_VARIANCE, RATE_VARIANCE, SIGMA_PER_HDOP_M = 0.1**2, 0.1**2, 0.005**2, 3.0

# The constants of NavSatStatus, NavSatFix and GnssQuality.
STATUS_NO_FIX, STATUS_FIX, STATUS_SBAS_FIX, STATUS_GBAS_FIX, SERVICE_GPS = -1, 0, 1, 2, 1
STATUS_UNKNOWN = -2  # the default since Jazzy, where it was STATUS_FIX before
COVARIANCE_UNKNOWN, COVARIANCE_APPROXIMATED = 0, 1
NO_FIX, SATELLITES_UNKNOWN, MAX_SATELLITES = "NO_FIX", -1, 2**15 - 1

_STATUS_OF = {
    FixType.SINGLE: STATUS_FIX,
    FixType.DGPS: STATUS_SBAS_FIX,
    FixType.RTK_FLOAT: STATUS_GBAS_FIX,
    FixType.RTK_FIXED: STATUS_GBAS_FIX,
    FixType.PROPAGATED: STATUS_NO_FIX,  # others must not take a guess for a satellite fix
}
# RTK fixed and float share a status, so it vouches for float only.
_FIX_TYPE_OF = {STATUS_SBAS_FIX: FixType.DGPS, STATUS_GBAS_FIX: FixType.RTK_FLOAT}


def time_of(message: Message) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


def twist_of(message: Message) -> Message:
    """Of a TwistStamped, a TwistWithCovarianceStamped or an Odometry."""
    return getattr(message.twist, "twist", message.twist)


def fill_all(blanks: Mapping[str, Message], sample: Sample) -> list[str]:
    """Fills the messages of a sample, which `blanks` holds by topic. Returns the topics to send, in order."""
    if isinstance(sample, ImuSample):
        fill_imu(blanks[IMU], sample)
        return [IMU]
    if isinstance(sample, WheelSample):
        fill_wheel(blanks[WHEEL], sample)
        return [WHEEL]
    if isinstance(sample, PositionReference):
        fill_reference(blanks[REFERENCE], sample)
        return [REFERENCE]
    return fill_epoch(blanks, sample)


def fill_epoch(
    blanks: Mapping[str, Message],
    epoch: GnssFix | NoFix,
    frame: str = "gps",
    vdop: float | None = None,
    pdop: float | None = None,
) -> list[str]:
    """The fix goes last, so that it seldom has to wait for the others."""
    fill_quality(blanks[QUALITY], epoch, frame, vdop, pdop)
    fill_fix(blanks[FIX], epoch, frame)
    return [QUALITY, VELOCITY, FIX] if fill_velocity(blanks[VELOCITY], epoch, frame) else [QUALITY, FIX]


def fill_fix(message: Message, epoch: GnssFix | NoFix, frame: str = "gps") -> Message:
    fix = epoch if isinstance(epoch, GnssFix) else GnssFix(epoch.time, math.nan, math.nan, fix_type=FixType.PROPAGATED)
    _fill_header(message, fix.time, frame)
    message.status.status, message.status.service = _STATUS_OF[fix.fix_type], SERVICE_GPS
    message.latitude, message.longitude = float(fix.latitude), float(fix.longitude)
    message.altitude = _or_nan(fix.altitude)
    sigma_m = fix.sigma_m or SIGMA_PER_HDOP_M * (fix.hdop or 1.0)
    variance = sigma_m * sigma_m
    message.position_covariance[[0, 4, 8]] = variance, variance, 4 * variance
    message.position_covariance_type = COVARIANCE_APPROXIMATED if fix.sigma_m else COVARIANCE_UNKNOWN
    return message


def fill_velocity(message: Message, epoch: GnssFix | NoFix, frame: str = "gps") -> Message | None:
    """East and north velocity, or None when the receiver gave too little for one."""
    if isinstance(epoch, NoFix) or epoch.speed_mps is None or (epoch.yaw_rad is None and epoch.speed_mps > 0):
        return None
    _fill_header(message, epoch.time, frame)
    message.twist.linear.x = epoch.speed_mps * math.cos(epoch.yaw_rad or 0.0)
    message.twist.linear.y = epoch.speed_mps * math.sin(epoch.yaw_rad or 0.0)
    return message


def fill_quality(
    message: Message, epoch: GnssFix | NoFix, frame: str = "gps", vdop: float | None = None, pdop: float | None = None
) -> Message:
    fix = epoch if isinstance(epoch, GnssFix) else None
    _fill_header(message, epoch.time, frame)
    message.fix_type = fix.fix_type.value if fix else NO_FIX
    message.hdop, message.vdop, message.pdop = _or_nan(fix.hdop if fix else None), _or_nan(vdop), _or_nan(pdop)
    message.satellites = SATELLITES_UNKNOWN if epoch.satellites is None else min(int(epoch.satellites), MAX_SATELLITES)
    message.snr_db = _or_nan(epoch.snr_db)
    message.speed_mps, message.yaw_rad = _or_nan(fix.speed_mps if fix else None), _or_nan(fix.yaw_rad if fix else None)
    return message


def fill_imu(message: Message, sample: ImuSample, frame: str = "base_link") -> Message:
    _fill_header(message, sample.time, frame)
    force, rate = message.linear_acceleration, message.angular_velocity
    force.x, force.y, force.z = map(float, sample.specific_force)
    rate.x, rate.y, rate.z = map(float, sample.angular_rate)
    message.orientation_covariance[0] = ABSENT
    message.linear_acceleration_covariance[::4] = FORCE_VARIANCE
    message.angular_velocity_covariance[::4] = RATE_VARIANCE
    return message


def fill_wheel(message: Message, sample: WheelSample, frame: str = "base_link") -> Message:
    _fill_header(message, sample.time, WHEEL_FRAME)
    message.child_frame_id = frame
    message.pose.pose.position.x = float(sample.distance_m or 0.0)
    message.pose.covariance[0] = ABSENT if sample.distance_m is None else 0.0
    message.twist.twist.linear.x = _or_nan(sample.speed_mps)
    message.twist.covariance[0] = ABSENT if sample.speed_mps is None else WHEEL_SPEED_VARIANCE
    return message


def fill_reference(message: Message, reference: PositionReference) -> Message:
    return fill_fix(message, GnssFix(*reference[:3], sigma_m=reference.sigma_m), reference.name)


def gnss_sample(fix: Message, velocity: Message | None = None, quality: Message | None = None) -> GnssFix | NoFix:
    """One epoch from its NavSatFix, TwistStamped and GnssQuality. The fix alone is enough."""
    time, fix_type = time_of(fix), _fix_type(fix, quality)
    satellites = int(quality.satellites) if quality and quality.satellites >= 0 else None
    snr_db = _if_finite(quality.snr_db) if quality else None
    is_null_island = fix.latitude == fix.longitude == 0  # a message that nobody filled in
    if fix_type is None or not (abs(fix.latitude) <= 90 and abs(fix.longitude) <= 180) or is_null_island:
        return NoFix(time, satellites, snr_db)
    speed_mps, yaw_rad = _motion(velocity, quality)
    return GnssFix(
        time,
        fix.latitude,
        fix.longitude,
        altitude=_if_finite(fix.altitude),
        speed_mps=speed_mps,
        yaw_rad=yaw_rad,
        fix_type=fix_type,
        hdop=_if_finite(quality.hdop) if quality else None,
        satellites=satellites,
        snr_db=snr_db,
        sigma_m=_sigma(fix, floor_m=0.0 if quality else SIGMA_FLOOR_M),
    )


def imu_sample(message: Message) -> ImuSample:
    """What the message marks as not measured is NaN, never the zero that it holds."""
    force, rate, absent = message.linear_acceleration, message.angular_velocity, (math.nan, math.nan, math.nan)
    return ImuSample(
        time_of(message),
        absent if message.linear_acceleration_covariance[0] == ABSENT else (force.x, force.y, force.z),
        absent if message.angular_velocity_covariance[0] == ABSENT else (rate.x, rate.y, rate.z),
    )


def wheel_sample(message: Message) -> WheelSample:
    """Another vendor's pose is a place in its own plane, so only its speed is taken."""
    has_distance = message.header.frame_id == WHEEL_FRAME and message.pose.covariance[0] != ABSENT
    return WheelSample(
        time_of(message),
        speed_mps=None if message.twist.covariance[0] == ABSENT else message.twist.twist.linear.x,
        distance_m=message.pose.pose.position.x if has_distance else None,
    )


def reference_sample(message: Message) -> PositionReference:
    reference = PositionReference(time_of(message), message.latitude, message.longitude, name=message.header.frame_id)
    return reference._replace(sigma_m=_sigma(message, floor_m=0.0) or reference.sigma_m)


TO_SAMPLE: dict[str, Callable[[Message], Sample]] = {IMU: imu_sample, WHEEL: wheel_sample, REFERENCE: reference_sample}


def _fill_header(message: Message, time: float, frame: str) -> None:
    whole = math.floor(time)
    carry, nanosec = divmod(round((time - whole) * 1e9), 10**9)
    message.header.stamp.sec, message.header.stamp.nanosec, message.header.frame_id = whole + carry, nanosec, frame


def _fix_type(fix: Message, quality: Message | None) -> FixType | None:
    if quality and quality.fix_type in FixType.__members__:
        return FixType(quality.fix_type)
    if fix.status.status == STATUS_GBAS_FIX and (_sigma(fix, floor_m=0.0) or math.inf) > MAX_RTK_SIGMA_M:
        return FixType.DGPS
    return _FIX_TYPE_OF.get(fix.status.status, FixType.SINGLE) if fix.status.status >= 0 else None


def _motion(velocity: Message | None, quality: Message | None) -> tuple[float | None, float | None]:
    if velocity and not (quality and math.isfinite(quality.speed_mps)):
        east, north = twist_of(velocity).linear.x, twist_of(velocity).linear.y
        speed_mps = _if_finite(math.hypot(east, north))
        return speed_mps, math.atan2(north, east) if speed_mps else None
    if quality:
        return _if_finite(quality.speed_mps), _if_finite(quality.yaw_rad)
    return None, None


def _sigma(fix: Message, floor_m: float) -> float | None:
    variance = fix.position_covariance[[0, 4]].max()
    known = fix.position_covariance_type != COVARIANCE_UNKNOWN and 0 < variance < math.inf
    return max(math.sqrt(variance), floor_m) if known else None


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _if_finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
