"""Reads the CSV logs of a run folder.

A missing or non-finite value is a sensor's fault: it is dropped and counted. Text that is no number at all is a fault
of the file, and is refused by its line.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from rail_common.table import Row
from rail_sensors.reading import NOT_FINITE, Reading, is_finite
from rail_sensors.samples import ImuSample, PositionReference, WheelSample
from rail_sensors.settings import ImuSettings, OdometerSettings
from rail_sensors.tables import clock, names
from rail_sensors.tables.blocks import plain_blocks
from rail_sensors.tables.gnss import read_gnss
from rail_sensors.tables.log_table import Column, LogTable
from rail_sensors.tables.names import Quantity, key_of
from rail_sensors.tables.positions import ANCHORS, Positions

__all__ = [
    "IMU_COLUMNS",
    "POSITION_COLUMNS",
    "read_gnss",
    "read_imu",
    "read_odometer",
    "read_references",
    "timed_rows",
]

POSITION_COLUMNS = ("time", "latitude", "longitude")
IMU_COLUMNS = ("time", "ax", "ay", "az", "gx", "gy", "gz")

_IMU_DEFAULTS = ImuSettings()
_new_imu_sample = partial(tuple.__new__, ImuSample)  # without a call of Python's for each of millions


def read_imu(reading: Reading, settings: ImuSettings = _IMU_DEFAULTS) -> Iterator[ImuSample]:
    table = LogTable(reading, names.IMU, "imu", settings.columns)
    found = {
        name: table.take(name, next(iter(table.candidates(name, quantity, of_numbers=False)), None))
        for name, quantity in names.IMU.items()
    }
    if missing := [name for name, column in found.items() if column is None]:
        raise table.lacks(f"has no column {', '.join(missing)}")
    axes = [column._replace(stem="") for column in found.values() if column is not None]
    times_in = clock.find_clock(table, clock.IMU, settings.time_unit)
    table.tell()
    for block in plain_blocks(table, times_in, [axis.position for axis in axes]):
        times, ax, ay, az, gx, gy, gz = block.T.tolist()
        forces, rates = zip(ax, ay, az, strict=True), zip(gx, gy, gz, strict=True)
        yield from map(_new_imu_sample, zip(times, forces, rates, strict=True))
    for cells in () if table.is_at_end else table.records(after_line=table.line):
        time = times_in.time_of(cells)
        x, y, z, roll, pitch, yaw = [table.number(cells, axis) for axis in axes]
        if math.isfinite(time + x + y + z + roll + pitch + yaw):
            yield ImuSample(time, (x, y, z), (roll, pitch, yaw))
        else:
            reading.drop(NOT_FINITE, table.line)


def read_odometer(reading: Reading, settings: OdometerSettings) -> Iterator[WheelSample]:
    table = LogTable(reading, {"time": clock.TIME}, "odometer", settings.columns)
    in_kmh = table.position_of("speed_kmh")
    speed = (
        table.column("speed_mps", names.WHEEL_SPEED)
        if in_kmh is None
        else table.take("speed in km/h", Column(in_kmh, 1 / 3.6))
    )
    distance, pulses = table.column("distance_m", names.WHEEL_DISTANCE), table.column("pulses", names.PULSES)
    if not (speed or distance or pulses):
        raise table.lacks("needs one of the columns speed_mps, distance_m, pulses")
    time_of, travel = clock.find_clock(table, clock.WHEEL, settings.time_unit).time_of, _Travel(settings, reading)
    direction = _direction(table)
    table.tell()
    for cells in table.records():
        time, sign = time_of(cells), table.optional(cells, direction)
        speed_mps, distance_m, count = (table.optional(cells, column) for column in (speed, distance, pulses))
        if distance_m is None and count is not None:
            if settings.metres_per_pulse is not None:
                distance_m = travel.unwrapped(count) * settings.metres_per_pulse
            elif not (speed or distance):
                raise table.row({}).error(
                    "counts pulses, so the configuration must give sensors.odometer.metres_per_pulse"
                )
        sample = WheelSample(time, speed_mps, distance_m)
        if sign is not None and is_finite(sample):
            sample = travel.signed(sample, 1.0 if sign > 0 else -1.0)
        if is_finite(sample) and (sign is not None or not direction):
            yield sample
        else:
            reading.drop(NOT_FINITE, table.line)


def _direction(table: LogTable) -> Column | None:
    """A column of 0 and 1 may mean forward by either, so only the settings or a -1 in it make it a sign."""
    found = next(iter(table.candidates("direction", names.DIRECTION)), None)
    is_sign = found is not None and set(table.first_cells(found.position)) <= {"1", "+1", "-1"}
    return table.take("direction", found) if is_sign or "direction" in table.named else None


class _Travel:
    """Follows a counter through its wraps, and a distance that never counts down through changes of direction."""

    def __init__(self, settings: OdometerSettings, reading: Reading) -> None:
        self._bits, self._reading = settings.counter_bits, reading
        self._count: float | None = None
        self._wraps = 0.0
        self._unsigned_m: float | None = None
        self._signed_m = 0.0

    def unwrapped(self, count: float) -> float:
        step, self._count = 0.0 if self._count is None else count - self._count, count
        self._wraps -= round(step / 2.0**self._bits) if math.isfinite(step) else 0
        for bits in (12, 16, 24) if abs(step) > 4000 else ():
            if bits < self._bits and 0.97 < abs(step) / 2**bits < 1:
                remedy = f"set sensors.odometer.counter_bits to {bits}"
                self._reading.warn(f"pulses jumps by nearly {2**bits:,}, as a counter of {bits} bits wraps: {remedy}")
        return count + self._wraps * 2.0**self._bits

    def signed(self, sample: WheelSample, sign: float) -> WheelSample:
        speed_mps = None if sample.speed_mps is None else sign * abs(sample.speed_mps)
        if sample.distance_m is None:
            return sample._replace(speed_mps=speed_mps)
        if self._unsigned_m is None:
            self._signed_m = sample.distance_m
        else:
            self._signed_m += sign * abs(sample.distance_m - self._unsigned_m)
        self._unsigned_m = sample.distance_m
        return WheelSample(sample.time, speed_mps, self._signed_m)


def read_references(reading: Reading) -> Iterator[PositionReference]:
    table = LogTable(reading, ANCHORS)
    positions = Positions(table)
    for time, cells, row in _timed(table, ("sigma_m", "name")):
        latitude, longitude = positions.of(cells)
        sigma_m = row.number("sigma_m", finite=False) if row.has("sigma_m") else PositionReference(0, 0, 0).sigma_m
        if sigma_m <= 0:
            raise row.error(f"sigma_m is {sigma_m:g}, but must be above zero")
        if math.isfinite(latitude + longitude + sigma_m):
            yield PositionReference(time, latitude, longitude, sigma_m, row.text("name"))
        else:
            reading.drop(NOT_FINITE, row.line)


def timed_rows(reading: Reading, required: Sequence[str], one_of: Sequence[str] = ()) -> Iterator[tuple[float, Row]]:
    """`required` begins with "time". A row has all the table's cells."""
    anchors = {name: ANCHORS.get(name, Quantity(key_of(name), {"": 1.0})) for name in required if name != "time"}
    table = LogTable(reading, anchors or {"time": clock.TIME})
    if one_of and not table.layout.columns.keys() & set(one_of):
        raise table.error(f"needs one of the columns {', '.join(one_of)}")
    return ((time, row) for time, _, row in _timed(table, [name for name in table.layout.columns if name != "time"]))


def _timed(table: LogTable, wanted: Sequence[str]) -> Iterator[tuple[float, list[str], Row]]:
    time_of = clock.find_clock(table).time_of
    positions = {name: table.layout.columns[name] for name in wanted if name in table.layout.columns}
    for name, position in positions.items():
        table.take(name, Column(position))
    table.tell()
    for cells in table.records():
        if math.isfinite(time := time_of(cells)):
            yield time, cells, table.row({name: cells[position] for name, position in positions.items()})
        else:
            table.reading.drop(NOT_FINITE, table.line)
