"""Check a recording or a live system, and say what to fix."""

import argparse
import shutil
import textwrap
from collections.abc import Callable
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_sensors.checkup.examination import Examination
from rail_sensors.recording import open_recording
from rail_sensors.samples import Sample
from rail_sensors.settings import SensorSettings
from rasbs_bringup.config import load_config
from rasbs_bringup.console import with_progress
from rasbs_bringup.map_distance import MapDistance
from rasbs_bringup.map_sources import open_map

SOMETHING_TO_FIX = 1
MAX_SECONDS = 3600

_LABELS = {Level.OK: "ok", Level.WARN: "WARNING", Level.ERROR: "ERROR", Level.STALE: "STALE"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("input", type=Path, nargs="?", metavar="INPUT", help="a run folder, a GNSS file or a bag")
    source.add_argument("--live", action="store_true", help="listen to the running system instead; needs ROS")
    parser.add_argument("--map", type=Path, help="the track network, to check the fixes against")
    parser.add_argument("--config", type=Path, metavar="YAML", help="the train's settings")
    parser.add_argument("--namespace", default="", help="the live train's namespace")
    parser.add_argument("--seconds", type=float, default=10.0, help="how long to listen (default: 10)")


def run(arguments: argparse.Namespace) -> int:
    settings = load_config(arguments.config).sensors
    examination = Examination(settings)
    distance = MapDistance(open_map(arguments.map, sensors=settings)) if arguments.map else None

    def add(sample: Sample, arrival: float | None = None) -> None:
        examination.add(sample, arrival)
        if distance:
            distance.add(sample)

    others = _listen(arguments, settings, add) if arguments.live else _read(arguments.input, settings, add)
    findings = [*examination.findings(), *(distance.findings() if distance else ()), *others]
    _print(findings)
    return SOMETHING_TO_FIX if any(finding.level for finding in findings) else 0


def _read(path: Path, settings: SensorSettings, add: Callable[[Sample], None]) -> list[Diagnostic]:
    recording = open_recording(path, settings)
    with closing(with_progress(recording)) as samples:
        for sample in samples:
            add(sample)
    return [*recording.notes, *recording.reading_warnings]  # the examination has the other warnings


def _listen(
    arguments: argparse.Namespace, settings: SensorSettings, add: Callable[[Sample, float], None]
) -> list[Diagnostic]:
    if not 0 < arguments.seconds <= MAX_SECONDS:
        raise InputError(f"--seconds is {arguments.seconds:g}, but must be above 0 and at most {MAX_SECONDS}")
    if find_spec("rclpy") is None:
        raise InputError("--live needs ROS 2: source its setup file, or install rasbs[ros]")
    from rasbs_bringup.nodes._doctor import listen

    return listen(arguments.namespace, arguments.seconds, settings, add)


def _print(findings: list[Diagnostic]) -> None:
    width = max(len(finding.name) for finding in findings) + 2
    columns = max(shutil.get_terminal_size((1000, 0)).columns, width + 50)
    for finding in findings:
        lead = f"{_LABELS[finding.level]:<9}{finding.name:<{width}}"
        lines = textwrap.wrap(finding.message, columns - len(lead), break_long_words=False, break_on_hyphens=False)
        print(lead + f"\n{' ' * len(lead)}".join(lines))
    faults = sum(finding.level > Level.OK for finding in findings)
    print(f"\n{faults} to fix." if faults else "\nNothing to fix.")
