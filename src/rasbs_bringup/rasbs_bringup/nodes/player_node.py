"""Publishes a recording on the sensor topics, with its own time on /clock."""

import math
from collections.abc import Iterator

from rail_common.ros import qos
from rail_common.ros.node import run_node
from rail_fusion.estimate import Claim
from rail_fusion.ros import claims
from rail_msgs import msg
from rail_sensors.recording import open_recording
from rail_sensors.samples import Sample
from rail_sensors.settings import SensorSettings
from rasbs_bringup.cab_driver import CabDriver
from rasbs_bringup.cab_log import read_cab_log
from rasbs_bringup.nodes._timekeeper import Timekeeper
from rasbs_station.logs import reports_from
from rasbs_station.ros import reports
from rasbs_station.settings import StationSettings
from rasbs_vehicle.ros import cab_inputs

HEAD_START_S = 0.05
LONGEST_LEAD_IN_S = 600.0


class PlayerNode(Timekeeper):
    def __init__(self) -> None:
        super().__init__("player")
        path = self.required_path("recording", "A run folder, a GNSS file or a bag")
        self._recording = open_recording(path, sensors := self.settings(SensorSettings, "sensors"))
        self._driver = CabDriver(read_cab_log(path, sensors).inputs)
        self._cab = self.create_publisher(msg.CabInput, cab_inputs.TOPIC, qos.STATE)
        self._claims = self.create_publisher(msg.PositionClaim, claims.TOPIC, qos.STATE)
        self._samples = self._recording.samples()
        self._fix_times = (fix.time for fix in self._recording.fixes())
        first = next(self._samples)  # a recording has at least one fix
        self._next: Sample | None = first
        self._first_time, self._next_fix_time = first.time, next(self._fix_times)

        self._report_topic = self.create_publisher(msg.StationReport, reports.TOPIC, qos.SENSOR_OUT)
        heard = reports_from(self._recording.stations, self.settings(StationSettings, "stations"))
        self._reports = (report for report in heard if report.time >= first.time - LONGEST_LEAD_IN_S)
        self._next_report = next(self._reports, None)
        lead_in_s = max(first.time - self._next_report.time, 0.0) if self._next_report else 0.0
        self.begin(first.time - HEAD_START_S, lead_in_s)

    def next_fix_time(self) -> float:
        return self._next_fix_time

    def samples_until(self, time: float) -> Iterator[Sample]:
        while self._next_report is not None and self._next_report.time <= time:
            self._report_topic.publish(reports.to_message(self._next_report))
            self._next_report = next(self._reports, None)
        while max(self._driver.due, self._first_time) <= time:
            given = self._driver.act()._replace(time=time)
            if isinstance(given, Claim):
                self._claims.publish(claims.to_message(given, claims.DRIVER))
            else:
                self._cab.publish(cab_inputs.to_message(given))
        while self._next_fix_time <= time:
            self._next_fix_time = next(self._fix_times, math.inf)
        while self._next is not None and self._next.time <= time:
            yield self._next
            self._next = next(self._samples, None)

    def has_ended(self) -> bool:
        return self._next is None

    def close(self) -> None:
        for warning in self._recording.warnings:
            self.get_logger().warning(f"{warning.name}: {warning.message}")


def main() -> None:
    run_node(PlayerNode)


if __name__ == "__main__":
    main()
