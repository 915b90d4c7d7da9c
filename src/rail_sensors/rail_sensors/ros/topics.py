"""The sensor topics, from the publishing and from the subscribing side."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, NavSatFix

from rail_common.diagnostics import Diagnostic, Level
from rail_common.ros import qos
from rail_common.ros.node import RailNode
from rail_msgs.msg import GnssQuality
from rail_sensors.ros import conversions
from rail_sensors.ros.gnss_joiner import MAX_WAIT_S, GnssJoiner
from rail_sensors.samples import GnssFix, ImuSample, NoFix, Sample, WheelSample

FIX, VELOCITY, QUALITY, IMU, WHEEL = "fix", "vel", "gnss_quality", "imu/data_raw", "wheel/odometry"
GNSS = (FIX, VELOCITY, QUALITY)
TYPES = {FIX: NavSatFix, VELOCITY: TwistStamped, QUALITY: GnssQuality, IMU: Imu, WHEEL: Odometry}
SILENT_AFTER_S = 2.5


class SamplePublisher:
    """Publishes samples on the given sensor topics."""

    def __init__(self, node: RailNode, topics: Iterable[str] = tuple(TYPES)) -> None:
        self.publishers = {topic: node.create_publisher(TYPES[topic], topic, qos.SENSOR_OUT) for topic in topics}

    def publish(self, sample: Sample) -> None:
        if isinstance(sample, GnssFix | NoFix):
            self.publish_epoch(sample)
        elif isinstance(sample, ImuSample):
            self.publishers[IMU].publish(conversions.imu_message(sample))
        elif isinstance(sample, WheelSample):
            self.publishers[WHEEL].publish(conversions.wheel_message(sample))

    def publish_epoch(
        self, epoch: GnssFix | NoFix, frame: str = "gps", vdop: float | None = None, pdop: float | None = None
    ) -> None:
        # The fix goes last, so that it seldom has to wait for the others.
        self.publishers[QUALITY].publish(conversions.quality_message(epoch, frame, vdop, pdop))
        if velocity := conversions.velocity_message(epoch, frame):
            self.publishers[VELOCITY].publish(velocity)
        self.publishers[FIX].publish(conversions.fix_message(epoch, frame))


class SampleSubscriber:
    """Hands what arrives on the given sensor topics to `on_sample`."""

    def __init__(self, node: RailNode, on_sample: Callable[[Sample], None], topics: Iterable[str] = tuple(TYPES)):
        self._node, self._on_sample = node, on_sample
        self._joiner = GnssJoiner()
        self._deadline = node.create_timer(MAX_WAIT_S / 4, self._release_epochs, autostart=False)
        self._handlers: dict[str, Callable[[Any], None]] = {
            FIX: self._on_fix,
            VELOCITY: self._on_velocity,
            QUALITY: self._on_quality,
            IMU: lambda message: on_sample(conversions.imu_sample(message)),
            WHEEL: lambda message: on_sample(conversions.wheel_sample(message)),
        }
        self._last_heard: dict[str, float | None] = dict.fromkeys(topics)
        for topic in self._last_heard:
            node.create_subscription(TYPES[topic], topic, partial(self._on_message, topic), qos.SENSOR_IN)

    def diagnostics(self) -> list[Diagnostic]:
        """One for each topic, which says whether it is silent."""
        return [self._health(topic, heard) for topic, heard in self._last_heard.items()]

    def _health(self, topic: str, heard: float | None) -> Diagnostic:
        name, full_name = f"input {topic}", self._node.resolve_topic_name(topic)
        level = Level.ERROR if topic == FIX else Level.WARN
        if heard is None:
            level = Level.OK if topic in (VELOCITY, QUALITY) else level  # many receivers' drivers have neither
            return Diagnostic(name, level, f"{full_name} is silent: nothing has been heard")
        age_s = abs(self._node.now() - heard)
        values = {"age_s": round(age_s, 3), "limit_s": SILENT_AFTER_S}
        if age_s > SILENT_AFTER_S:
            return Diagnostic(name, level, f"{full_name} has been silent for {age_s:.0f} s", values)
        return Diagnostic(name, Level.OK, "ok", values)

    def _on_message(self, topic: str, message: Any) -> None:
        self._last_heard[topic] = self._node.now()
        self._handlers[topic](message)

    def _on_fix(self, message: NavSatFix) -> None:
        self._joiner.add_fix(message, self._node.now())
        self._release_epochs()

    def _on_velocity(self, message: TwistStamped) -> None:
        self._joiner.velocity.add(message)
        self._release_epochs()

    def _on_quality(self, message: GnssQuality) -> None:
        self._joiner.quality.add(message)
        self._release_epochs()

    def _release_epochs(self) -> None:
        for epoch in self._joiner.take(self._node.now()):
            self._on_sample(epoch)
        if not self._joiner.is_waiting:
            self._deadline.cancel()
        elif self._deadline.is_canceled():
            self._deadline.reset()
