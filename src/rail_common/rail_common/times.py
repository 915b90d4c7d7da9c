"""Reads time stamps as people and programs spell them."""

import math
import re
import warnings
from datetime import UTC, datetime

from rail_common.numerals import parse_number

LATEST_S = 1e11  # in the year 5138; a larger number counts milli-, micro- or nanoseconds

_NUMERIC_DATE = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4}|\d{2})(?!\d)")
_COMPACT = re.compile(r"(?:19|20)\d{12}(?:\.\d+)?")  # 20260131093000; as milliseconds it would be centuries ahead
_CLOCK = re.compile(r"\d:\d\d")
_SCIENTIFIC = re.compile(r"\d[.,]\d{0,7}[eE]\+?(?:09|9|1\d)")
_NAMED_OFFSET = re.compile(r"(?:UTC|GMT)\s*(?=[-+]\d)")
_ZONE_HOURS = {"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9}


def parse_time(text: str, decimal: str | None = None) -> float:
    """Unix seconds from a number or a date and time, UTC unless it says otherwise. A ValueError says what is wrong."""
    text = text.strip()
    if _SCIENTIFIC.fullmatch(text):
        raise ValueError("has lost its last digits, as spreadsheets do: format the column as a number and save again")
    if _COMPACT.fullmatch(text):
        text = f"{text[:8]}T{text[8:]}"
    try:
        return _seconds(parse_number(text, decimal))
    except ValueError:
        moment = _moment(text)
    try:
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except ValueError:
        raise ValueError("has an offset from UTC of a day or more") from None


def _seconds(count: float) -> float:
    for per_second in (1, 1e3, 1e6):
        if abs(count) < LATEST_S * per_second:
            return count / per_second
    return count / 1e9 if abs(count) < LATEST_S * 1e9 else math.inf


def _moment(text: str) -> datetime:
    try:
        if len(text) > len("2026-01-31"):
            return datetime.fromisoformat(text)
    except ValueError:
        pass
    if len(text) > 64 or not _CLOCK.search(text):
        raise ValueError("is not a time: write Unix seconds or 2026-01-31T09:30:00Z")
    return _spelled_out(text)


def _spelled_out(text: str) -> datetime:
    from dateutil import parser  # rarely needed, and slow to import

    zones = {name: hours * 3600 for name, hours in _ZONE_HOURS.items()}
    day_first = _is_day_first(text)
    text = _NAMED_OFFSET.sub("", text)  # dateutil would take UTC+2 as POSIX does, west of Greenwich
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", parser.UnknownTimezoneWarning)
            one, other = (
                parser.parse(text, default=default, dayfirst=day_first, tzinfos=zones)
                for default in (datetime(2001, 1, 1), datetime(2002, 3, 2))
            )
    except parser.UnknownTimezoneWarning:
        raise ValueError("names a time zone that is not known here: write its offset, as in +01:00") from None
    except (ValueError, ArithmeticError):
        raise ValueError("is not a time: write Unix seconds or 2026-01-31T09:30:00Z") from None
    if one != other:
        raise ValueError("has no whole date: write it as 2026-01-31T09:30:00Z")
    return one


def _is_day_first(text: str) -> bool:
    match = _NUMERIC_DATE.match(text) or re.search(r"\s" + _NUMERIC_DATE.pattern, text)
    if match is None:
        return False
    first, second = int(match[1]), int(match[3])
    if match[2] == "." or first > 12:  # dotted dates put the day first everywhere
        return True
    if second > 12 or first == second:
        return False
    raise ValueError("could have the day or the month first: write the date as year-month-day")
