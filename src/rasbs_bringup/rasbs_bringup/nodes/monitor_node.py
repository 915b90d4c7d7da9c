"""Shows distance, speed and the brake live in the terminal."""

import sys

from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_fusion.estimate import Estimate
from rail_fusion.ros import track_position
from rail_msgs.msg import BrakeCommand, TrackPosition
from rasbs_bringup.status_line import StatusLine
from rasbs_vehicle.ros import brake_command


class MonitorNode(RailNode):
    def __init__(self) -> None:
        super().__init__("monitor")
        self._line = StatusLine(sys.stdout)
        self._estimate: Estimate | None = None
        self.create_subscription(TrackPosition, track_position.TOPIC, self._on_position, qos.STATE)
        self.create_subscription(BrakeCommand, brake_command.TOPIC, self._on_command, qos.RECORD)

    def _on_position(self, message: TrackPosition) -> None:
        self._estimate = track_position.from_message(message)

    def _on_command(self, message: BrakeCommand) -> None:
        if self._estimate:
            self._line.show(brake_command.from_message(message), self._estimate)

    def close(self) -> None:
        self._line.close()


def main() -> None:
    run_node(MonitorNode)


if __name__ == "__main__":
    main()
