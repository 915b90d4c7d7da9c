"""The sensor topics, from the publishing and from the subscribing side."""

from collections.abc import Callable, Iterable
from functools import partial
from posixpath import join
from typing import Any

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, NavSatFix

from rail_common.diagnostics import Diagnostic, Level
from rail_common.ros import qos
from rail_common.ros.node import RailNode
from rail_msgs.msg import GnssQuality
from rail_sensors import messages
from rail_sensors.gnss_joiner import MAX_WAIT_S, GnssJoiner
from rail_sensors.samples import GnssFix, NoFix, Sample
from rail_sensors.timing.repeats import HeldFixes

FIX, VELOCITY, QUALITY = GNSS = messages.FIX, messages.VELOCITY, messages.QUALITY
IMU, WHEEL, REFERENCE = messages.IMU, messages.WHEEL, messages.REFERENCE
TYPES = {FIX: NavSatFix, VELOCITY: TwistStamped, QUALITY: GnssQuality, IMU: Imu, WHEEL: Odometry, REFERENCE: NavSatFix}
SILENT_AFTER_S = 2.5


class SamplePublisher:
    """Publishes samples on the given sensor topics."""

    def __init__(self, node: RailNode, topics: Iterable[str] = tuple(TYPES), namespace: str = "") -> None:
        self.publishers = {
            topic: node.create_publisher(TYPES[topic], join(namespace, topic), qos.SENSOR_OUT) for topic in topics
        }
        self._blanks = {topic: TYPES[topic]() for topic in self.publishers}

    def publish(self, sample: Sample) -> None:
        self._send(messages.fill_all(self._blanks, sample))

    def publish_epoch(
        self, epoch: GnssFix | NoFix, frame: str = "gps", vdop: float | None = None, pdop: float | None = None
    ) -> None:
        self._send(messages.fill_epoch(self._blanks, epoch, frame, vdop, pdop))

    def _send(self, topics: Iterable[str]) -> None:
        for topic in topics:
            self.publishers[topic].publish(self._blanks[topic])


class SampleSubscriber:
    """Hands what arrives on the given sensor topics to `on_sample`."""

    def __init__(self, node: RailNode, on_sample: Callable[[Sample], None], topics: Iterable[str] = tuple(TYPES)):
        self._node, self._on_sample = node, on_sample
        self._joiner, self._held, self._repeats = GnssJoiner(), HeldFixes(), 0
        self._deadline = node.create_timer(MAX_WAIT_S / 4, self._release_epochs, autostart=False)
        self._last_heard: dict[str, float | None] = dict.fromkeys(topics)
        for topic in self._last_heard:
            node.create_subscription(TYPES[topic], topic, partial(self._on_message, topic), qos.SENSOR_IN)

    def diagnostics(self) -> list[Diagnostic]:
        """One for each topic that should flow steadily, which says whether it is silent."""
        return [self._health(topic, heard) for topic, heard in self._last_heard.items() if topic != REFERENCE]

    def _health(self, topic: str, heard: float | None) -> Diagnostic:
        name, full_name = f"input {topic}", self._node.resolve_topic_name(topic)
        level = Level.ERROR if topic == FIX else Level.WARN
        if heard is None:
            level = Level.OK if topic in (VELOCITY, QUALITY) else level  # many receivers' drivers have neither
            return Diagnostic(name, level, f"{full_name} is silent: nothing has been heard")
        age_s = abs(self._node.now() - heard)
        values = {"age_s": round(age_s, 3), "limit_s": SILENT_AFTER_S}
        if age_s > SILENT_AFTER_S:
            level = Level.OK if topic == VELOCITY else level  # there is no velocity without a fix
            return Diagnostic(name, level, f"{full_name} has been silent for {age_s:.0f} s", values)
        counts = {
            "repeated fixes are dropped": self._repeats,
            "fixes have an unset status (-2)": self._joiner.without_status,
        }
        said = (f"{count} {what}" for what, count in counts.items() if count and topic == FIX)
        return Diagnostic(name, Level.OK, "; ".join(["ok", *said]), values)

    def _on_message(self, topic: str, message: Any) -> None:
        now = self._last_heard[topic] = self._node.now()
        if topic in GNSS:
            self._joiner.add(topic, message, now)
            self._release_epochs()
        else:
            self._on_sample(messages.TO_SAMPLE[topic](message))

    def _release_epochs(self) -> None:
        for epoch in self._joiner.take(self._node.now()):
            if isinstance(epoch, GnssFix) and self._held.is_repeat(epoch):
                self._repeats += 1
            else:
                self._on_sample(epoch)
        if not self._joiner.is_waiting:
            self._deadline.cancel()
        elif self._deadline.is_canceled():
            self._deadline.reset()
