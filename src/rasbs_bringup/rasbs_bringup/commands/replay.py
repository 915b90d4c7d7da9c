"""Run a recording through the estimator and the brake supervisor."""

import argparse
import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import chain, groupby
from operator import attrgetter
from pathlib import Path

from rail_common.atomic import replacing_files
from rail_common.errors import InputError
from rail_common.line import Line, load_line
from rail_fusion.blocked.database import read_blocked_areas
from rail_fusion.blocked.run import Run
from rail_fusion.estimator import Estimator
from rail_sensors.recording import Recording, open_recording
from rail_sensors.samples import ImuSample, Sample
from rail_sensors.truth import read_truth
from rasbs_bringup.accuracy import Truth
from rasbs_bringup.config import load_config
from rasbs_bringup.console import print_findings, print_notes, print_summary, print_warnings, with_progress
from rasbs_bringup.map_check import require_on_map
from rasbs_bringup.map_sources import open_map
from rasbs_bringup.onboard import Onboard
from rasbs_bringup.replayed_cab import ReplayedCab
from rasbs_bringup.report.trip import TripReport
from rasbs_bringup.results import RESULT_FILES, ResultTables, result_tables, write_candidates, write_route
from rasbs_bringup.trip import Trip
from rasbs_bringup.unknown_gradients import gradient_warnings
from rasbs_station.corrector import Corrector
from rasbs_station.logs import reports_from
from rasbs_station.report import StationReport
from rasbs_vehicle.settings import on_line
from rasbs_vehicle.stops import read_stops

CHECK_PERIOD_S = 1.0
# A program that calls `run` itself may know nothing of these.
LATER_ARGUMENTS = {"line": None, "journey": None, "trip": "", "restrictions": None, "attentive": False}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help="a run folder, a GNSS file or a bag")
    parser.add_argument("--map", type=Path, help="the track network; without it, positions are not tied to a track")
    parser.add_argument("--stops", type=Path, metavar="CSV", help="the places to brake for")
    parser.add_argument("--blocked-areas", type=Path, metavar="FILE", help="where GNSS is blocked, from rasbs survey")
    parser.add_argument("--config", type=Path, metavar="YAML", help="the train's settings")
    parser.add_argument("--line", type=Path, metavar="YAML", help="a line's file, for the files not given here")
    parser.add_argument("--journey", type=Path, metavar="YAML", help="the calls and the route; or a GTFS feed")
    parser.add_argument("--trip", default="", metavar="NAME", help="which journey, where there are several")
    parser.add_argument("--restrictions", type=Path, metavar="CSV", help="temporary speed limits and closed track")
    parser.add_argument("--attentive", action="store_true", help="a driver answers each request after 2 s")
    parser.add_argument("--out", type=Path, metavar="DIR", required=True, help="the result folder")


def run(arguments: argparse.Namespace) -> int:
    arguments, line = _with_line(arguments)
    _check_out(arguments)
    config = load_config(arguments.config)
    recording = open_recording(arguments.input, config.sensors)
    network = open_map(arguments.map, sensors=config.sensors) if arguments.map else None
    if network:
        require_on_map(recording, network, arguments.map)
    stops = read_stops(arguments.stops) if arguments.stops else []
    truth = Truth(read_truth(arguments.input))
    blocked = read_blocked_areas(arguments.blocked_areas) if arguments.blocked_areas else None
    cab = ReplayedCab(arguments.input, config, line, network, stops, arguments.attentive)
    if arguments.journey:
        cab.set_journey(arguments.journey, arguments.trip)
    if arguments.restrictions:
        cab.set_restrictions(arguments.restrictions)
    estimators: list[Estimator] = []

    def switch_on() -> Onboard:
        estimators.append(Estimator(config.estimator, network, blocked))
        corrector = Corrector(config.stations, config.estimator.gnss.antenna_m) if recording.stations else None
        return Onboard(estimators[-1], cab.switch_on(), corrector, cab.driver)

    trip, reports = Trip(), reports_from(recording.stations, config.stations)
    with replacing_files(arguments.out) as folder:
        with result_tables(folder) as tables, closing(with_progress(recording)) as samples:
            epochs = Run(chain.from_iterable(_trip_by_trip(recording, switch_on, reports, samples, tables, trip)))
        warnings = [*recording.warnings, *cab.warnings(trip.events)]
        route = [leg for estimator in estimators for leg in estimator.route()]
        candidates = [area for estimator in estimators for area in estimator.blocked_candidates()]
        write_route(folder, route)
        write_candidates(folder, candidates, epochs.fingerprint if candidates else "")
        areas = blocked.areas if blocked else ()
        run_over = [network.elements[leg.element] for leg in route] if network else []
        cautions = [*warnings, *gradient_warnings(run_over, on_line(config.supervisor, line))]
        report = TripReport(trip, network, route, stops, truth, cautions, areas, candidates, notes=recording.notes)
        sources = [f"{role} {path.name}" for role, path in _other_inputs(arguments).items()]
        report.write(folder / "report.html", f"Replay of {arguments.input.resolve().name}", sources)

    print_notes(recording.notes)
    print_warnings(warnings)
    print_findings(trip.main_findings())
    print_summary(report.headlines(), arguments.out / "report.html")
    return 0


def _with_line(given: argparse.Namespace) -> tuple[argparse.Namespace, Line]:
    """The arguments, with the line's files in place of those that were not given."""
    arguments = argparse.Namespace(**(LATER_ARGUMENTS | vars(given)))
    line = load_line(arguments.line)
    for name in ("map", "stops", "blocked_areas"):
        if not getattr(arguments, name) and (listed := getattr(line, name)):
            setattr(arguments, name, Path(listed))
    if arguments.trip and not arguments.journey:
        if not line.journeys:
            raise InputError("--trip needs --journey, or a --line that has journeys")
        arguments.journey = Path(line.journeys)
    return arguments, line


def _check_out(arguments: argparse.Namespace) -> None:
    results = {arguments.out.resolve() / name for name in RESULT_FILES}
    for path in (arguments.input, *_other_inputs(arguments).values()):
        if path.resolve() in results:
            raise InputError("is an input, which the results would replace: choose another --out", path)


def _trip_by_trip(
    recording: Recording,
    switch_on: Callable[[], Onboard],
    reports: Iterable[StationReport],
    samples: Iterable[Sample],
    tables: ResultTables,
    trip: Trip,
) -> Iterator[Iterator[Sample]]:
    """After a long gap or a step of the clock, all starts afresh, as if the train had been switched off."""
    streams: tuple[Iterable[StationReport | Sample], ...] = reports, samples  # at equal stamps, reports come first
    inputs = heapq.merge(*streams, key=attrgetter("time")) if recording.stations else samples
    for _, part in groupby(inputs, key=lambda each: recording.trip_at(each.time)):
        yield _driven(switch_on(), part, tables, trip)


def _driven(
    onboard: Onboard, inputs: Iterable[StationReport | Sample], tables: ResultTables, trip: Trip
) -> Iterator[Sample]:
    """Fills the tables and the trip. Each sample is handed on once used, so that the recording is read only once."""
    next_check = -math.inf
    for sample in inputs:
        if isinstance(sample, StationReport):
            onboard.hear(sample)
            continue
        for output in onboard.add(sample):
            tables.add(output)
            trip.add(output, sample)
        if sample.time >= next_check:
            trip.check(onboard.diagnostics(sample.time), sample.time)
            next_check = sample.time + CHECK_PERIOD_S
        if type(sample) is not ImuSample:  # a survey of the signal has no use for these, and they are the most
            yield sample
    for output in onboard.finish():
        tables.add(output)
        trip.add(output)


def _other_inputs(arguments: argparse.Namespace) -> dict[str, Path]:
    files = {
        "map": arguments.map,
        "stops": arguments.stops,
        "blocked areas": arguments.blocked_areas,
        "journey": arguments.journey,
        "restrictions": arguments.restrictions,
        "settings": arguments.config,
    }
    return {role: path for role, path in files.items() if path}
