"""What the readers of text formats share: numbers that may be absent, and a fix that is checked before it is made."""

import math
from collections.abc import Iterator
from typing import Any

from rail_common.coordinates import position_fault
from rail_common.numerals import parse_number
from rail_common.text import read_lines
from rail_sensors.calibration import yaw_from_course
from rail_sensors.reading import Reading
from rail_sensors.samples import GnssFix, NoFix

LARGEST = 1e15  # beyond any measurement, and small enough that sums and squares stay finite


def number(value: Any, name: str, low: float = -LARGEST) -> float | None:
    """None for what is missing, not finite or below `low`. A ValueError names what is no number at all."""
    if value is None or value == "":
        return None
    try:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise ValueError("is not a number")
        result = parse_number(value, "," if "," in value else ".") if isinstance(value, str) else float(value)
    except (ValueError, OverflowError):
        raise ValueError(f"{name} is {str(value)[:40]!r}, which is not a number") from None
    return result if low <= result <= LARGEST else None


def count(value: Any, name: str) -> int | None:
    result = number(value, name, low=0)
    return None if result is None else int(result)


def yaw(course_deg: Any, name: str) -> float | None:
    course = number(course_deg, name, low=0)
    return None if course is None else yaw_from_course(course)


def located(time: float, latitude: float | None, longitude: float | None, **rest: Any) -> GnssFix | NoFix:
    """A ValueError says why the angles cannot be a position."""
    if not math.isfinite(time):
        raise ValueError("has no valid time")
    if latitude is None or longitude is None or latitude == longitude == 0 or rest.get("fix_type", "") is None:
        return NoFix(time, rest.get("satellites"), rest.get("snr_db"))
    if fault := position_fault(latitude, longitude):
        raise ValueError(fault)
    return GnssFix(time, latitude, longitude, **rest)


def numbered_lines(reading: Reading) -> Iterator[tuple[int, str, bool]]:
    """Each line that is not blank, with its number and whether it has its line end."""
    with reading.open() as file:
        for line_number, line in enumerate(read_lines(file, reading.path), 1):
            if text := line.strip().lstrip("\ufeff"):
                yield line_number, text, line[-1] == "\n"
