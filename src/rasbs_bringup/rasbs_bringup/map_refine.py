"""`rasbs map refine`: rides in, a better store out."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rail_common.atomic import replacing
from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_fusion.blocked.run import Run
from rail_fusion.refinement.marks import Mark, propose_marks
from rail_fusion.refinement.notes import Notes, read_notes
from rail_fusion.refinement.refinery import Refinery
from rail_fusion.refinement.rides import Ride
from rail_map.loading import source_format
from rail_map.network import Network
from rail_sensors.recording import open_recording
from rasbs_bringup.config import Config
from rasbs_bringup.map_sources import open_map
from rasbs_bringup.refining import measure_rides
from rasbs_bringup.report.wording import counted, length

NOTABLE_M = 200.0


class RideOutcome(NamedTuple):
    name: str
    used_m: float
    has_imu: bool
    remark: str


class Refinement(NamedTuple):
    network: Network
    notes: Notes
    outcomes: list[RideOutcome]
    runs: list[Run]  # for a survey of blocked areas, if they were asked for
    warnings: list[Diagnostic]


def refine_map(
    source: Path, inputs: Sequence[Path], config: Config, workers: int | None, keeps_runs: bool
) -> Refinement:
    network = open_map(source, sensors=config.sensors)
    refinery = Refinery(network, config.estimator, notes_of(source))
    for path in inputs:  # so that a mistyped name is found at once
        open_recording(path, config.sensors)
    outcomes, runs, warnings, is_on_the_map = [], [], [], False
    for path, ride, reading in measure_rides(inputs, network, refinery.drawn, config, workers):
        is_used = bool(ride.passes) and not refinery.has(ride)
        remark = _doubts_of(ride) if is_used else f"{_reason_to_skip(ride, refinery)}, and is skipped"
        warnings += [*reading, *([Diagnostic(str(path), Level.WARN, remark)] if remark else [])]
        has_imu = any(each.is_inertial for each in ride.passes)
        outcomes.append(RideOutcome(ride.name, ride.used_m * is_used, has_imu, remark))
        is_on_the_map |= bool(ride.passes)
        if is_used:
            refinery.add(ride)
            runs += [ride.run] * keeps_runs
    if not is_on_the_map:
        reasons = "; ".join(f"{each.name} {each.remark.removesuffix(', and is skipped')}" for each in outcomes[:5])
        raise InputError(f"has no ride to be refined from: {reasons}", source)
    return Refinement(refinery.finish(), refinery.notes, outcomes, runs, warnings)


def keep_earlier(out: Path, notes: Notes) -> list[Diagnostic]:
    """Copies aside a store that is about to be replaced by one without all of its rides."""
    try:
        lost = notes_of(out).rides.keys() - notes.rides.keys()
    except InputError:  # there is none, or it is of no use
        return []
    if not lost:
        return []
    with replacing(kept := out.with_suffix(".earlier.gpkg")) as scratch:
        shutil.copyfile(out, scratch)
    message = f"held {counted(len(lost), 'other ride')}, and is kept as {kept.name}; to add to a store, give it as MAP"
    return [Diagnostic(out.name, Level.WARN, message)]


def notes_of(source: Path) -> Notes:
    return read_notes(source) if source_format(source) == "store" else Notes()


def marks_of(network: Network, notes: Notes, config: Config) -> list[Mark]:
    return propose_marks(notes.stands, network, config.estimator.front_m, config.supervisor.train.rear_m)


def _reason_to_skip(ride: Ride, refinery: Refinery) -> str:
    if refinery.has(ride):
        return f"was added before, as {refinery.notes.rides[ride.run.fingerprint]}"
    if not ride.moved_m:
        return "never moves 100 m with good fixes a few seconds apart"
    return "is on a track that cannot be told from its neighbour" if ride.beside_m else "is not on the map"


def _doubts_of(ride: Ride) -> str:
    doubts = []
    if (off_m := ride.moved_m - ride.beside_m) > NOTABLE_M:
        doubts.append(f"runs off the map for {length(off_m)}")
    if (unsure_m := ride.beside_m - ride.used_m) > NOTABLE_M:
        doubts.append(f"is left out for {length(unsure_m)}, where its track cannot be told from another")
    if ride.is_imu_faulty:
        doubts.append("has an IMU that disagrees with its fixes, which is left out; `rasbs doctor` checks its axes")
    return "; ".join(doubts)
