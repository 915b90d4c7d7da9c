"""An estimate in the two forms that robot_localization publishes."""

import math

from geometry_msgs.msg import Point, Quaternion
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix, NavSatStatus

from rail_common.ros.numbers import nan_if_absent
from rail_common.ros.stamps import header
from rail_fusion.estimate import Estimate
from rail_map.geodesy import east_north

UNKNOWN_VARIANCE = 1e6  # zero would be read as perfect
DIAGONAL = slice(None, None, 7)


def odometry_message(estimate: Estimate, origin: tuple[float, float], map_frame: str, base_frame: str) -> Odometry:
    """The pose is metres east and north of the origin, and the twist is in the body's frame."""
    message = Odometry(header=header(estimate.time, map_frame), child_frame_id=base_frame)
    east, north = east_north(*origin, estimate.latitude, estimate.longitude)
    message.pose.pose.position = Point(x=float(east), y=float(north), z=float(estimate.altitude or 0.0))
    message.pose.pose.orientation = _quaternion(estimate.roll_rad, estimate.pitch_rad, estimate.yaw_rad)
    message.pose.covariance[DIAGONAL] = [estimate.sigma_m**2] * 2 + [UNKNOWN_VARIANCE] * 3 + [estimate.yaw_sigma_rad**2]
    message.twist.twist.linear.x = float(estimate.speed_mps)
    message.twist.twist.angular.z = float(estimate.yaw_rate_radps)
    message.twist.covariance[DIAGONAL] = [estimate.speed_sigma_mps**2] * 3 + [UNKNOWN_VARIANCE] * 3
    return message


def fix_message(estimate: Estimate, base_frame: str) -> NavSatFix:
    return NavSatFix(
        header=header(estimate.time, base_frame),
        status=NavSatStatus(status=NavSatStatus.STATUS_FIX, service=NavSatStatus.SERVICE_GPS),
        latitude=float(estimate.latitude),
        longitude=float(estimate.longitude),
        altitude=nan_if_absent(estimate.altitude),
        position_covariance=[*(float(estimate.sigma_m**2), 0.0, 0.0, 0.0) * 2, UNKNOWN_VARIANCE],
        position_covariance_type=NavSatFix.COVARIANCE_TYPE_APPROXIMATED,
    )


def _quaternion(roll: float, pitch: float, yaw: float) -> Quaternion:
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(angle / 2), math.sin(angle / 2)) for angle in (roll, pitch, yaw))
    return Quaternion(
        x=sr * cp * cy - cr * sp * sy,
        y=cr * sp * cy + sr * cp * sy,
        z=cr * cp * sy - sr * sp * cy,
        w=cr * cp * cy + sr * sp * sy,
    )
