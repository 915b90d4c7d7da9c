"""Reads the CSV logs of a run folder.

A missing or non-finite value is a sensor's fault: it is dropped and counted. Text that is no number at all is a fault
of the file, and is refused by its line.
"""

import math
from collections.abc import Iterator, Sequence
from operator import itemgetter

from rail_common.errors import InputError
from rail_common.table import Row, Table
from rail_common.times import LATEST_S
from rail_sensors.calibration import yaw_from_course
from rail_sensors.position_types import fix_type_of
from rail_sensors.reading import NOT_FINITE, Reading
from rail_sensors.samples import GnssFix, ImuSample, NoFix, PositionReference, WheelSample
from rail_sensors.settings import OdometerSettings

POSITION_COLUMNS = ("time", "latitude", "longitude")
IMU_COLUMNS = ("time", "ax", "ay", "az", "gx", "gy", "gz")


def read_gnss(reading: Reading) -> Iterator[GnssFix | NoFix]:
    for time, row in timed_rows(reading, POSITION_COLUMNS):
        satellites = _optional(row, "satellites", low=0)
        count, snr_db = None if satellites is None else int(satellites), _optional(row, "snr_db", low=0)
        fix_type = fix_type_of(row.text("position_type"))
        latitude, longitude = (0.0, 0.0) if fix_type is None else row.position(finite=False)
        if fix_type is None or latitude == longitude == 0 or not (row.has("latitude") or row.has("longitude")):
            yield NoFix(time, count, snr_db)
        elif not math.isfinite(latitude + longitude):
            reading.drop(NOT_FINITE, row.line)
        else:
            course = _optional(row, "course_deg")
            yield GnssFix(
                time,
                latitude,
                longitude,
                altitude=_optional(row, "altitude"),
                speed_mps=_optional(row, "speed_mps", low=0),
                yaw_rad=None if course is None else yaw_from_course(course),
                fix_type=fix_type,
                hdop=_optional(row, "hdop", low=0) or None,
                satellites=count,
                snr_db=snr_db,
                sigma_m=_optional(row, "sigma_m", low=0) or None,
            )


def read_imu(reading: Reading) -> Iterator[ImuSample]:
    with reading.open() as file:
        table = Table(file, reading.path, IMU_COLUMNS)
        pick = itemgetter(*(table.layout.columns[name] for name in IMU_COLUMNS))
        time_index = table.layout.columns["time"]
        for cells in _whole_records(table, reading):
            try:  # nearly every row is plain numbers, and there are millions
                time, ax, ay, az, gx, gy, gz = map(float, pick(cells))
            except (ValueError, IndexError):
                time = math.nan
            if not time < LATEST_S or "e" in cells[time_index].lower():  # spreadsheets round to 1.7E+09
                row = table.row(cells)
                time = row.time(finite=False)
                ax, ay, az, gx, gy, gz = (row.number(name, finite=False) for name in IMU_COLUMNS[1:])
            if math.isfinite(time + ax + ay + az + gx + gy + gz):
                yield ImuSample(time, (ax, ay, az), (gx, gy, gz))
            else:
                reading.drop(NOT_FINITE, table.line)


def read_odometer(reading: Reading, settings: OdometerSettings) -> Iterator[WheelSample]:
    for time, row in timed_rows(reading, ("time",), one_of=("speed_mps", "distance_m", "pulses")):
        speed, distance, pulses = (_optional(row, name) for name in ("speed_mps", "distance_m", "pulses"))
        if distance is None and pulses is not None:
            if settings.metres_per_pulse is not None:
                distance = pulses * settings.metres_per_pulse
            elif "speed_mps" not in row.cells and "distance_m" not in row.cells:
                raise row.error("counts pulses, so the configuration must give sensors.odometer.metres_per_pulse")
        if speed is None and distance is None:
            reading.drop(NOT_FINITE, row.line)
        else:
            yield WheelSample(time, speed, distance)


def read_references(reading: Reading) -> Iterator[PositionReference]:
    for time, row in timed_rows(reading, POSITION_COLUMNS):
        latitude, longitude = row.position(finite=False)
        sigma_m = row.number("sigma_m", finite=False) if row.has("sigma_m") else PositionReference(0, 0, 0).sigma_m
        if sigma_m <= 0:
            raise row.error(f"sigma_m is {sigma_m:g}, but must be above zero")
        if math.isfinite(latitude + longitude + sigma_m):
            yield PositionReference(time, latitude, longitude, sigma_m, row.text("name"))
        else:
            reading.drop(NOT_FINITE, row.line)


def timed_rows(reading: Reading, required: Sequence[str], one_of: Sequence[str] = ()) -> Iterator[tuple[float, Row]]:
    with reading.open() as file:
        table = Table(file, reading.path, required)
        if one_of and not table.layout.columns.keys() & set(one_of):
            raise InputError(f"needs one of the columns {', '.join(one_of)}", reading.path, table.line)
        for cells in _whole_records(table, reading):
            row = table.row(cells)
            if math.isfinite(time := row.time(finite=False)):
                yield time, row
            else:
                reading.drop(NOT_FINITE, row.line)


def _optional(row: Row, column: str, low: float = -math.inf) -> float | None:
    """Loggers write NaN or -1 for what they do not know."""
    if column not in row.cells:
        return None
    value = row.number(column, finite=False)
    return value if math.isfinite(value) and value >= low else None


def _whole_records(table: Table, reading: Reading) -> Iterator[list[str]]:
    previous = [""] * table.layout.width
    for cells in table.records():
        if table.ends_mid_line and _looks_cut(cells, previous):
            reading.drop("last line is cut short", table.line)
        else:
            yield cells
        previous = cells


def _looks_cut(cells: list[str], previous: list[str]) -> bool:
    """Editors leave off the last line end and power cuts leave off more, so compare with the row before."""
    if len(cells) != len(previous):
        return len(cells) < len(previous)
    last, before = cells[-1].strip(), previous[-1].strip()
    try:
        float(last.replace(",", "."))
    except ValueError:
        return last != before and (before.startswith(last) or not last[-1:].isalnum() or _starts_a_word(last))
    shortfall = len(before.lstrip("-")) - len(last.lstrip("-"))
    return shortfall > (1 if "." in last[:-1] or "," in last[:-1] else 0)


def _starts_a_word(text: str) -> bool:
    return any(word != text and word.startswith(text) for word in ("PROPAGATED", "NONE", "nan", "inf"))
