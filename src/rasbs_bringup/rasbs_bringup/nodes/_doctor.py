"""The ears of `rasbs doctor --live`. It only listens, and is not an executable of its own."""

import re
import time
from collections.abc import Callable
from functools import partial

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_common.ros import qos
from rail_common.ros.diagnostics import from_status
from rail_common.ros.node import RailNode
from rail_msgs.msg import BrakeCommand, TrackPosition
from rail_sensors.bags.topics import TYPE_OF
from rail_sensors.ros.topics import FIX, IMU, SILENT_AFTER_S, TYPES, WHEEL, SampleSubscriber
from rail_sensors.samples import Sample
from rail_sensors.settings import SensorSettings

POLL_S = 0.1
_NAMESPACE = re.compile(r"(/[A-Za-z_]\w*)+|/", re.ASCII)
_OUTPUTS = {"track_position": TrackPosition, "brake_command": BrakeCommand}
_REMEDIES = {
    FIX: "start the GNSS driver, and check sensors.gnss.source, --namespace and ROS_DOMAIN_ID",
    IMU: "start the IMU driver, and check sensors.imu.source",
    WHEEL: "start the odometer driver, and check sensors.odometer.source",
    "track_position": "start the fusion node; it publishes from the first fix on",
    "brake_command": "start the vehicle node; until then the brake stays applied",
}


def listen(
    namespace: str, seconds: float, settings: SensorSettings, on_sample: Callable[[Sample, float], None]
) -> list[Diagnostic]:
    """Hands on each sample with its time of arrival. Returns what the topics and the nodes' own diagnostics show."""
    absolute = f"/{namespace.strip('/')}"
    if not _NAMESPACE.fullmatch(absolute):
        raise InputError(f"--namespace is {namespace!r}, but must be letters, digits, underscores and slashes")
    rclpy.init(args=["--ros-args", "-r", f"__ns:={absolute}"], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node, executor = _DoctorNode(on_sample), SingleThreadedExecutor()
        executor.add_node(node)
        node.create_wall_timer(POLL_S, lambda: None)
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            executor.spin_once()
        fitted = {IMU: settings.imu.source, WHEEL: settings.odometer.source}
        return [*(node.topic_finding(topic, bool(fitted.get(topic, True))) for topic in _REMEDIES), *node.complaints()]
    finally:
        rclpy.try_shutdown()


class _DoctorNode(RailNode):
    def __init__(self, on_sample: Callable[[Sample, float], None]) -> None:
        super().__init__("doctor")
        self._heard: dict[str, float] = {}
        self._diagnostics: dict[str, Diagnostic] = {}
        SampleSubscriber(self, lambda sample: on_sample(sample, self.now()))
        kinds = TYPES | _OUTPUTS
        for topic in _REMEDIES:
            self.create_subscription(kinds[topic], topic, partial(self._on_message, topic), qos.SENSOR_IN, raw=True)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, qos.SENSOR_IN)

    def topic_finding(self, topic: str, is_expected: bool) -> Diagnostic:
        name = self.resolve_topic_name(topic)
        publishers = self.count_publishers(name)
        if time.monotonic() - self._heard.get(topic, -float("inf")) < SILENT_AFTER_S:
            if publishers > 1:
                return Diagnostic(name, Level.WARN, f"has {publishers} publishers: stop all but one")
            return Diagnostic(name, Level.OK, "is heard")
        if not (is_expected or publishers or topic in self._heard):
            return Diagnostic(name, Level.OK, f"has no publisher, and is optional{self._elsewhere(topic)}")
        state = "has fallen silent" if topic in self._heard else "is silent" if publishers else "has no publisher"
        return Diagnostic(name, Level.ERROR, f"{state}: {_REMEDIES[topic]}{self._elsewhere(topic)}")

    def complaints(self) -> list[Diagnostic]:
        """The latest word of each node in this namespace, where it is not OK."""
        namespace = self.get_namespace().rstrip("/") + "/"
        latest = (each for name, each in sorted(self._diagnostics.items()) if name.startswith(namespace))
        return [each for each in latest if each.level in (Level.WARN, Level.ERROR)]

    def _elsewhere(self, topic: str) -> str:
        """Topics of the same type, which may be the sensor under another name."""
        names = [
            name
            for name, kinds in self.get_topic_names_and_types()
            if TYPE_OF.get(topic) in kinds and self.count_publishers(name) and not name.endswith("/filtered")
        ]
        others = sorted(set(names) - {self.resolve_topic_name(topic)})
        return f" (that type is on {', '.join(others)})" if others else ""

    def _on_message(self, topic: str, _: bytes) -> None:
        self._heard[topic] = time.monotonic()

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        self._diagnostics |= {status.name: from_status(status) for status in message.status}
