"""Samples to and from the standard sensor messages."""

import math

from geometry_msgs.msg import TwistStamped, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, NavSatFix, NavSatStatus

from rail_common.ros.numbers import absent_unless_finite, nan_if_absent
from rail_common.ros.stamps import from_stamp, header
from rail_msgs.msg import GnssQuality
from rail_sensors.samples import FixType, GnssFix, ImuSample, NoFix, Vector, WheelSample

ABSENT = -1.0  # first in a covariance, marks a quantity that is not measured
WHEEL_FRAME = "wheel_distance"  # its x is the distance rolled, not a coordinate
WHEEL_SPEED_VARIANCE = 0.1**2  # robot_localization would take zero as perfect
SIGMA_FLOOR_M = 0.5  # nmea_navsat_driver claims a tenth of the HDOP for any corrected fix

STATUS_OF = {
    FixType.SINGLE: NavSatStatus.STATUS_FIX,
    FixType.DGPS: NavSatStatus.STATUS_SBAS_FIX,
    FixType.RTK_FLOAT: NavSatStatus.STATUS_GBAS_FIX,
    FixType.RTK_FIXED: NavSatStatus.STATUS_GBAS_FIX,
    FixType.PROPAGATED: NavSatStatus.STATUS_NO_FIX,  # others must not take a guess for a satellite fix
}
# RTK fixed and float share a status, so it vouches for float only.
FIX_TYPE_OF = {NavSatStatus.STATUS_SBAS_FIX: FixType.DGPS, NavSatStatus.STATUS_GBAS_FIX: FixType.RTK_FLOAT}


def fix_message(epoch: GnssFix | NoFix, frame: str = "gps") -> NavSatFix:
    message = NavSatFix(header=header(epoch.time, frame), latitude=math.nan, longitude=math.nan, altitude=math.nan)
    message.status = NavSatStatus(status=NavSatStatus.STATUS_NO_FIX, service=NavSatStatus.SERVICE_GPS)
    if isinstance(epoch, NoFix):
        return message
    message.status.status = STATUS_OF[epoch.fix_type]
    message.latitude, message.longitude = float(epoch.latitude), float(epoch.longitude)
    message.altitude = nan_if_absent(epoch.altitude)
    if epoch.sigma_m is not None:
        message.position_covariance[[0, 4, 8]] = epoch.sigma_m**2, epoch.sigma_m**2, (2 * epoch.sigma_m) ** 2
        message.position_covariance_type = NavSatFix.COVARIANCE_TYPE_APPROXIMATED
    return message


def velocity_message(epoch: GnssFix | NoFix, frame: str = "gps") -> TwistStamped | None:
    """East and north velocity, or None when the receiver gave too little for one."""
    if isinstance(epoch, NoFix) or epoch.speed_mps is None or (epoch.yaw_rad is None and epoch.speed_mps > 0):
        return None
    message = TwistStamped(header=header(epoch.time, frame))
    message.twist.linear.x = epoch.speed_mps * math.cos(epoch.yaw_rad or 0.0)
    message.twist.linear.y = epoch.speed_mps * math.sin(epoch.yaw_rad or 0.0)
    return message


def quality_message(
    epoch: GnssFix | NoFix, frame: str = "gps", vdop: float | None = None, pdop: float | None = None
) -> GnssQuality:
    fix = epoch if isinstance(epoch, GnssFix) else None
    return GnssQuality(
        header=header(epoch.time, frame),
        fix_type=fix.fix_type.value if fix else GnssQuality.NO_FIX,
        hdop=nan_if_absent(fix.hdop if fix else None),
        vdop=nan_if_absent(vdop),
        pdop=nan_if_absent(pdop),
        satellites=GnssQuality.SATELLITES_UNKNOWN if epoch.satellites is None else int(epoch.satellites),
        snr_db=nan_if_absent(epoch.snr_db),
        speed_mps=nan_if_absent(fix.speed_mps if fix else None),
        yaw_rad=nan_if_absent(fix.yaw_rad if fix else None),
    )


def gnss_sample(
    fix: NavSatFix, velocity: TwistStamped | None = None, quality: GnssQuality | None = None
) -> GnssFix | NoFix:
    """One epoch from its messages. The fix alone is enough."""
    time, fix_type = from_stamp(fix.header.stamp), _fix_type(fix, quality)
    satellites = quality.satellites if quality and quality.satellites >= 0 else None
    snr_db = absent_unless_finite(quality.snr_db) if quality else None
    if fix_type is None or not (math.isfinite(fix.latitude) and math.isfinite(fix.longitude)):
        return NoFix(time, satellites, snr_db)
    speed_mps, yaw_rad = _motion(velocity, quality)
    return GnssFix(
        time,
        fix.latitude,
        fix.longitude,
        altitude=absent_unless_finite(fix.altitude),
        speed_mps=speed_mps,
        yaw_rad=yaw_rad,
        fix_type=fix_type,
        hdop=absent_unless_finite(quality.hdop) if quality else None,
        satellites=satellites,
        snr_db=snr_db,
        sigma_m=_sigma(fix, floor_m=0.0 if quality else SIGMA_FLOOR_M),
    )


def _fix_type(fix: NavSatFix, quality: GnssQuality | None) -> FixType | None:
    if quality and quality.fix_type in FixType.__members__:
        return FixType(quality.fix_type)
    return FIX_TYPE_OF.get(fix.status.status, FixType.SINGLE) if fix.status.status >= 0 else None


def _motion(velocity: TwistStamped | None, quality: GnssQuality | None) -> tuple[float | None, float | None]:
    if velocity and not (quality and math.isfinite(quality.speed_mps)):
        east, north = velocity.twist.linear.x, velocity.twist.linear.y
        speed_mps = absent_unless_finite(math.hypot(east, north))
        return speed_mps, math.atan2(north, east) if speed_mps else None
    if quality:
        return absent_unless_finite(quality.speed_mps), absent_unless_finite(quality.yaw_rad)
    return None, None


def _sigma(fix: NavSatFix, floor_m: float) -> float | None:
    variance = fix.position_covariance[[0, 4]].max()
    known = fix.position_covariance_type != NavSatFix.COVARIANCE_TYPE_UNKNOWN and 0 < variance < math.inf
    return max(math.sqrt(variance), floor_m) if known else None


def imu_message(sample: ImuSample, frame: str = "base_link") -> Imu:
    message = Imu(
        header=header(sample.time, frame),
        linear_acceleration=_to_vector(sample.specific_force),
        angular_velocity=_to_vector(sample.angular_rate),
    )
    message.orientation_covariance[0] = ABSENT
    return message


def imu_sample(message: Imu) -> ImuSample:
    force, rate = message.linear_acceleration, message.angular_velocity
    return ImuSample(from_stamp(message.header.stamp), (force.x, force.y, force.z), (rate.x, rate.y, rate.z))


def _to_vector(vector: Vector) -> Vector3:
    return Vector3(x=float(vector[0]), y=float(vector[1]), z=float(vector[2]))


def wheel_message(sample: WheelSample, frame: str = "base_link") -> Odometry:
    message = Odometry(header=header(sample.time, WHEEL_FRAME), child_frame_id=frame)
    if sample.distance_m is None:
        message.pose.covariance[0] = ABSENT
    else:
        message.pose.pose.position.x = float(sample.distance_m)
    message.twist.twist.linear.x = nan_if_absent(sample.speed_mps)
    message.twist.covariance[0] = ABSENT if sample.speed_mps is None else WHEEL_SPEED_VARIANCE
    return message


def wheel_sample(message: Odometry) -> WheelSample:
    """Another vendor's pose is a place in its own plane, so only its speed is taken."""
    has_distance = message.header.frame_id == WHEEL_FRAME and message.pose.covariance[0] != ABSENT
    return WheelSample(
        from_stamp(message.header.stamp),
        speed_mps=None if message.twist.covariance[0] == ABSENT else message.twist.twist.linear.x,
        distance_m=message.pose.pose.position.x if has_distance else None,
    )
