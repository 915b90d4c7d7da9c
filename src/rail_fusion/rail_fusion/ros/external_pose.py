"""Listens to robot_localization, has its pose tested, and joins its `odom` frame to the map."""

import math

from geometry_msgs.msg import TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix

from rail_common.diagnostics import Diagnostic
from rail_common.ros import qos
from rail_common.ros.node import RailNode
from rail_common.ros.stamps import from_stamp, header
from rail_fusion.estimate import Estimate
from rail_fusion.frames import BASE, MAP, ODOM, OdomFrame, Origin, Pose, pose_in_map
from rail_fusion.pose_monitor import SILENT_S, PoseMonitor
from rail_fusion.ros import navigation
from rail_map.network import Network
from rail_sensors.samples import WheelSample

WHEEL_TWIST = "wheel/twist"
TWIST_VARIANCE = 0.05  # (m/s)², forward and sideways


class ExternalPose:
    """Their nodes publish `odometry/filtered`, `gps/filtered` and odom to base_link, so we publish none of those."""

    def __init__(self, node: RailNode, network: Network | None, origin: Origin | None) -> None:
        self._node, self._origin = node, origin
        self._monitor = PoseMonitor(network)
        self._odometry: Odometry | None = None  # until a transform has been made of it
        self._origins = node.create_publisher(NavSatFix, navigation.ORIGIN, qos.LATCHED)
        self._tf = navigation.TransformPublisher(node)
        self._twists = node.create_publisher(TwistWithCovarianceStamped, WHEEL_TWIST, qos.SENSOR_OUT)
        self._wheel: WheelSample | None = None
        node.create_subscription(Odometry, navigation.ODOMETRY, self._on_odometry, qos.NEWEST)
        node.create_subscription(NavSatFix, navigation.FIX, self._on_pose, qos.NEWEST)

    def restart(self) -> None:
        self._monitor.restart()

    def pass_on(self, wheel: WheelSample) -> None:
        """Their filter takes only a speed, and an odometer may give only a distance."""
        last, self._wheel, speed_mps = self._wheel, wheel, wheel.speed_mps
        if speed_mps is None and last and wheel.distance_m is not None and last.distance_m is not None:
            speed_mps = (
                (wheel.distance_m - last.distance_m) / (wheel.time - last.time) if wheel.time > last.time else None
            )
        if speed_mps is not None and math.isfinite(speed_mps):
            message = TwistWithCovarianceStamped(header=header(wheel.time, BASE))
            message.twist.twist.linear.x = float(speed_mps)
            message.twist.covariance[navigation.DIAGONAL] = TWIST_VARIANCE
            self._twists.publish(message)

    def judge(self, own: Estimate) -> Estimate:
        estimate = self._monitor.judge(own)
        if self._origin is None:
            self._origin = estimate.latitude, estimate.longitude
            self._origins.publish(navigation.fix_message(estimate))
        odometry, self._odometry = self._odometry, None
        if self._tf and odometry and (odom := odom_in_map(estimate, odometry, self._origin)):
            self._tf.publish([navigation.transform(estimate.time, MAP, ODOM, odom)])
        return estimate

    def diagnostic(self) -> Diagnostic:
        return self._monitor.diagnostic()

    def _on_odometry(self, message: Odometry) -> None:
        self._odometry = message

    def _on_pose(self, message: NavSatFix) -> None:
        self._monitor.hear(from_stamp(message.header.stamp), message.latitude, message.longitude, self._node.now())


def odom_in_map(estimate: Estimate, odometry: Odometry, origin: Origin) -> Pose | None:
    """The transform that puts their base_link where the brake takes the train to be."""
    ahead_s = estimate.time - from_stamp(odometry.header.stamp)
    at, q = odometry.pose.pose.position, odometry.pose.pose.orientation
    odom = OdomFrame()
    odom.base = Pose(at.x, at.y, math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z)))
    if odometry.header.frame_id != ODOM or not math.isfinite(sum(odom.base)) or abs(ahead_s) > SILENT_S:
        return None
    x, y, yaw_rad = pose_in_map(estimate, origin)
    run_m = estimate.speed_mps * ahead_s
    return odom.in_map(Pose(x - run_m * math.cos(yaw_rad), y - run_m * math.sin(yaw_rad), yaw_rad))
