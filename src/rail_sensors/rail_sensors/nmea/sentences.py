"""Reads single sentences. An empty field is None, and a sentence that makes no sense raises ValueError."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from enum import Enum

from rail_sensors.samples import FixType

KNOT_MPS = 1852 / 3600


class Void(Enum):
    """The receiver says that it has no position, or one that was typed in or simulated."""

    NO_FIX = "NO_FIX"


_QUALITIES = {
    1: FixType.SINGLE,
    2: FixType.DGPS,
    3: FixType.SINGLE,
    4: FixType.RTK_FIXED,
    5: FixType.RTK_FLOAT,
    6: FixType.PROPAGATED,
    9: FixType.DGPS,
}
_MODES = {  # best first
    "R": FixType.RTK_FIXED,
    "F": FixType.RTK_FLOAT,
    "D": FixType.DGPS,
    "P": FixType.SINGLE,
    "A": FixType.SINGLE,
    "E": FixType.PROPAGATED,
}
_CLOCK = re.compile(r"([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|60)(?:\.\d*)?)")
_UNIX_DAY = date(1970, 1, 1).toordinal()


@dataclass(slots=True)
class Report:
    """What one sentence says about its epoch."""

    time_of_day: float | None = None
    day: int | None = None  # since 1970
    status: FixType | Void | None = None
    position: tuple[float, float] | None = None
    altitude: float | None = None  # above the ellipsoid
    speed_mps: float | None = None
    course_deg: float | None = None
    satellites: int | None = None
    hdop: float | None = None
    vdop: float | None = None
    pdop: float | None = None
    sigma_m: float | None = None
    lacks_geoid: bool = False  # it has a height above sea level only


def read_report(kind: str, fields: list[str]) -> Report:
    """`kind` is one of REPORTS, and `fields` follow the address."""
    read, least = REPORTS[kind]
    if len(fields) < least:
        raise ValueError("too few fields")
    return read([field.strip() for field in fields] + [""] * 5)  # old versions have fewer


def satellites_used(fields: list[str]) -> set[tuple[str, str]]:
    """The system and number of each satellite in a GSA."""
    system = fields[17] if len(fields) > 17 else ""
    return {(system, number) for number in fields[2:14] if number.strip("0 ")}


def read_gsv(fields: list[str]) -> tuple[int, int, dict[str, float]]:
    """The page's number, the number of pages, and the SNR of each satellite on it that is being received."""
    pages, page, _ = fields[:3]
    signals = {number: _number(snr) for number, snr in zip(fields[3::4], fields[6::4], strict=False)}
    return int(page), int(pages), {number: snr for number, snr in signals.items() if snr and 0 < snr < 100}


def _rmc(fields: list[str]) -> Report:
    time, valid, knots, course, ddmmyy, mode = fields[0], fields[1], fields[6], fields[7], fields[8], fields[11]
    report = _located(time, _status(valid, mode), fields[2:6])
    report.speed_mps, report.course_deg = _speed(knots, KNOT_MPS), _number(course)
    if len(ddmmyy) == 6 and ddmmyy.isdigit():
        year = int(ddmmyy[4:])
        report.day = _day(year + (1900 if year >= 80 else 2000), ddmmyy[2:4], ddmmyy[:2])  # GPS began in 1980
    return report


def _gga(fields: list[str]) -> Report:
    report = _located(fields[0], _QUALITIES.get(int(fields[5] or 0), Void.NO_FIX), fields[1:5])
    report.satellites, report.hdop = _count(fields[6]), _positive(fields[7])
    report.altitude = _altitude(fields[8], fields[10])
    report.lacks_geoid = bool(fields[8]) and not fields[10]
    return report


def _gns(fields: list[str]) -> Report:
    best = next((fix_type for mode, fix_type in _MODES.items() if mode in fields[5]), Void.NO_FIX)
    report = _located(fields[0], best, fields[1:5])
    report.satellites, report.hdop = _count(fields[6]), _positive(fields[7])
    report.altitude = _altitude(fields[8], fields[9])
    report.lacks_geoid = bool(fields[8]) and not fields[9]
    return report


def _gll(fields: list[str]) -> Report:
    return _located(fields[4], _status(fields[5], fields[6]), fields[:4])


def _gst(fields: list[str]) -> Report:
    sigmas = [sigma for sigma in map(_positive, fields[5:7]) if sigma]
    return Report(time_of_day=_time_of_day(fields[0]), sigma_m=max(sigmas, default=None))


def _vtg(fields: list[str]) -> Report:
    if fields[8] == "N":
        return Report()
    labelled = fields[1] == "T" or any(fields[4:8])  # before NMEA 2.0 there were four bare numbers
    knots, kilometres_per_hour = (fields[4], fields[6]) if labelled else (fields[2], fields[3])
    speed = _speed(kilometres_per_hour, 1 / 3.6) if kilometres_per_hour else _speed(knots, KNOT_MPS)
    return Report(speed_mps=speed, course_deg=_number(fields[0]))


def _gsa(fields: list[str]) -> Report:
    return Report(pdop=_positive(fields[14]), hdop=_positive(fields[15]), vdop=_positive(fields[16]))


def _zda(fields: list[str]) -> Report:
    return Report(_time_of_day(fields[0]), _day(int(fields[3] or 0), fields[2], fields[1]))


REPORTS: dict[str, tuple[Callable[[list[str]], Report], int]] = {  # with the fewest fields that each may have
    "GGA": (_gga, 9),
    "GNS": (_gns, 9),
    "RMC": (_rmc, 9),
    "GLL": (_gll, 6),
    "GST": (_gst, 7),
    "VTG": (_vtg, 4),
    "GSA": (_gsa, 17),
    "ZDA": (_zda, 4),
}


def _status(valid: str, mode: str) -> FixType | Void:
    if mode == "E":
        return FixType.PROPAGATED
    return _MODES.get(mode or "A", Void.NO_FIX) if valid in ("A", "D") else Void.NO_FIX


def _located(time: str, status: FixType | Void, place: list[str]) -> Report:
    """Receivers without a fix fill the position with anything, so it is read only when they claim one."""
    if status is not Void.NO_FIX and place[0] and place[2]:
        position = _degrees(place[0], place[1], "NS", 90), _degrees(place[2], place[3], "EW", 180)
        if position != (0, 0):
            return Report(_time_of_day(time), status=status, position=position)
    return Report(_time_of_day(time), status=Void.NO_FIX)


def _degrees(text: str, hemisphere: str, hemispheres: str, limit: float) -> float:
    whole, minutes = divmod(float(text), 100)
    degrees = whole + minutes / 60
    if not (minutes <= 60 and 0 <= degrees <= limit and hemisphere in tuple(hemispheres)):
        raise ValueError("not an angle")
    return degrees if hemisphere == hemispheres[0] else -degrees


def _time_of_day(text: str) -> float | None:
    if not text:
        return None
    if (match := _CLOCK.fullmatch(text)) is None:
        raise ValueError("not a time")
    return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3])


def _day(year: int, month: str, day: str) -> int | None:
    try:
        return date(year, int(month), int(day)).toordinal() - _UNIX_DAY if 1980 <= year < 2200 else None
    except (ValueError, OverflowError):
        return None  # zeros, from a receiver that does not know the date yet


def _number(text: str) -> float | None:
    value = float(text) if text.strip() else math.nan
    return value if math.isfinite(value) else None


def _positive(text: str) -> float | None:
    value = _number(text)
    return value if value and value > 0 else None


def _count(text: str) -> int | None:
    return int(text) if text.isdigit() and len(text) <= 3 else None


def _speed(text: str, unit_mps: float) -> float | None:
    value = _number(text)
    return None if value is None or value < 0 else value * unit_mps


def _altitude(above_geoid: str, separation: str) -> float | None:
    height, geoid = _number(above_geoid), _number(separation)
    return None if height is None or geoid is None else round(height + geoid, 6)
