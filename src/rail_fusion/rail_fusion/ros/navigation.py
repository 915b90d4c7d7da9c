"""An estimate in the forms that robot_localization publishes: odometry, a fix and TF."""

import math

from geometry_msgs.msg import Quaternion, TransformStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix, NavSatStatus

from rail_common.ros import qos
from rail_common.ros.node import RailNode
from rail_common.ros.numbers import nan_if_absent
from rail_common.ros.stamps import header, to_stamp
from rail_fusion.estimate import Estimate
from rail_fusion.frames import BASE, MAP, ODOM, OdomFrame, Origin, Pose, pose_in_map

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # ROS from PyPI has no TF
    TFMessage = None

ODOMETRY, FIX, ORIGIN = "odometry/filtered", "gps/filtered", "map_origin"
UNKNOWN_VARIANCE = 1e6  # zero would be read as perfect
DIAGONAL = slice(None, None, 7)


class TransformPublisher:
    """Publishes nothing where there is no TF."""

    def __init__(self, node: RailNode, *, static: bool = False) -> None:
        topic, profile = ("/tf_static", qos.LATCHED) if static else ("/tf", qos.SENSOR_OUT)
        self._publisher = node.create_publisher(TFMessage, topic, profile) if TFMessage else None

    def __bool__(self) -> bool:
        return self._publisher is not None

    def publish(self, frames: list[TransformStamped]) -> None:
        if self._publisher:
            self._publisher.publish(TFMessage(transforms=frames))


class NavigationPublisher:
    """Each topic's stamps rise strictly, until `restart`."""

    def __init__(self, node: RailNode, origin: Origin | None, period_s: float) -> None:
        self._origin, self._period_s = origin, period_s
        self._odometry = node.create_publisher(Odometry, ODOMETRY, qos.SENSOR_OUT)
        self._fixes = node.create_publisher(NavSatFix, FIX, qos.SENSOR_OUT)
        self._origins = node.create_publisher(NavSatFix, ORIGIN, qos.LATCHED)
        self._tf = TransformPublisher(node)
        self._blank = Odometry(header=header(0.0, MAP), child_frame_id=BASE)  # filling is cheaper than building
        self._odom = OdomFrame()
        self.restart()

    def restart(self) -> None:
        self._last_odometry = self._last_fix = -math.inf

    def publish(self, estimate: Estimate) -> None:
        """Odometry goes out every time, and the rest once a period."""
        if estimate.time <= self._last_odometry:
            return
        if self._origin is None:
            self._origin = estimate.latitude, estimate.longitude
            self._origins.publish(fix_message(estimate))
        self._last_odometry = estimate.time
        pose = pose_in_map(estimate, self._origin)
        self._odometry.publish(fill_odometry(self._blank, estimate, pose))
        if estimate.time - self._last_fix < 0.9 * self._period_s:
            return
        self._last_fix = estimate.time
        self._fixes.publish(fix_message(estimate))
        if self._tf:
            self._odom.advance(estimate)
            self._tf.publish(transforms(estimate.time, pose, self._odom))


def fill_odometry(message: Odometry, estimate: Estimate, pose: Pose) -> Odometry:
    """The pose is in the plane of the map, and the twist in the body's frame."""
    message.header.stamp = to_stamp(estimate.time)
    message.pose.pose.position.x, message.pose.pose.position.y = pose.x, pose.y
    message.pose.pose.orientation = quaternion(estimate.roll_rad, estimate.pitch_rad, estimate.yaw_rad)
    message.pose.covariance[DIAGONAL] = [estimate.sigma_m**2] * 2 + [UNKNOWN_VARIANCE] * 3 + [estimate.yaw_sigma_rad**2]
    message.twist.twist.linear.x = float(estimate.speed_mps)
    message.twist.twist.angular.z = float(estimate.yaw_rate_radps)
    message.twist.covariance[DIAGONAL] = [estimate.speed_sigma_mps**2] * 3 + [UNKNOWN_VARIANCE] * 3
    return message


def fix_message(estimate: Estimate) -> NavSatFix:
    return NavSatFix(
        header=header(estimate.time, BASE),
        status=NavSatStatus(status=NavSatStatus.STATUS_FIX, service=NavSatStatus.SERVICE_GPS),
        latitude=float(estimate.latitude),
        longitude=float(estimate.longitude),
        altitude=nan_if_absent(estimate.altitude),
        position_covariance=[*(float(estimate.sigma_m**2), 0.0, 0.0, 0.0) * 2, UNKNOWN_VARIANCE],
        position_covariance_type=NavSatFix.COVARIANCE_TYPE_APPROXIMATED,
    )


def transforms(time: float, base_in_map: Pose, odom: OdomFrame) -> list[TransformStamped]:
    return [transform(time, MAP, ODOM, odom.in_map(base_in_map)), transform(time, ODOM, BASE, odom.base)]


def transform(time: float, parent: str, child: str, pose: Pose) -> TransformStamped:
    message = TransformStamped(header=header(time, parent), child_frame_id=child)
    message.transform.translation.x, message.transform.translation.y = float(pose.x), float(pose.y)
    message.transform.rotation = quaternion(0.0, 0.0, pose.yaw_rad)
    return message


def quaternion(roll: float, pitch: float, yaw: float) -> Quaternion:
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(angle / 2), math.sin(angle / 2)) for angle in (roll, pitch, yaw))
    return Quaternion(
        x=sr * cp * cy - cr * sp * sy,
        y=cr * sp * cy + sr * cp * sy,
        z=cr * cp * sy - sr * sp * cy,
        w=cr * cp * cy + sr * sp * sy,
    )
