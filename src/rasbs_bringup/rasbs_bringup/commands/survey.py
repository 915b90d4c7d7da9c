"""Find where GNSS is blocked, and add it to a database of blocked areas."""

import argparse
from contextlib import closing
from pathlib import Path

from rail_common.atomic import replacing
from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_fusion.blocked.candidates import read_candidates
from rail_fusion.blocked.database import Database, read_database
from rail_fusion.blocked.run import Run
from rail_fusion.blocked.survey import add_runs
from rail_sensors.recording import open_recording
from rasbs_bringup.config import load_config
from rasbs_bringup.console import print_summary, print_warnings, with_progress
from rasbs_bringup.map_check import require_on_map
from rasbs_bringup.map_sources import open_map
from rasbs_bringup.report.survey import SurveyReport

AREA_SUFFIXES = (".geojson", ".json")
NOTES_LOST = (
    "was saved without the survey's notes, so its areas are kept as if drawn by hand, and earlier runs are not known"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", type=Path, nargs="*", metavar="INPUT", help="run folders, GNSS files, bags, or a replay's candidates"
    )
    parser.add_argument("--map", type=Path, help="puts portals on the track, and adds the map's tagged tunnels")
    parser.add_argument("--config", type=Path, metavar="YAML", help="settings of the sensors and the survey")
    parser.add_argument(
        "--out", type=Path, metavar="FILE.geojson", required=True, help="made or added to; its report is FILE.html"
    )


def run(arguments: argparse.Namespace) -> int:
    _check_paths(arguments.inputs, arguments.map, arguments.out)
    config = load_config(arguments.config)
    is_started = arguments.out.exists() and arguments.out.stat().st_size > 0
    database = read_database(arguments.out) if is_started else Database()
    network = open_map(arguments.map, sensors=config.sensors) if arguments.map else None
    warnings = [Diagnostic(arguments.out.name, Level.WARN, NOTES_LOST)] if database.has_lost_its_notes() else []
    area_files = [path for path in arguments.inputs if path.suffix.lower() in AREA_SUFFIXES]
    candidates = [candidate for path in area_files for candidate in read_candidates(path)]
    # Every input is opened before any is read through, so that a mistyped name is found at once.
    recordings = [(path, open_recording(path, config.sensors)) for path in arguments.inputs if path not in area_files]
    runs = []
    for path, recording in recordings:
        if network:
            require_on_map(recording, network, arguments.map)
        with closing(with_progress(recording)) as samples:
            runs.append(Run(samples, path.resolve().name))
        warnings += recording.warnings

    results = add_runs(database, runs, network, config.survey, candidates)
    repeated = "is in the database already, and is not counted again"
    warnings += [Diagnostic(result.run.name, Level.WARN, repeated) for result in results if not result.is_new]
    report, report_path = SurveyReport(database, results, network, warnings), arguments.out.with_suffix(".html")
    with replacing(arguments.out.resolve()) as scratch:
        scratch.write_text(database.to_json(), encoding="utf-8", errors="backslashreplace")
        with replacing(report_path) as page:
            report.write(page, f"Blocked areas in {arguments.out.name}", _sources(arguments))

    print_warnings(warnings)
    print_summary(report.headlines(), report_path)
    return 0


def _sources(arguments: argparse.Namespace) -> list[str]:
    return [path.resolve().name for path in (*arguments.inputs, arguments.map) if path]


def _check_paths(inputs: list[Path], map_path: Path | None, out: Path) -> None:
    if not inputs and map_path is None:
        raise InputError("give at least one run to survey, or a --map with tagged tunnels")
    if out.is_dir() or out.suffix.lower() == ".html":
        raise InputError("cannot be the database: give --out a file name that ends in .geojson", out)
    if any(path and path.resolve() == out.resolve() for path in (*inputs, map_path)):
        raise InputError("is an input of this survey, so it cannot be its --out too", out)
