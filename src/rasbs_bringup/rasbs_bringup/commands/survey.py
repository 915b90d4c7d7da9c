"""Find where GNSS is blocked, and add it to a database of blocked areas."""

import argparse
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from rail_common.atomic import replacing
from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_fusion.blocked.candidates import Candidate, read_candidates
from rail_fusion.blocked.database import Database, read_database
from rail_fusion.blocked.run import Run
from rail_fusion.blocked.survey import add_runs
from rail_fusion.blocked.tracks import read_run
from rail_map.network import Network
from rail_sensors.recording import open_recording
from rasbs_bringup.config import Config, load_config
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
    if not arguments.inputs and arguments.map is None:
        raise InputError("give at least one run to survey, or a --map with tagged tunnels")
    database = open_database(arguments.out, [*arguments.inputs, arguments.map])
    config = load_config(arguments.config)
    network = open_map(arguments.map, sensors=config.sensors) if arguments.map else None
    warnings: list[Diagnostic] = []
    area_files = [path for path in arguments.inputs if path.suffix.lower() in AREA_SUFFIXES]
    candidates = [candidate for path in area_files for candidate in read_candidates(path)]
    # Every input is opened before any is read through, so that a mistyped name is found at once.
    recordings = [(path, open_recording(path, config.sensors)) for path in arguments.inputs if path not in area_files]
    runs = []
    for path, recording in recordings:
        if network:
            require_on_map(recording, network, arguments.map)
        with closing(with_progress(recording)) as samples:
            runs.append(read_run(samples, path.resolve().name, config.estimator))
        warnings += recording.warnings

    sources = [path.resolve().name for path in (*arguments.inputs, arguments.map) if path]
    report = add_and_save(database, runs, network, config, arguments.out, sources, candidates, warnings)
    print_summary(report.headlines(), arguments.out.with_suffix(".html"))
    return 0


def open_database(out: Path, inputs: Sequence[Path | None]) -> Database:
    """The one that is there, or a new one."""
    if out.is_dir() or out.suffix.lower() == ".html":
        raise InputError("cannot be the database: give --out a file name that ends in .geojson", out)
    if any(path and path.resolve() == out.resolve() for path in inputs):
        raise InputError("is an input of this survey, so it cannot be its --out too", out)
    return read_database(out) if out.exists() and out.stat().st_size > 0 else Database()


def add_and_save(
    database: Database,
    runs: Sequence[Run],
    network: Network | None,
    config: Config,
    out: Path,
    sources: list[str],
    candidates: Sequence[Candidate] = (),
    reading: Sequence[Diagnostic] = (),
) -> SurveyReport:
    """Writes the database and its report, and prints the warnings."""
    warnings = [*[Diagnostic(out.name, Level.WARN, NOTES_LOST)] * database.has_lost_its_notes(), *reading]
    results = add_runs(database, runs, network, config.survey, candidates)
    repeated = "is in the database already, and is not counted again"
    warnings += [Diagnostic(result.run.name, Level.WARN, repeated) for result in results if not result.is_new]
    report = SurveyReport(database, results, network, warnings)
    with replacing(out.resolve()) as scratch:
        scratch.write_text(database.to_json(), encoding="utf-8", errors="backslashreplace")
        with replacing(out.with_suffix(".html")) as page:
            report.write(page, f"Blocked areas in {out.name}", sources)
    print_warnings(warnings)
    return report
