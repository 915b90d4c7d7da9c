"""Runs the demo with no ROS: the same estimator, stations and supervisor, called in turn."""

import sys
import time
from contextlib import closing
from pathlib import Path

from rail_common.atomic import replacing_files
from rail_fusion.estimate import Estimate
from rail_sensors.truth import read_truth
from rail_sim.loading import load_scenario
from rail_sim.world import World
from rasbs_bringup.accuracy import Truth
from rasbs_bringup.demo import SCENARIO, SEED
from rasbs_bringup.demo.display import InProcessDisplay
from rasbs_bringup.faults_file import read_faults
from rasbs_bringup.line_files import write_line_files, write_truth
from rasbs_bringup.report.trip import TripReport
from rasbs_bringup.results import ResultTables, result_tables, write_route
from rasbs_bringup.simulation.loop import ClosedLoop, Run
from rasbs_bringup.status_line import StatusLine
from rasbs_vehicle.cab.control import CabControl
from rasbs_vehicle.decision import Decision, Event


def run_in_process(out: Path, rate: float) -> None:
    with replacing_files(out) as folder:
        with result_tables(folder) as tables, StatusLine(sys.stdout) as line:
            run = _run(_Show(tables, line, rate))
        write_route(folder, run.route)
        write_truth(folder, run.truth)
        _, network, stops, _ = run.equipment
        report = TripReport(run.trip, network, run.route, stops, Truth(read_truth(folder)), faults=read_faults(folder))
        report.write(folder / "report.html", "Demo, in one process")
    write_line_files(run.world, out / "line")


def _run(show: "_Show") -> Run:
    loop = ClosedLoop(World(load_scenario(SCENARIO), SEED), show.see)
    config, network, stops, _ = loop.equipment
    control = loop.onboard.supervisor = CabControl(config.supervisor, network, stops, attended=True)
    with closing(InProcessDisplay(loop.onboard, control)) as display:
        while not loop.world.finished:
            loop.step()
            if loop.onboard.decision:
                display.show(loop.onboard.decision)
    return loop.result()


class _Show:
    def __init__(self, tables: ResultTables, line: StatusLine, rate: float) -> None:
        self._tables, self._line, self._rate = tables, line, rate
        self._estimate: Estimate | None = None
        self._events: list[Event] = []
        self._start: tuple[float, float] | None = None

    def see(self, seen: object) -> None:
        self._tables.add(seen)
        if isinstance(seen, Estimate):
            self._estimate = seen
        elif isinstance(seen, Event):
            self._events.append(seen)
        elif isinstance(seen, Decision) and self._estimate:
            wall_start, start = self._start = self._start or (time.monotonic(), seen.time)
            time.sleep(max(wall_start + (seen.time - start) / self._rate - time.monotonic(), 0.0))
            self._line.show(seen._replace(events=tuple(self._events)), self._estimate)
            self._events.clear()
