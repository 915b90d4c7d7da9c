"""Temporary speed limits, work sites and closed track: what one is, and the restrictions file."""

import json
import math
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rail_common.coordinates import position_fault
from rail_common.errors import InputError
from rail_common.table import Row, read_table

COLUMNS = ("name", "from_latitude", "from_longitude", "to_latitude", "to_longitude", "speed_kmh")
FASTEST_KMH = 720.0
LONGEST_NAME = 200
LAST_TIME = 2.0**32  # in 2106; a later time is a slip of the hand
_UNSENDABLE = re.compile(r"[\x00\ud800-\udfff]")  # a ROS string ends at the first, and cannot hold the others


@dataclass(frozen=True)
class Restriction:
    """It holds both ways between two points. A work site is one with a start and an end. Names may repeat."""

    name: str
    from_latitude: float
    from_longitude: float
    to_latitude: float
    to_longitude: float
    speed_mps: float  # 0 closes the track
    start: float | None = None  # Unix time; None holds from now
    end: float | None = None  # None holds until it is withdrawn
    source: tuple[Path, int] | None = field(default=None, compare=False)  # file and line, for errors

    def __post_init__(self) -> None:
        """Raises InputError. The checks are written so that NaN fails."""
        if not 0 < len(self.name.strip()) <= LONGEST_NAME:
            raise InputError(f"a restriction needs a name, of at most {LONGEST_NAME} characters", *(self.source or ()))
        if _UNSENDABLE.search(self.name):
            raise InputError("a restriction's name holds a character that is not text", *(self.source or ()))
        for end in self.ends:
            if fault := position_fault(*end) if math.isfinite(sum(end)) else "it is not a number":
                raise self.error(f"has an end that is no position: {fault}")
        if not 0 <= self.speed_mps <= FASTEST_KMH / 3.6:
            raise self.error(f"has a speed of {self.speed_mps * 3.6:g} km/h, but it must be from 0 to {FASTEST_KMH:g}")
        if not all(0 <= time < LAST_TIME for time in (self.start, self.end) if time is not None):
            raise self.error("has a start or an end that is not between 1970 and 2106")
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise self.error("must end after it starts")

    @property
    def ends(self) -> tuple[tuple[float, float], tuple[float, float]]:
        return (self.from_latitude, self.from_longitude), (self.to_latitude, self.to_longitude)

    @property
    def closes(self) -> bool:
        return self.speed_mps == 0

    @property
    def fingerprint(self) -> int:
        """32 bits that change with any field. A train confirms a restriction by this."""
        return zlib.crc32(json.dumps(self.to_json()).encode())

    def holds(self, time: float, until: float | None = None) -> bool:
        """Whether it is in force at a time, or at any time from then `until` a later one."""
        has_begun = self.start is None or self.start <= (time if until is None else until)
        return has_begun and (self.end is None or time < self.end)

    def error(self, cause: str) -> InputError:
        return InputError(f"restriction {self.name} {cause}", *(self.source or ()))

    def to_json(self) -> dict[str, Any]:
        numbers = {name: getattr(self, name) for name in _NUMBERS + _TIMES}
        return {"name": self.name} | {name: None if value is None else float(value) for name, value in numbers.items()}

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Restriction":
        """The reverse of `to_json`. Raises InputError."""
        try:
            numbers = {name: float(fields[name]) for name in _NUMBERS}
            start, end = (None if fields.get(name) is None else float(fields[name]) for name in _TIMES)
            return cls(str(fields["name"]), **numbers, start=start, end=end, source=None)
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"a restriction needs a name and the numbers {', '.join(_NUMBERS)}") from error


_NUMBERS = (*COLUMNS[1:5], "speed_mps")
_TIMES = ("start", "end")


def read_restrictions(path: Path) -> list[Restriction]:
    """A file with only its header means that there are none."""
    return list(dict.fromkeys(map(_restriction, read_table(path, COLUMNS))))


def _restriction(row: Row) -> Restriction:
    ends = (*_position(row, "from"), *_position(row, "to"))
    name = " ".join(row.text("name").replace("\0", " ").split())
    start, end = (_time(row, column) for column in _TIMES)
    return Restriction(name, *ends, row.number("speed_kmh") / 3.6, start, end, (row.path, row.line))


def _position(row: Row, end: str) -> tuple[float, float]:
    cells = {axis: row.text(f"{end}_{axis}") for axis in ("latitude", "longitude")}
    try:
        return Row(row.path, row.line, cells).position()
    except InputError as error:
        raise row.error(f"{end}_{error.cause}") from None


def _time(row: Row, column: str) -> float | None:
    return next((row.time(name) for name in (column, f"{column}_time") if row.has(name)), None)
