"""Records the inputs and decisions of one train, and keeps those round each brake event."""

from collections import deque
from functools import partial

from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from rail_common.diagnostics import Level
from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_msgs.msg import BrakeCommand
from rail_sensors.bags.black_box import BlackBox, BlackBoxSettings
from rail_sensors.bags.topics import STATION_REPORT_TYPE, STATION_REPORTS, TYPE_OF
from rail_sensors.ros.definitions import definition, message_class

SEARCH_PERIOD_S = 1.0
BRAKE_COMMAND = "brake_command"

_ALWAYS = {
    **TYPE_OF,
    BRAKE_COMMAND: "rail_msgs/msg/BrakeCommand",
    STATION_REPORTS: STATION_REPORT_TYPE,
    "/stop_orders": "rail_msgs/msg/StopOrders",
    "/brake_releases": "rail_msgs/msg/BrakeRelease",
    "/restrictions": "rail_msgs/msg/Restrictions",
    "supervision": "rail_msgs/msg/Supervision",
    "cab_log": "rail_msgs/msg/CabInput",
    "position_claim": "rail_msgs/msg/PositionClaim",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}
# Best effort, so that a slow disk can never hold up a publisher. The queue bridges a slow write.
_INPUT = QoSProfile(depth=qos.RECORD.depth, reliability=qos.SENSOR_IN.reliability)


class BlackBoxNode(RailNode):
    def __init__(self) -> None:
        super().__init__("black_box")
        settings = self.settings(BlackBoxSettings)
        self._box = BlackBox(self.required_path("folder", "Where the run and its brake events are kept"), settings)
        self._topics: set[str] = set()
        self._level = BrakeCommand.CLEAR
        self._is_well = True
        self._waiting: deque[tuple[str, str, str, bytes]] = deque(maxlen=qos.RECORD.depth)
        self._brake_topic = self.resolve_topic_name(BRAKE_COMMAND)
        for topic, kind in _ALWAYS.items():
            self._record(self.resolve_topic_name(topic), kind)
        self._search()
        self.create_wall_timer(settings.sync_s, lambda: self._box.tick(self.now()))
        self.create_wall_timer(SEARCH_PERIOD_S, self._search)
        self.create_wall_timer(SEARCH_PERIOD_S, self._diagnose)
        self.get_logger().info("ready")

    def close(self) -> None:
        self._box.close(self.now())

    def _search(self) -> None:
        """Positions, verdicts and whatever else RASBS says under this namespace."""
        namespace = self.get_namespace().rstrip("/") + "/"
        for topic, kinds in self.get_topic_names_and_types():
            if topic.startswith(namespace) and kinds[0].startswith("rail_msgs/msg/"):
                self._record(topic, kinds[0])

    def _record(self, topic: str, kind: str) -> None:
        if topic not in self._topics:
            self._topics.add(topic)
            on_message = partial(self._on_message, topic, kind, definition(kind))
            self.create_subscription(message_class(kind), topic, on_message, _INPUT, raw=True)

    def _on_message(self, topic: str, kind: str, text: str, data: bytes) -> None:
        self._waiting.append((topic, kind, text, data))
        if (now := self.now()) > 0:  # before /clock is heard, they would be dated 1970 and `ros2 bag play` would wait
            while self._waiting:
                self._write(*self._waiting.popleft(), now)

    def _write(self, topic: str, kind: str, text: str, data: bytes, now: float) -> None:
        self._box.write(topic, kind, text, data, now)
        if topic == self._brake_topic:
            command = _decoded(data)
            # The level counts too, as the one message that carried an event may have been lost.
            has_risen = command.level >= BrakeCommand.SERVICE and command.level > self._level
            if has_risen or any(event.event == "brake" for event in command.events):
                self._box.keep(" ".join(command.reasons) or "brake", now)
            self._level = command.level

    def _diagnose(self) -> None:
        diagnostic = self._box.diagnostic()
        self.report([diagnostic])
        was_well, self._is_well = self._is_well, diagnostic.level is Level.OK
        if was_well and not self._is_well:
            self.get_logger().error(diagnostic.message)


def _decoded(data: bytes) -> BrakeCommand:
    try:
        return deserialize_message(data, BrakeCommand)
    except RuntimeError:  # from another version of rail_msgs; the recording must go on
        return BrakeCommand(level=BrakeCommand.EMERGENCY, reasons=["unreadable command"])


def main() -> None:
    run_node(BlackBoxNode)


if __name__ == "__main__":
    main()
