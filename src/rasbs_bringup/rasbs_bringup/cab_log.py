"""What was done in the cab during a recording: from a run folder's cab.csv, or from the black box."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from posixpath import dirname, join
from typing import Any, NamedTuple

from rail_common.table import write_table
from rail_fusion.estimate import Claim
from rail_sensors.manifest import read_manifest, write_manifest
from rail_sensors.messages import time_of
from rail_sensors.settings import SensorSettings
from rasbs_vehicle.cab.inputs import (
    FILE_NAME,
    TOO_OLD,
    Action,
    Adhesion,
    CabInput,
    is_well_formed,
    position_text,
    read_cab_inputs,
)
from rasbs_vehicle.modes import DrivingMode

SUPERVISION, LOG, CLAIMS = "supervision", "cab_log", "position_claim"
EARLIER = "black_box"  # the source of what had been set before the recording begins


class CabLog(NamedTuple):
    attended: bool = False  # the train had a cab display
    inputs: tuple[CabInput | Claim, ...] = ()


def read_cab_log(path: Path, settings: SensorSettings) -> CabLog:
    """`path` is one that `open_recording` takes."""
    files = list(path.iterdir()) if path.is_dir() else [path]
    if table := next((file for file in files if file.name.lower() == FILE_NAME), None):
        return CabLog(True, tuple(read_cab_inputs(table)))
    names = [file.name.lower() for file in files]
    if any(name.endswith((".mcap", ".db3")) for name in names) and not any(name.startswith("gnss.") for name in names):
        return _from_bag(path, settings)
    return CabLog()


def write_cab_log(folder: Path, log: CabLog) -> None:
    """Into a run folder that has just been written. A stored position becomes an entered one."""
    rows = (
        given
        if isinstance(given, CabInput)
        else (given.time, Action.POSITION.value, position_text(*given[1:4]), "memory")
        for given in log.inputs
    )
    write_table(folder / FILE_NAME, CabInput._fields, rows)
    manifest = read_manifest(folder)
    write_manifest(folder, replace(manifest, files=(*manifest.files, FILE_NAME)))


def _from_bag(path: Path, settings: SensorSettings) -> CabLog:
    from rail_sensors.bags.storage import Bag  # slow to import

    bag = Bag(path)
    trains = [dirname(name) for name, topic in bag.topics.items() if topic.type == "rail_msgs/msg/Supervision"]
    if len(trains) > 1:
        trains = [train for train in trains if f"/{settings.gnss.topic.lstrip('/')}".startswith(join(train, ""))]
    if not trains:
        return CabLog()
    status, log, claims = (join(trains[-1], name) for name in (SUPERVISION, LOG, CLAIMS))
    first = next(entry.message for entry in bag.entries([status]) if entry.topic == status)
    inputs: list[CabInput | Claim] = list(_set_earlier(first)) if time_of(first) else []
    topics = [topic for topic in (log, claims) if topic in bag.topics]
    for topic, _, message in bag.entries(topics) if topics else ():
        if topic == log and message.refusal != TOO_OLD and is_well_formed(message.action, message.value):
            inputs.append(CabInput(time_of(message), message.action, message.value, message.source))
        elif topic == claims and message.source == "memory":  # the driver's are among the inputs
            inputs.append(Claim(time_of(message), *(getattr(message, name) for name in Claim._fields[1:])))
    return CabLog(bool(first.attended), tuple(inputs))


def _set_earlier(status: Any) -> Iterator[CabInput]:
    """The black box keeps only minutes round an event, and the driver may have set these hours before."""
    values = {
        Action.JOURNEY: status.journey,
        Action.LEADING: status.leading,
        Action.LENGTH: f"{status.length_m:g}" if status.length_m else "",
        Action.ADHESION: "" if status.adhesion == Adhesion.NORMAL else status.adhesion,
        Action.MODE: "" if status.mode == DrivingMode.FULL else status.mode,
    }
    return (CabInput(time_of(status), action.value, value, EARLIER) for action, value in values.items() if value)
