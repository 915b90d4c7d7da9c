"""A table's speed and course. Where a name leaves the unit or the meaning open, the positions must settle it."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from statistics import fmean, median
from typing import NamedTuple

from rail_common.errors import InputError
from rail_sensors.calibration import yaw_from_course
from rail_sensors.displacement import east_north_m
from rail_sensors.reading import Reading
from rail_sensors.samples import GnssFix
from rail_sensors.tables import names
from rail_sensors.tables.log_table import Column, LogTable

LEG_S, MAX_LEG_S, MOVING_MPS = 4.0, 31.0, 2.0
MOST_LEGS = 200
UNIT_TOLERANCE = 0.06  # knots and miles an hour are 15% apart
COURSE_TOLERANCE_DEG = 10.0

_NAMED_SPEEDS = {"speed_kmh": "km/h", "speed_knots": "knots", "speed_mph": "mph"}


class _Leg(NamedTuple):
    speed_mps: float
    yaw_rad: float
    rows: list[Sequence[str]]


class Velocity:
    def __init__(self, table: LogTable, locate: Callable[[Sequence[str]], GnssFix | None]) -> None:
        """`locate` gives a row's time and position."""
        self._table, self._locate = table, locate
        self._legs: list[_Leg] | None = None
        self._speed = self._find_speed()
        self._course = table.take("course_deg", next(filter(self._is_a_course, self._courses()), None))
        self._components: list[Column] = []
        if self._speed is None and self._course is None and not {"speed_mps", "course_deg"} & table.named.keys():
            found = [table.candidates("", each)[:1] for each in (names.EASTWARD, names.NORTHWARD)]
            if all(found):
                self._components = [*found[0], *found[1]]
                table.take("velocity east", self._components[0])
                table.take("velocity north", self._components[1])

    @property
    def has_speed(self) -> bool:
        return bool(self._speed or self._components)

    @property
    def has_course(self) -> bool:
        return bool(self._course or self._components)

    @property
    def shows_motion(self) -> bool:
        return bool(self._moving())

    def of(self, cells: Sequence[str]) -> tuple[float | None, float | None]:
        """The speed and the yaw."""
        table = self._table
        if self._components:
            east, north = (table.number(cells, column) for column in self._components)
            speed_mps = math.hypot(east, north)
            return (speed_mps, math.atan2(north, east) if speed_mps else None) if speed_mps < math.inf else (None, None)
        # Phones write -1 for a course that they do not know.
        course = table.optional(cells, self._course)
        is_absent = course is None or (course == -1 and self._course is not None and bool(self._course.stem))
        return table.optional(cells, self._speed, low=0), None if course is None or is_absent else yaw_from_course(
            course
        )

    def _find_speed(self) -> Column | None:
        table = self._table
        for name, unit in _NAMED_SPEEDS.items():
            if (position := table.position_of(name)) is not None:
                return table.take(f"speed in {unit}", Column(position, names.SPEED_UNITS[unit]))
        for column in sorted(table.candidates("speed_mps", names.SPEED), key=lambda each: math.isnan(each.factor)):
            if not math.isnan(column.factor):
                return table.take("speed" if column.stem else "speed_mps", column)
            if shown := self._unit_of(column):
                return table.take(f"speed in {shown}, by the fixes", column._replace(factor=names.SPEED_UNITS[shown]))
        return None

    def _unit_of(self, column: Column) -> str | None:
        bare = column._replace(factor=1.0)
        ratios = [
            leg.speed_mps / fmean(values)
            for leg in self._moving()
            if (values := self._values(leg, bare)) and min(values) > 0
        ]
        if not ratios:
            return None
        units = names.SPEED_UNITS.items()
        return next((unit for unit, mps in units if abs(median(ratios) / mps - 1) < UNIT_TOLERANCE), None)

    def _courses(self) -> list[Column]:
        return self._table.candidates("course_deg", names.COURSE)

    def _is_a_course(self, column: Column) -> bool:
        if column.stem not in names.DOUBTFUL_COURSES:
            return True
        errors = sorted(
            abs(math.remainder(yaw_from_course(values[len(values) // 2]) - leg.yaw_rad, math.tau))
            for leg in self._moving()
            if (values := self._values(leg, column))
        )
        return bool(errors) and math.degrees(errors[len(errors) * 2 // 3]) < COURSE_TOLERANCE_DEG

    def _values(self, leg: _Leg, column: Column) -> list[float]:
        with suppress(InputError):
            return [value for cells in leg.rows if (value := self._table.optional(cells, column, low=0)) is not None]
        return []

    def _moving(self) -> list[_Leg]:
        if self._legs is None:
            self._legs = []
            with suppress(InputError):  # it is raised again when that row's turn comes
                self._legs += islice(self._find_legs(), MOST_LEGS)
        return self._legs

    def _find_legs(self) -> Iterator[_Leg]:
        start = fix = None
        rows: list[Sequence[str]] = []
        for cells in self._table.records(Reading(self._table.reading.path)):
            if (located := self._locate(cells)) is None:
                continue
            fix = located
            rows += [cells] if len(rows) < 50 else []
            if start is None or not 0 <= fix.time - start.time < LEG_S:
                yield from _leg(start, fix, rows)
                start, rows = fix, [cells]
        yield from _leg(start, fix, rows)


def _leg(start: GnssFix | None, end: GnssFix | None, rows: list[Sequence[str]]) -> list[_Leg]:
    if start is None or end is None or not 0 < end.time - start.time < MAX_LEG_S:
        return []
    east_m, north_m = east_north_m(start, end)
    speed_mps = math.hypot(east_m, north_m) / (end.time - start.time)
    return [_Leg(speed_mps, math.atan2(north_m, east_m), rows)] if speed_mps > MOVING_MPS else []
