"""Stands on one host and notes what it hears there, in a file of JSON lines. It can also publish.

Usage: python -m benchmarks.radio.probe --ros-args -p journal:=FILE [-p publish:=true]
"""

import json
import time
from dataclasses import dataclass

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import NavSatFix

from rail_common.ros import qos
from rail_common.ros.diagnostics import from_status
from rail_common.ros.node import RailNode, run_node
from rail_common.settings import setting
from rail_msgs.msg import BrakeCommand

MARK = "probe"  # the frame of what a probe publishes


@dataclass(frozen=True)
class ProbeSettings:
    publish: bool = setting(False, "Publish a fix and a brake command, as a host that has no business to")


class Journal(RailNode):
    """Notes each change of each diagnostic."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._file = self.required_path("journal", "Where to write").open("w", buffering=1)
        self._health: dict[str, object] = {}
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, qos.RECORD)

    def note(self, kind: str, **values: object) -> None:
        print(json.dumps({"time": time.time(), "kind": kind, **values}), file=self._file)

    def _on_diagnostics(self, array: DiagnosticArray) -> None:
        for each in map(from_status, array.status):
            if self._health.get(each.name) != (each.level, each.message):
                self._health[each.name] = each.level, each.message
                self.note("health", name=each.name, level=each.level.name, message=each.message, values=each.values)


class Probe(Journal):
    def __init__(self) -> None:
        super().__init__("probe")
        publish = self.settings(ProbeSettings).publish
        for kind, topic in ((NavSatFix, "fix"), (BrakeCommand, "brake_command")):
            if publish:
                publisher, message = self.create_publisher(kind, topic, qos.STATE), kind()
                message.header.frame_id = MARK
                self.create_timer(0.1, lambda p=publisher, m=message: p.publish(m))
            else:
                self.create_subscription(kind, topic, lambda m, t=topic: self._on_message(t, m), qos.SENSOR_IN)

    def _on_message(self, topic: str, message: NavSatFix | BrakeCommand) -> None:
        if message.header.frame_id == MARK:
            self.note("stranger", topic=topic)


if __name__ == "__main__":
    run_node(Probe)
