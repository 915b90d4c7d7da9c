"""Reads a CSV export of the phone app phyphox: a table for each sensor, and the start's date in meta/time.csv."""

import math
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_common.table import read_table
from rail_common.text import open_text
from rail_sensors.formats import phone_imu
from rail_sensors.logs import Contents, GnssLog, Log
from rail_sensors.reading import NOT_FINITE, Reading, taken_and_left
from rail_sensors.samples import ImuSample
from rail_sensors.settings import SensorSettings
from rail_sensors.tables.gnss import read_gnss
from rail_sensors.tables.log_table import Column, LogTable
from rail_sensors.tables.names import Quantity

MOST_TABLES = 100
UNDATED = "has no meta/time.csv, so its times count from 1970; sensors.gnss.time_offset_s and the IMU's set their start"

_FIRST_COLUMN = re.compile(r'\W{0,2}(?:Time|Zeit|t) \(s\)"?[,;\t]', re.IGNORECASE)
_WITHOUT_GRAVITY = re.compile("linear|without|gravity|ohne", re.IGNORECASE)
_TIME = {"time": Quantity("time zeit t", {"s": 1.0})}


def is_export(folder: Path) -> bool:
    return any("latitude" in header for header in _headers(folder).values())


def open_export(folder: Path, settings: SensorSettings) -> Contents:
    headers, to_unix = _headers(folder), _clock(folder / "meta" / "time.csv")
    location = next(path for path, header in headers.items() if "latitude" in header)
    forces = [path for path, header in headers.items() if _has_axes(header, "m/s^2|m/s²")]
    forces = [path for path in forces if not _WITHOUT_GRAVITY.search(path.name + headers[path])]
    rates = [path for path, header in headers.items() if _has_axes(header, "rad/s")]
    imu = [forces[0], rates[0]] if forces and rates and settings.imu.topic != "none" else []
    taken = [path.name for path in (location, *imu)]
    message = taken_and_left("phyphox's tables", taken, [path.name for path in headers if path.name not in taken])
    notes = [Diagnostic("export", Level.OK, message)]
    if (
        not imu
        and settings.imu.topic != "none"
        and any(_has_axes(each, "m/s.2|m/s²|rad/s") for each in headers.values())
    ):
        remedy = "record both, or set sensors.imu.topic to none"
        notes.append(
            Diagnostic(
                "export", Level.WARN, f"has no IMU, as that needs acceleration with g and the gyroscope: {remedy}"
            )
        )
    if to_unix is None:
        notes.append(Diagnostic("export", Level.OK, UNDATED))
    to_unix = to_unix or float
    gnss = GnssLog(location, partial(read_gnss, settings=settings.gnss, to_unix=to_unix))
    others = [Log(imu[0], partial(_read_imu, gyroscope=imu[1], to_unix=to_unix), sensor="imu")] if imu else []
    return Contents(gnss, others, notes=notes)


def _headers(folder: Path) -> dict[Path, str]:
    """Of each table in the app's form, in lower case."""
    headers = {}
    for path in sorted(path for path in folder.iterdir() if path.suffix.lower() == ".csv")[:MOST_TABLES]:
        try:
            with open_text(path) as file:
                header = file.readline(4096)
        except InputError:
            continue
        if _FIRST_COLUMN.match(header):
            headers[path] = header.lower()
    return headers


def _has_axes(header: str, unit: str) -> bool:
    return len(re.findall(rf"\b[xyz] \((?:{unit.replace('^', '.')})\)", header)) == 3


def _clock(path: Path) -> Callable[[float], float] | None:
    """The experiment's time stands while it is paused, so each START has its own offset."""
    if not path.is_file():
        return None
    rows = read_table(path, ("event", "experiment_time", "system_time"))
    starts = sorted(
        (row.number("experiment_time"), row.number("system_time")) for row in rows if row.text("event") == "START"
    )
    if not starts:
        raise InputError("has no START event", path)

    def to_unix(time: float) -> float:
        began, unix = starts[max(bisect_right(starts, (time, math.inf)) - 1, 0)]
        return round(unix + (time - began), 6)

    return to_unix


def _read_imu(reading: Reading, gyroscope: Path, to_unix: Callable[[float], float]) -> Iterator[ImuSample]:
    rates = Reading(gyroscope)
    yield from phone_imu.joined(_vectors(reading, to_unix), _vectors(rates, to_unix), reading)
    for warning in rates.warnings():
        reading.warn(f"in {warning.name}, {warning.message}")


def _vectors(reading: Reading, to_unix: Callable[[float], float]) -> Iterator[phone_imu.Timed]:
    table = LogTable(reading, _TIME)
    axes = [
        position
        for axis in "xyz"
        for position, name in enumerate(table.header)
        if re.search(rf"\b{axis} \(", name.lower())
    ]
    if len(axes) != 3:
        raise table.lacks("has no columns x, y and z")
    columns = [Column(position, stem="axis") for position in (0, *axes)]
    for cells in table.records():
        time, x, y, z = (table.number(cells, column) for column in columns)
        if math.isfinite(time + x + y + z):
            yield to_unix(time), (x, y, z)
        else:
            reading.drop(NOT_FINITE, table.line)
