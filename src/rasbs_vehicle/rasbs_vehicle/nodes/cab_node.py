"""Serves the cab display, watches the acknowledging button, and sends what the driver does on `cab_input`."""

import queue
import uuid
from dataclasses import dataclass

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message

from rail_common.ros import qos
from rail_common.ros.diagnostics import from_status
from rail_common.ros.node import RailNode, run_node
from rail_common.settings import setting
from rail_fusion.settings import EstimatorSettings
from rail_map.journey import read_journeys
from rail_map.loading import load_network
from rail_msgs import msg
from rasbs_vehicle.cab.inputs import Action, CabInput
from rasbs_vehicle.display.button import open_button
from rasbs_vehicle.display.places import places_at
from rasbs_vehicle.display.server import ANSWER_S, CabDisplay
from rasbs_vehicle.display.settings import PORT, CabSettings
from rasbs_vehicle.ros import brake_command, cab_inputs, supervision
from rasbs_vehicle.stops import read_stops


@dataclass(frozen=True)
class CabNodeSettings:
    port: int = setting(PORT, "The display's port; 0 takes any that is free", "", 0, 65535)


class CabNode(RailNode):
    def __init__(self) -> None:
        super().__init__("cab")
        settings, port = self.settings(CabSettings, "cab"), self.settings(CabNodeSettings).port
        front_m = self.settings(EstimatorSettings, "estimator").front_m
        map_path, stops_path, journeys_path = self.line_file("map"), self.line_file("stops"), self.line_file("journeys")
        stops = read_stops(stops_path) if stops_path else []
        places = places_at(stops, load_network(map_path) if map_path and stops else None, front_m)
        journeys = list(read_journeys(journeys_path)) if journeys_path else []
        self._waiting: dict[str, queue.SimpleQueue[str]] = {}
        self._command: bytes | None = None

        self._inputs = self.create_publisher(msg.CabInput, cab_inputs.TOPIC, qos.STATE)
        self.create_subscription(msg.CabInput, cab_inputs.LOG, self._on_answer, qos.STATE)
        # Commands come at the IMU's rate, so only those that are shown are decoded.
        self.create_subscription(msg.BrakeCommand, brake_command.TOPIC, self._on_command, qos.NEWEST, raw=True)
        self.create_subscription(msg.Supervision, supervision.TOPIC, self._on_status, qos.NEWEST)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, qos.SENSOR_IN)
        self._button = None if settings.button_pin is None else open_button(settings.button_pin, self._on_button)
        self._display = CabDisplay(self.get_namespace().strip("/"), self._send, journeys, places, settings.host, port)
        self.get_logger().info(f"ready: the cab display is at {self._display.url}")

    def close(self) -> None:
        self._display.close()
        if self._button is not None:
            self._button.close()

    def _on_button(self) -> None:
        self._inputs.publish(cab_inputs.to_message(CabInput(self.now(), Action.ACKNOWLEDGE.value, "", "button")))

    def _send(self, action: str, value: str, source: str) -> str | None:
        """Runs in one of the web server's threads."""
        identity = uuid.uuid4().hex
        answer = self._waiting[identity] = queue.SimpleQueue()
        self._inputs.publish(cab_inputs.to_message(CabInput(self.now(), action, value, source), identity))
        try:
            return answer.get(timeout=ANSWER_S)
        except queue.Empty:
            return None
        finally:
            del self._waiting[identity]

    def _on_answer(self, message: msg.CabInput) -> None:
        if answer := self._waiting.get(message.id):
            answer.put(message.refusal)

    def _on_command(self, data: bytes) -> None:
        self._command = data

    def _on_status(self, message: msg.Supervision) -> None:
        if self._command is not None:
            command, self._command = deserialize_message(self._command, msg.BrakeCommand), None
            self._display.show(brake_command.from_message(command), supervision.from_message(message))

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        namespace = self.get_namespace().rstrip("/")
        self._display.hear(
            from_status(status) for status in message.status if status.hardware_id.rpartition("/")[0] == namespace
        )


def main() -> None:
    run_node(CabNode)


if __name__ == "__main__":
    main()
