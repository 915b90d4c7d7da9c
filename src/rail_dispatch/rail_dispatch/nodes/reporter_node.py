"""On the train: turns `track_position` into `/position_reports`, and `supervision` into `/train_status`."""

import math
from dataclasses import dataclass

from rail_common.errors import InputError
from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_common.ros.stamps import from_stamp
from rail_common.settings import setting
from rail_dispatch.reporter import Reporter
from rail_dispatch.ros import answers, reports, statuses
from rail_dispatch.settings import DispatchSettings, ReporterSettings
from rail_dispatch.status import Protection, Status, StatusSender, status_from
from rail_dispatch.topology import Topology
from rail_fusion.ros import track_position
from rail_fusion.ros.integrity import IntegrityListener
from rail_map.loading import load_network
from rail_msgs.msg import BrakeCommand, PositionReport, StopOrders, Supervision, TrackPosition, TrainStatus
from rasbs_vehicle.ros import brake_command
from rasbs_vehicle.settings import SupervisorSettings

LOOK_S = 0.1  # positions come at the IMU's rate
STATUS_S = 0.25
SUPERVISOR_SILENT_S = 3.0
DIAGNOSTICS_PERIOD_S = 1.0


@dataclass(frozen=True)
class ReporterNodeSettings:
    train: str = setting("", "The name that the dispatcher knows this train by; by default the namespace")


class ReporterNode(RailNode):
    def __init__(self) -> None:
        super().__init__("reporter")
        self._train = self.settings(ReporterNodeSettings).train or self.get_namespace().strip("/") or "train"
        settings = self.settings(ReporterSettings, "reporter")
        supervisor = self.settings(SupervisorSettings, "supervisor")
        clearance_m = self.settings(DispatchSettings, "dispatch").clearance_m
        if (path := self.line_file("map")) is None:
            raise InputError("position reports need a map: give `map`, or a `line` that has one")
        self._reporter = Reporter(self._train, settings, supervisor, Topology(load_network(path), clearance_m))
        self._looked = -math.inf
        self._sender, self._status, self._element = StatusSender(settings), Status(self._train), ""
        self._supervised: float | None = None  # when the supervisor last spoke, or this node began to listen

        self._integrity = IntegrityListener(self)
        self._reports = self.create_publisher(PositionReport, reports.TOPIC, qos.STATE)
        self._statuses = self.create_publisher(TrainStatus, statuses.TOPIC, qos.STATE)
        self.create_subscription(Supervision, "supervision", self._on_supervision, qos.NEWEST)
        self.create_wall_timer(STATUS_S, self._send_status)
        self.create_subscription(TrackPosition, track_position.TOPIC, self._on_position, qos.NEWEST)
        self.create_subscription(BrakeCommand, brake_command.TOPIC, self._on_command, qos.NEWEST)
        self.create_subscription(StopOrders, answers.TOPIC, self._on_answer, qos.SENSOR_IN)
        self.create_wall_timer(DIAGNOSTICS_PERIOD_S, lambda: self.report(self._reporter.diagnostics(self.now())))
        self.get_logger().info("ready")

    def _on_position(self, message: TrackPosition) -> None:
        time = from_stamp(message.header.stamp)
        if not 0 <= time - self._looked < LOOK_S:
            self._looked, self._element = time, message.candidates[0].element if message.candidates else ""
            if report := self._reporter.update(self._integrity.complete(track_position.from_message(message))):
                self._reports.publish(reports.to_message(report))

    def _on_supervision(self, message: Supervision) -> None:
        self._status, self._supervised = status_from(self._train, message), self.now()
        self._reporter.length_m, self._reporter.leading = message.length_m, message.leading
        self._reporter.orders = tuple(message.orders)

    def _send_status(self) -> None:
        if not (now := self.now()):
            return
        if self._supervised is None:
            self._supervised = now
        if abs(now - self._supervised) > SUPERVISOR_SILENT_S:
            self._status = self._status._replace(mode="", protection=Protection.UNPROTECTED)
        elif not self._status.mode:  # a restart of this node is no reason to call the train unprotected
            return
        if status := self._sender.update(now, self._status, self._element):
            self._statuses.publish(statuses.to_message(status))

    def _on_command(self, message: BrakeCommand) -> None:
        self._reporter.braking = message.level >= BrakeCommand.SERVICE

    def _on_answer(self, message: StopOrders) -> None:
        if message.train == self._train:
            # An order counts as received once the supervisor has stored it, and not when this node overhears it.
            self._reporter.hear(from_stamp(message.confirms), self._reporter.orders)


def main() -> None:
    run_node(ReporterNode)


if __name__ == "__main__":
    main()
