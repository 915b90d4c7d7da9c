"""Turns `/position_reports` into `/conflicts` and `/stop_orders`, sends `/restrictions`, and serves the page."""

import os
from dataclasses import dataclass
from pathlib import Path

from rclpy.qos import QoSProfile, ReliabilityPolicy

from rail_common.errors import InputError
from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_common.ros.stamps import header
from rail_common.settings import setting
from rail_common.web.site import origin_of
from rail_dispatch.collector import calm_collector
from rail_dispatch.desk import Desk
from rail_dispatch.ros import answers, conflicts, reports, statuses
from rail_dispatch.server import PageServer
from rail_dispatch.settings import DispatchSettings
from rail_map.loading import load_network
from rail_msgs.msg import BrakeRelease, Conflicts, PositionReport, Restrictions, StopOrders, TrainStatus
from rasbs_vehicle.ros import restrictions

TICK_S = 0.05
DIAGNOSTICS_PERIOD_S = 1.0
FROM_ALL_TRAINS = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)  # they go on arriving during a pass
RELEASE_COPIES = 3  # against loss; a train acts once on each stamp


@dataclass(frozen=True)
class PageSettings:
    host: str = setting("127.0.0.1", "The address to serve the page at. Without `logins`, anyone there can use it")
    port: int = setting(8080, "The page's port; 0 takes any that is free", "", 0, 65535)
    url: str = setting("", "Where browsers open the page, if by a name or through a proxy")

    def __post_init__(self) -> None:
        if not self.host.strip():
            raise ValueError("host is empty; 127.0.0.1 keeps the page on this machine")
        try:
            origin_of(self.url or "http://localhost")
        except ValueError:
            raise ValueError(f"url is {self.url!r}, but must be like https://dispatch.example.org/") from None


class DispatchNode(RailNode):
    def __init__(self) -> None:
        super().__init__("dispatch")
        page, settings = self.settings(PageSettings), self.settings(DispatchSettings, "dispatch")
        log = self.path_parameter("log", "The alarm log; by default rasbs/alarms.jsonl in the ROS home folder")
        listed = self.path_parameter("restrictions", "A restrictions file, read at each start")
        logins = self.path_parameter("logins", "The file of the page's users, made by `rasbs login`")
        if (path := self.line_file("map")) is None:
            raise InputError("the dispatcher needs a map: give `map`, or a `line` that has one")
        self.refuse_unknown_parameters()
        self._network = load_network(path)
        log = log or Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser() / "rasbs" / "alarms.jsonl"
        self._desk = Desk(self.line.name or path.stem, settings, self._network, log, listed)
        self._server = PageServer(self._desk, page.host, page.port, page.url, logins, self._log_login)
        if self._server.warning:
            self.get_logger().warning(self._server.warning)

        self._answers = self.create_publisher(StopOrders, answers.TOPIC, qos.RECORD)
        self._conflicts = self.create_publisher(Conflicts, conflicts.TOPIC, qos.STATE)
        self._releases = self.create_publisher(BrakeRelease, "/brake_releases", qos.STATE)
        self._restrictions = self.create_publisher(Restrictions, restrictions.TOPIC, qos.STATE)
        self.create_subscription(TrainStatus, statuses.TOPIC, self._on_status, FROM_ALL_TRAINS)
        self.create_subscription(PositionReport, reports.TOPIC, self._on_report, FROM_ALL_TRAINS)
        self.create_wall_timer(TICK_S, self._tick)
        self.create_wall_timer(DIAGNOSTICS_PERIOD_S, lambda: self.report(self._desk.diagnostics()))
        calm_collector()
        self.get_logger().info(f"ready; the page is at {self._server.url}")

    def _log_login(self, text: str) -> None:
        self.get_logger().info(text)

    def _on_report(self, message: PositionReport) -> None:
        if now := self.now():
            self._desk.add(reports.from_message(message), now)

    def _on_status(self, message: TrainStatus) -> None:
        if now := self.now():
            self._desk.add_status(statuses.from_message(message), now)

    def _tick(self) -> None:
        if not (now := self.now()):  # use_sim_time, and no /clock yet
            return
        dispatcher = self._desk.dispatcher
        last_pass = dispatcher.time
        for answer in self._desk.update(now):
            self._answers.publish(answers.to_message(answer))
        for train in self._desk.take_brake_releases() * RELEASE_COPIES:
            self._releases.publish(BrakeRelease(header=header(now), train=train))
        if (due := self._desk.restrictions_due(now)) is not None:
            self._restrictions.publish(restrictions.to_message(now, due))
        if dispatcher.time != last_pass:
            self._conflicts.publish(conflicts.to_message(dispatcher, self._network))
        for _, change, alarm in self._desk.record():
            self.get_logger().warning(f"alarm {alarm.id} {change}: {alarm.kind}, {' and '.join(alarm.trains)}")

    def close(self) -> None:
        self._server.close()
        self._desk.close()


def main() -> None:
    run_node(DispatchNode)


if __name__ == "__main__":
    main()
