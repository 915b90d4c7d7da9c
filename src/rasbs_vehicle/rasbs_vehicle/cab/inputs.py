"""What a driver can do in the cab, and cab.csv."""

import math
import re
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple, TypeVar

from rail_common.coordinates import parse_degrees, position_fault
from rail_common.numerals import parse_number
from rail_common.table import Row, read_table
from rail_fusion.estimate import Claim
from rasbs_vehicle.modes import DrivingMode
from rasbs_vehicle.settings import End

Choice = TypeVar("Choice", bound=StrEnum)

FILE_NAME = "cab.csv"
LONGEST_TRAIN_M = 2000.0
TOO_OLD = "it took too long to arrive"
ENTERED_PROTECTION_M = 20.0  # how well a driver can tell where the train stands


class Action(StrEnum):
    ACKNOWLEDGE = "acknowledge"
    RELEASE = "release"  # acknowledges a brake and takes nothing over, as the dispatcher does
    MODE = "mode"
    POSITION = "position"
    LEADING = "leading"
    LENGTH = "length_m"
    JOURNEY = "journey"
    ADHESION = "adhesion"


class Adhesion(StrEnum):
    NORMAL = "normal"
    LOW = "low"


class CabInput(NamedTuple):
    """One row of cab.csv. The value stays text until it is taken, so that a wrong one is logged as it was given."""

    time: float
    action: str
    value: str = ""
    source: str = ""


def one_of(kind: type[Choice], text: str, name: str) -> Choice:
    """This and the parsers below raise ValueError with a sentence for the driver."""
    try:
        return kind(re.sub(r"[\s-]+", "_", text.strip().lower()))
    except ValueError:
        raise ValueError(f"{name} is {text[:40]!r}, but must be one of {', '.join(kind)}") from None


def parse_length(text: str) -> float:
    try:
        length_m = parse_number(text.strip())
    except ValueError:
        length_m = math.nan
    if not 0 < length_m <= LONGEST_TRAIN_M:
        raise ValueError(f"length_m is {text[:40]!r}, but must be a number above 0 and up to {LONGEST_TRAIN_M:g}")
    return length_m


def parse_position(text: str, time: float = 0.0) -> Claim:
    try:
        north, east, course = (word.rstrip(",;") for word in text.split())
        latitude, longitude = parse_degrees(north, "NS"), parse_degrees(east, "EW")
        course_deg = parse_degrees(course, "")
    except ValueError:
        latitude = longitude = course_deg = math.nan
    if not (math.isfinite(latitude + longitude) and abs(course_deg) <= 360 and abs(latitude) != 90):
        raise ValueError(f"position is {text[:60]!r}, but must be LATITUDE LONGITUDE COURSE_DEG, such as 50.9 4.48 270")
    if fault := position_fault(latitude, longitude):
        raise ValueError(fault)
    return Claim(time, latitude, longitude, math.radians(90 - course_deg), ENTERED_PROTECTION_M)


def position_text(latitude: float, longitude: float, yaw_rad: float) -> str:
    """The reverse of `parse_position`."""
    return f"{latitude:.7f} {longitude:.7f} {(90 - math.degrees(yaw_rad)) % 360:.1f}"


_CHECKS: dict[Action, Callable[[str], object]] = {
    Action.MODE: lambda text: one_of(DrivingMode, text, "mode"),
    Action.POSITION: parse_position,
    Action.LEADING: lambda text: one_of(End, text, "leading"),
    Action.LENGTH: parse_length,
    Action.ADHESION: lambda text: one_of(Adhesion, text, "adhesion"),
}


def checked(action: str, value: str) -> Action:
    """Raises ValueError for what no train could take."""
    known = one_of(Action, action, "action")
    _CHECKS.get(known, str)(value)
    return known


def is_well_formed(action: str, value: str) -> bool:
    try:
        return bool(checked(action, value))
    except ValueError:
        return False


def read_cab_inputs(path: Path) -> list[CabInput]:
    """In time order. A file with only its header stands for a cab whose driver does nothing."""
    return sorted(map(_input, read_table(path, ("time", "action"))), key=lambda each: each.time)


def _input(row: Row) -> CabInput:
    try:
        action = checked(row.text("action"), row.text("value"))
    except ValueError as error:
        raise row.error(str(error)) from None
    return CabInput(row.time(), action.value, row.text("value"), row.text("source") or FILE_NAME)
