"""Takes the pose from robot_localization, in place of our own sensors."""

import math
from collections.abc import Callable

from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix

from rail_common.diagnostics import Diagnostic, Level
from rail_common.ros import qos
from rail_common.ros.node import RailNode
from rail_common.ros.numbers import absent_unless_finite
from rail_common.ros.stamps import from_stamp
from rail_fusion.ros import navigation
from rail_sensors.messages import gnss_sample
from rail_sensors.ros.topics import GNSS, SILENT_AFTER_S, SampleSubscriber
from rail_sensors.samples import FixType, GnssFix, Sample

PERIOD_S = 0.2  # a filter's outputs share their errors, so more of them would only be counted twice
SKY_LOST_S = 1.5
MAX_SKEW_S = 0.25


class ExternalPose:
    """Hands on `gps/filtered` as fixes, with the motion of `odometry/filtered`.

    navsat_transform_node flags all its output as RTK, even in a tunnel. So the quality is taken from the receiver's own
    topics, and without those a pose counts as dead reckoning.
    """

    def __init__(self, node: RailNode, on_sample: Callable[[Sample], None]) -> None:
        self._node, self._on_sample = node, on_sample
        self._receiver = SampleSubscriber(node, self._on_epoch, GNSS)
        self._sky: GnssFix | None = None
        self._odometry: Odometry | None = None
        self._last_time = -math.inf
        node.create_subscription(Odometry, navigation.ODOMETRY, self._on_odometry, qos.SENSOR_IN)
        node.create_subscription(NavSatFix, navigation.FIX, self._on_pose, qos.SENSOR_IN)

    def diagnostics(self) -> list[Diagnostic]:
        name = f"input {navigation.FIX}"
        silent = Diagnostic(name, Level.ERROR, f"{self._node.resolve_topic_name(navigation.FIX)} is silent")
        heard = abs(self._node.now() - self._last_time) <= SILENT_AFTER_S
        return [*self._receiver.diagnostics(), Diagnostic(name, Level.OK, "ok") if heard else silent]

    def _on_epoch(self, sample: Sample) -> None:
        self._sky = sample if isinstance(sample, GnssFix) else None

    def _on_odometry(self, message: Odometry) -> None:
        self._odometry = message

    def _on_pose(self, message: NavSatFix) -> None:
        pose = gnss_sample(message)
        if isinstance(pose, GnssFix) and not 0 <= pose.time - self._last_time < 0.95 * PERIOD_S:
            self._last_time = pose.time
            self._on_sample(as_fix(pose, self._sky, self._odometry))


def as_fix(pose: GnssFix, sky: GnssFix | None, odometry: Odometry | None) -> GnssFix:
    if sky and abs(pose.time - sky.time) <= SKY_LOST_S:
        pose = pose._replace(fix_type=sky.fix_type, hdop=sky.hdop, satellites=sky.satellites, snr_db=sky.snr_db)
    else:
        pose = pose._replace(fix_type=FixType.PROPAGATED)
    if odometry is None or abs(from_stamp(odometry.header.stamp) - pose.time) > MAX_SKEW_S:
        return pose
    q, velocity = odometry.pose.pose.orientation, odometry.twist.twist.linear
    yaw_rad = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
    course_rad = math.remainder(yaw_rad + math.atan2(velocity.y, velocity.x), math.tau)
    speed_mps = absent_unless_finite(math.hypot(velocity.x, velocity.y))
    return pose._replace(speed_mps=speed_mps, yaw_rad=absent_unless_finite(course_rad) if speed_mps else None)
