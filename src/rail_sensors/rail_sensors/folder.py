"""Finds the logs in a folder."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_common.table import Row, read_table
from rail_sensors import csv_logs
from rail_sensors.files import open_file
from rail_sensors.formats import phyphox
from rail_sensors.formats.signatures import Format, format_of, is_bag_part
from rail_sensors.logs import Contents, Log, Read, Station
from rail_sensors.reading import taken_and_left
from rail_sensors.settings import SensorSettings

MOST_FILES = 100  # are looked into, for a log with an unusual name

_DEFAULTS = SensorSettings()
_LOG_SUFFIXES = (
    ".csv",
    ".nmea",
    ".ubx",
    ".gpx",
    ".pos",
    ".json",
    ".txt",
    ".log",
    ".nma",
    ".tsv",
    ".gz",
    ".zip",
    ".bag",
)
_READ_BY_OTHERS = ("cab.csv", "truth.csv")
_LIKE_A_SENSOR = {
    "imu.csv": re.compile(r"(?<![a-z])(imu|accel|gyro)"),
    "odometer.csv": re.compile(r"(?<![a-z])(odo|wheel|tacho|encoder)"),
}


def open_folder(folder: Path, settings: SensorSettings) -> tuple[Path, Contents]:
    """The folder, or the one bag in it, and what that holds."""
    files = {file.name.lower(): file for file in sorted(folder.iterdir())}
    named = [files[name] for suffix in _LOG_SUFFIXES if (name := f"gnss{suffix}") in files]
    if named:
        return folder, _open_run(named, files, settings)
    if "metadata.yaml" in files or any(map(is_bag_part, files)):
        from rail_sensors.bags.opening import open_bag  # slow to import

        return folder, open_bag(folder, settings)
    if phyphox.is_export(folder):
        return folder, phyphox.open_export(folder, settings)
    logs = [file for name, file in files.items() if name.endswith((".nmea", ".bag")) or name == "gps.csv"]
    logs = [file for file in logs if file.suffix.lower() != ".csv"] or logs or _logs_by_content(files.values())
    if len(logs) == 1 and "stations.csv" not in files:
        is_bag = format_of(logs[0]) is Format.BAG
        return (logs[0], open_file(logs[0], settings)) if is_bag else (folder, _open_run(logs, files, settings))
    advice = f"; name one of its logs, such as {logs[0].name}" if logs else ""
    raise InputError(f"has no gnss.csv or gnss.nmea, and is not a bag{advice}", folder)


def _logs_by_content(files: Iterable[Path]) -> list[Path]:
    logs = []
    for file in list(files)[:MOST_FILES]:
        with suppress(InputError):
            logs += [file] if format_of(file) not in (Format.TABLE, Format.PACKED) else []
    return logs


def _open_run(gnss: list[Path], files: dict[str, Path], settings: SensorSettings) -> Contents:
    """`files` are by their names in lower case. The first of `gnss` is read."""
    readers: dict[str, tuple[Read, str]] = {
        "imu.csv": (partial(csv_logs.read_imu, settings=settings.imu), "imu"),
        "odometer.csv": (partial(csv_logs.read_odometer, settings=settings.odometer), "odometer"),
        "references.csv": (csv_logs.read_references, ""),
    }
    others = [Log(files[name], read, sensor=sensor) for name, (read, sensor) in readers.items() if name in files]
    inner = open_file(gnss[0], settings)
    others += [log for log in inner.others if log.sensor not in {other.sensor for other in others}]
    stations = read_stations(files["stations.csv"], settings) if "stations.csv" in files else []
    taken = [gnss[0], *(files[name] for name in (*readers, "stations.csv", *_READ_BY_OTHERS) if name in files)]
    taken += [station._log.reading.path for station in stations]
    left = [file for file in files.values() if file not in taken and file.suffix.lower() in _LOG_SUFFIXES]
    message = taken_and_left("files", (file.name for file in taken), (file.name for file in left))
    notes = [Diagnostic(gnss[0].resolve().parent.name, Level.OK, message), *inner.notes]
    notes += [Diagnostic(file.name, Level.WARN, f"is not read, as {gnss[0].name} is") for file in gnss if file in left]
    for name, pattern in _LIKE_A_SENSOR.items():
        likely = [file for file in left if pattern.search(file.stem.lower()) and name not in files]
        notes += [Diagnostic(file.name, Level.WARN, f"is not read: name it {name}, or move it away") for file in likely]
    return Contents(inner.gnss, others, stations, notes)


def read_stations(path: Path, settings: SensorSettings = _DEFAULTS) -> list[Station]:
    """The stations in a stations.csv, whose logs lie beside it."""
    stations: dict[str, Station] = {}
    for row in read_table(path, ("name", "latitude", "longitude", "file")):
        name = row.text("name")
        if not name or name in stations:
            raise row.error(f"station {name!r} is listed twice" if name else "name is empty")
        stations[name] = Station(name, *row.position(), open_file(_station_file(row), settings).gnss)
    return list(stations.values())


def _station_file(row: Row) -> Path:
    name = Path(row.text("file").replace("\\", "/"))
    if name.is_absolute() or ".." in name.parts or not (row.path.parent / name).is_file():
        raise row.error(f"file is {row.text('file')!r}, which is not a file in this folder")
    return row.path.parent / name
