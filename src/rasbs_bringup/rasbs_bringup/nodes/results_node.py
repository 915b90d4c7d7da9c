"""Writes what a live graph did as a result folder, when it shuts down."""

import math
from collections import deque
from contextlib import ExitStack

from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock

from rail_common.atomic import replacing_files
from rail_common.errors import InputError
from rail_common.ros import qos
from rail_common.ros.diagnostics import from_status
from rail_common.ros.node import RailNode, run_node
from rail_common.ros.stamps import from_stamp
from rail_fusion.estimate import Verdict
from rail_fusion.ros import track_position, verdicts
from rail_fusion.ros.integrity import IntegrityListener
from rail_map.loading import load_network
from rail_map.network import Leg, Network
from rail_msgs import msg
from rail_sensors.ros.topics import GNSS, SampleSubscriber
from rail_sensors.samples import Sample
from rail_sensors.truth import read_truth
from rasbs_bringup.accuracy import Truth
from rasbs_bringup.faults_file import read_faults
from rasbs_bringup.lockstep import RESULTS_PROGRESS
from rasbs_bringup.onboard import ROWS_PER_SECOND
from rasbs_bringup.report.trip import TripReport
from rasbs_bringup.results import result_tables, write_route
from rasbs_bringup.trip import Trip
from rasbs_vehicle.decision import Event, EventKind
from rasbs_vehicle.modes import DrivingMode
from rasbs_vehicle.ros import brake_command, supervision
from rasbs_vehicle.stops import read_stops

UNPAIRED = 64


class ResultsNode(RailNode):
    def __init__(self) -> None:
        super().__init__("results")
        self._out = self.required_path("out", "The result folder")
        map_path, stops_path = self.line_file("map"), self.line_file("stops")
        self._truth_folder = self.path_parameter("truth", "A folder that holds truth.csv by the end of the run")
        self._network = load_network(map_path) if map_path else None
        self._stops = read_stops(stops_path) if stops_path else []
        self._trip = Trip()
        self._route: list[Leg] = []
        self._last_row = -1
        self._time = 0.0
        self._knows_mode = False
        self._samples: deque[Sample] = deque(maxlen=UNPAIRED)
        self._verdicts: deque[Verdict] = deque(maxlen=UNPAIRED)

        self.refuse_unknown_parameters()  # before the result folder is touched
        self._files = ExitStack()
        self._folder = self._files.enter_context(replacing_files(self._out))
        self._table_files = self._files.enter_context(ExitStack())
        self._tables = self._table_files.enter_context(result_tables(self._folder))

        self._progress = self.create_publisher(Clock, RESULTS_PROGRESS, qos.LATCHED)
        self.create_subscription(msg.TrackPosition, track_position.TOPIC, self._on_position, qos.RECORD)
        self.create_subscription(msg.BrakeCommand, brake_command.TOPIC, self._on_command, qos.RECORD)
        self.create_subscription(msg.Supervision, supervision.TOPIC, self._on_status, qos.NEWEST)
        self._integrity = IntegrityListener(self)
        self.create_subscription(msg.Verdict, verdicts.TOPIC, self._on_verdict, qos.RECORD)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, qos.SENSOR_IN)
        SampleSubscriber(self, self._on_sample, GNSS)
        self.get_logger().info("ready")

    def _on_position(self, message: msg.TrackPosition) -> None:
        self._time = from_stamp(message.header.stamp)
        if (row := math.floor(self._time * ROWS_PER_SECOND + 0.01)) != self._last_row:
            self._last_row, estimate = row, self._integrity.complete(track_position.from_message(message))
            self._keep(estimate)
            if self._network and estimate.place:
                extend_route(self._route, estimate.place.leg, self._network)

    def _on_command(self, message: msg.BrakeCommand) -> None:
        for event in brake_command.from_message(message).events if message.events else ():
            self._keep(event)
            self._knows_mode = self._knows_mode or event.event is EventKind.MODE
        self._progress.publish(Clock(clock=message.header.stamp))

    def _on_status(self, message: msg.Supervision) -> None:
        """The mode may have been announced before this node was listening."""
        if not self._knows_mode and message.mode != DrivingMode.FULL and (time := from_stamp(message.header.stamp)):
            self._knows_mode = True
            self._keep(Event(time, EventKind.MODE, message.mode, None, None, "start_mode"))
        self._knows_mode = self._knows_mode or message.mode == DrivingMode.FULL

    def _keep(self, output: object) -> None:
        self._tables.add(output)
        self._trip.add(output)

    def _on_verdict(self, message: msg.Verdict) -> None:
        verdict = verdicts.from_message(message)
        if verdict.source != "gnss":
            self._trip.add(verdict)
        elif sample := next((each for each in self._samples if each.time == verdict.time), None):
            self._trip.add(verdict, sample)
        else:
            self._verdicts.append(verdict)

    def _on_sample(self, sample: Sample) -> None:
        if verdict := next((each for each in self._verdicts if each.time == sample.time), None):
            self._verdicts.remove(verdict)
            self._trip.add(verdict, sample)
        else:
            self._samples.append(sample)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        if self._last_row >= 0:  # before the first position, every input is silent
            namespace = self.get_namespace().rstrip("/") + "/"
            ours = (status for status in message.status if status.name.startswith(namespace))
            self._trip.check(map(from_status, ours), self._time)

    def close(self) -> None:
        with self._files:
            self._table_files.close()
            if self._last_row < 0:
                self.get_logger().warning(f"no position was heard, so {self._out} is left as it was")
                for table in self._folder.iterdir():
                    table.unlink()
                return
            write_route(self._folder, self._route)
            truth, faults = self._truth()
            report = TripReport(self._trip, self._network, self._route, self._stops, truth, faults=faults)
            report.write(self._folder / "report.html", "Run through ROS")
        self.get_logger().info(f"wrote {self._out}")

    def _truth(self) -> tuple[Truth | None, list[tuple[float, str]]]:
        """A bad line in it is no reason to lose the run."""
        try:
            if (folder := self._truth_folder) and len((truth := Truth(read_truth(folder))).time):
                return truth, read_faults(folder)
        except InputError as error:
            self.get_logger().warning(f"the report goes without the truth: {error}")
        return None, []


def extend_route(route: list[Leg], leg: Leg, network: Network) -> None:
    """Adds a leg. If it leaves the route at a recent switch, the branch that was believed till now is taken back."""
    if route and route[-1] == leg:
        return
    for index in reversed(range(max(len(route) - 4, 0), len(route))):
        if leg in network.successors(route[index]):
            del route[index + 1 :]
            break
    route.append(leg)


def main() -> None:
    run_node(ResultsNode)


if __name__ == "__main__":
    main()
