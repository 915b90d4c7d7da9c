"""A table's latitude and longitude: signed degrees, or with their hemispheres in columns of their own."""

import math
import re
from collections.abc import Sequence
from statistics import median

from rail_common.coordinates import position_fault
from rail_common.errors import InputError
from rail_sensors.displacement import distance_m
from rail_sensors.samples import GnssFix
from rail_sensors.tables import names
from rail_sensors.tables.log_table import Column, LogTable
from rail_sensors.tables.names import key_of

ANCHORS = {"latitude": names.LATITUDE, "longitude": names.LONGITUDE}
IN_TEN_MILLIONTHS = 1e8  # integers this large are degrees times 1e7; no projection reaches it

_SIGNS = (
    {"n": 1.0, "north": 1.0, "s": -1.0, "south": -1.0},
    {"e": 1.0, "east": 1.0, "w": -1.0, "west": -1.0},
)
_HEMISPHERE_NAMES = (
    re.compile(r"ns|northsouth|nsindicator|nors|lat(itude)?(ns|dir|direction|hem|hemi|hemisphere|ref|sign|ind)"),
    re.compile(
        r"ew|eastwest|ewindicator|eorw|(lon|lng|long|longitude)(ew|dir|direction|hem|hemi|hemisphere|ref|sign|ind)"
    ),
)


class Positions:
    def __init__(self, table: LogTable) -> None:
        self._table = table
        columns = [
            table.take(name, next(iter(table.candidates(name, quantity, of_numbers=False)), None))
            for name, quantity in ANCHORS.items()
        ]
        if columns[0] is None or columns[1] is None:
            raise table.lacks("has no column latitude, longitude")
        self._columns = [columns[0], columns[1]]
        self._hemispheres = [self._hemisphere(axis) for axis in (0, 1)]
        sizes = [self._largest(column) for column in self._columns]
        self.is_scaled = max(sizes) >= IN_TEN_MILLIONTHS
        if self.is_scaled:
            self._columns = [column._replace(factor=1e-7) for column in self._columns]
        # Only NMEA has letters beside numbers that are too large for degrees.
        self._has_minutes = None not in self._hemispheres and not self.is_scaled and (sizes[0] > 90 or sizes[1] > 180)
        if self._has_minutes or self.is_scaled:
            table.reading.note(f"its positions are in {'degrees and minutes' if self._has_minutes else '1e-7 degrees'}")
        factors = [column.factor for column in self._columns]
        self.places = [column.position for column in self._columns]
        self.is_plain = factors == [1, 1] and self._hemispheres == [None, None]  # signed degrees as they stand

    def of(self, cells: Sequence[str]) -> tuple[float, float]:
        """NaN where one is missing. Swapped and projected ones are refused as such."""
        texts = cells[self._columns[0].position], cells[self._columns[1].position]
        if self.is_plain:
            try:
                latitude, longitude = float(texts[0]), float(texts[1])
                if abs(latitude) <= 90 and abs(longitude) <= 180 and "_" not in texts[0] + texts[1]:
                    return latitude, longitude
            except ValueError:
                pass
            return self._table.row(dict(zip(ANCHORS, texts, strict=True))).position(finite=False)
        latitude, longitude = (self._degrees(cells, axis) for axis in (0, 1))
        if math.isfinite(latitude + longitude) and (fault := position_fault(latitude, longitude)):
            raise self._table.row({}).error(fault)
        return latitude, longitude

    def is_given(self, cells: Sequence[str]) -> bool:
        row = self._table.row({name: cells[each.position] for name, each in zip(ANCHORS, self._columns, strict=True)})
        return any(map(row.has, ANCHORS))

    def usual_step_m(self) -> float:
        """From row to row, at the top of the table."""
        steps: list[float] = []
        before = None
        for cells in self._table.first_rows()[:200]:
            try:
                fix = GnssFix(0.0, *self.of(cells))
            except (InputError, IndexError):
                continue
            if math.isfinite(fix.latitude + fix.longitude):
                steps += [distance_m(before, fix)] if before else []
                before = fix
        return median(steps) if steps else 0.0

    def _degrees(self, cells: Sequence[str], axis: int) -> float:
        table, column, name = self._table, self._columns[axis], list(ANCHORS)[axis]
        if column.factor == 1 and not self._has_minutes:
            degrees = table.row({name: cells[column.position]}).position(finite=False)[axis]
        else:
            value = table.number(cells, column._replace(factor=1.0))
            degrees = value / 1e7 if column.factor == 1e-7 else value * column.factor
        if not math.isfinite(degrees) or degrees == 0 or (hemisphere := self._hemispheres[axis]) is None:
            return degrees
        letter = cells[hemisphere].strip()
        sign = _SIGNS[axis].get(letter.lower())
        if sign is None or (degrees < 0 < sign):
            cause = f"{name} is {degrees:.10g}, but {table.header[hemisphere].strip()} is {letter[:20]!r}"
            raise table.row({}).error(cause)
        if self._has_minutes:
            whole, minutes = divmod(abs(degrees), 100)
            if minutes >= 60:
                raise table.row({}).error(f"{name} is {degrees:.10g}, which is neither degrees nor degrees and minutes")
            degrees = whole + minutes / 60
        return sign * abs(degrees)

    def _hemisphere(self, axis: int) -> int | None:
        """By its name, or by the letters that it holds beside the angle."""
        table, own = self._table, self._columns[axis].position
        named = (position for key, position in table.keys.items() if _HEMISPHERE_NAMES[axis].fullmatch(key))
        beside = (position for position in (own + 1, own - 1) if 0 <= position < len(table.header))
        for position in (*named, *beside):
            letters = {cell.lower() for cell in table.first_cells(position)}
            is_named = _HEMISPHERE_NAMES[axis].fullmatch(key_of(table.header[position])) is not None
            if letters & _SIGNS[axis].keys() and (is_named or letters <= _SIGNS[axis].keys()):
                table.take("hemisphere", Column(position))
                return position
        return None

    def _largest(self, column: Column) -> float:
        """Of the first values that are bare numbers of the column's own unit."""
        cells = self._table.first_cells(column.position, 200) if column.factor == 1 else []
        sizes = [abs(float(cell.replace(",", "."))) for cell in cells if re.fullmatch(r"-?\d{1,10}([.,]\d+)?", cell)]
        sizes = [size for size in sizes if size]
        return median(sizes) if sizes else 0.0
