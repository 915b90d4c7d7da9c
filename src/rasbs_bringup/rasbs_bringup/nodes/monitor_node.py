"""Shows distance, speed and the brake live in the terminal."""

import sys
from collections.abc import Callable

from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_fusion.estimate import Estimate
from rail_fusion.ros import track_position
from rail_msgs.msg import BrakeCommand, TrackPosition
from rasbs_bringup.status_line import StatusLine
from rasbs_vehicle.ros import brake_command

POLL_S = 0.2


class MonitorNode(RailNode):
    def __init__(self, until: Callable[[], bool] = lambda: False) -> None:
        super().__init__("monitor")
        self._line = StatusLine(sys.stdout)
        self._estimate: Estimate | None = None
        self._until = until
        self.create_subscription(TrackPosition, track_position.TOPIC, self._on_position, qos.STATE)
        self.create_subscription(BrakeCommand, "brake_command", self._on_command, qos.RECORD)
        self.create_wall_timer(POLL_S, self._poll)

    def _on_position(self, message: TrackPosition) -> None:
        self._estimate = track_position.from_message(message)

    def _on_command(self, message: BrakeCommand) -> None:
        self._line.show(brake_command.from_message(message), self._estimate)

    def _poll(self) -> None:
        self.finished = self._until()

    def close(self) -> None:
        self._line.close()


def main() -> None:
    run_node(MonitorNode)


if __name__ == "__main__":
    main()
