"""Turns a station's fixes into reports for its neighbours and the trains."""

from dataclasses import dataclass

from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_common.settings import setting
from rail_msgs.msg import StationReport
from rail_sensors.ros import topics
from rail_sensors.samples import GnssFix, Sample
from rasbs_station.ros import reports
from rasbs_station.settings import StationSettings
from rasbs_station.sites import with_line
from rasbs_station.station import BaseStation

DIAGNOSTICS_PERIOD_S = 1.0


@dataclass(frozen=True)
class StationNodeSettings:
    name: str = setting("", "Which of the line's stations this is; else the node's namespace")


class StationNode(RailNode):
    def __init__(self) -> None:
        super().__init__("station")
        self._name = self.settings(StationNodeSettings).name or self.get_namespace().strip("/")
        self._settings = with_line(self.settings(StationSettings, "stations"), self.line)
        self._station = BaseStation(self._name, self._settings)
        self._latest_now = 0.0
        self._reports = self.create_publisher(StationReport, reports.TOPIC, qos.STATE)
        self._inputs = topics.SampleSubscriber(self, self._on_sample, topics.GNSS)
        reports.subscribe(self, lambda report: self._station.hear(report, self.now()))
        self.create_wall_timer(DIAGNOSTICS_PERIOD_S, self._diagnose)
        self.get_logger().info("ready")

    def _on_sample(self, sample: Sample) -> None:
        now = self.now()
        if now < self._latest_now:
            self.get_logger().warning("the clock jumped back, so the station starts afresh")
            self._station = BaseStation(self._name, self._settings)
        self._latest_now = now
        if isinstance(sample, GnssFix) and (report := self._station.add_fix(sample, now)):
            self._reports.publish(reports.to_message(report))

    def _diagnose(self) -> None:
        self.report([*self._inputs.diagnostics(), *self._station.diagnostics(self.now())])


def main() -> None:
    run_node(StationNode)


if __name__ == "__main__":
    main()
