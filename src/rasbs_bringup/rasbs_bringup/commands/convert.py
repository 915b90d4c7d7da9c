"""Write any recording as a run folder or a ROS 2 bag."""

import argparse
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_sensors.manifest import read_manifest, write_manifest
from rail_sensors.recording import open_recording
from rail_sensors.run_folder import write_run_folder
from rail_sensors.samples import FixType, GnssFix, ImuSample, NoFix, PositionReference, Sample, WheelSample
from rail_sensors.truth import read_truth
from rasbs_bringup.cab_log import read_cab_log, write_cab_log
from rasbs_bringup.config import load_config
from rasbs_bringup.console import print_notes, print_warnings, with_progress

_NAMES = {
    GnssFix: "fixes",
    NoFix: "epochs with no fix",
    ImuSample: "IMU samples",
    WheelSample: "wheel samples",
    PositionReference: "position references",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help="a run folder, a GNSS file or a bag")
    parser.add_argument("--to", choices=("folder", "bag"), default="folder", help="what to write (default: folder)")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write it")
    parser.add_argument("--config", type=Path, metavar="YAML", help="its `sensors` section is applied to the output")
    parser.add_argument(
        "--all-epochs",
        action="store_true",
        help="in a folder, also keep epochs with no fix and the receiver's dead reckoning, as a bag always does",
    )


def run(arguments: argparse.Namespace) -> int:
    sensors = load_config(arguments.config).sensors
    recording, cab = open_recording(arguments.input, sensors), read_cab_log(arguments.input, sensors)
    source = arguments.input.resolve()
    if arguments.out.resolve() == source or _would_replace(arguments.out.resolve(), source):
        raise InputError("holds the input, which would be overwritten: choose another --out", arguments.out)
    written: Counter[str] = Counter()
    left_out: Counter[str] = Counter()
    with closing(with_progress(recording)) as samples:
        if arguments.to == "bag":
            from rail_sensors.bags.writer import write_bag  # slow to import

            write_bag(arguments.out, _counted(samples, written), recording.stations, recording.calibrated)
        else:
            kept = _counted(samples if arguments.all_epochs else _valid(samples, left_out, arguments.input), written)
            truth = read_truth(arguments.input)
            write_run_folder(arguments.out, kept, recording.stations, truth, recording.calibrated)
    if cab.attended and arguments.to == "folder":
        write_cab_log(arguments.out, cab)
        written["inputs from the cab"] = len(cab.inputs)
    elif cab.attended:
        print_warnings(
            [Diagnostic("cab", Level.WARN, "the driver's inputs are left out of a bag; a folder keeps them")]
        )
    if steps := tuple(recording.clock_steps):  # the overlap that showed them is not written
        write_manifest(arguments.out, replace(read_manifest(arguments.out), clock_steps=steps))
    print_notes(recording.notes)
    print_warnings(recording.warnings)
    print(f"Wrote {_listing(written)} to {arguments.out}")
    if left_out:
        print(f"Left out {_listing(left_out)}; --all-epochs keeps them")
    return 0


def _would_replace(folder: Path, source: Path) -> bool:
    return source.parent == folder and (source.name.lower() == "gnss.csv" or source.suffix in (".mcap", ".db3"))


def _valid(samples: Iterable[Sample], left_out: Counter[str], path: Path) -> Iterator[Sample]:
    has_fix = False
    for sample in samples:
        if isinstance(sample, NoFix):
            left_out[_NAMES[NoFix]] += 1
        elif isinstance(sample, GnssFix) and sample.fix_type is FixType.PROPAGATED:
            left_out["positions from the receiver's dead reckoning"] += 1
        else:
            has_fix |= isinstance(sample, GnssFix)
            yield sample
    if not has_fix:
        raise InputError("has no satellite fixes, only the receiver's dead reckoning; --all-epochs keeps that", path)


def _counted(samples: Iterable[Sample], counts: Counter[str]) -> Iterator[Sample]:
    for sample in samples:
        counts[_NAMES[type(sample)]] += 1
        yield sample


def _listing(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())
