"""GPS time and TAI as Unix time, and times as people read them."""

import re
from bisect import bisect_right
from datetime import UTC, datetime, timedelta

from rail_common.times import parse_time

GPS_EPOCH = 315_964_800  # 6 January 1980
DAY_S, WEEK_S = 86_400, 604_800
ROLLOVER_S = 1024 * WEEK_S  # the satellites send the week in ten bits
TAI_AHEAD_OF_GPS_S = 19

# The months that began after a leap second, since GPS did (IERS Bulletin C).
_LEAP_MONTHS = """1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07
    1999-01 2006-01 2009-01 2012-07 2015-07 2017-01"""
_LEAPS = [datetime.fromisoformat(f"{month}-01T00:00Z").timestamp() for month in _LEAP_MONTHS.split()]
_LEAPS_IN_GPS_TIME = [midnight + earlier for earlier, midnight in enumerate(_LEAPS)]
_SECOND_60 = re.compile(r"(?<=\d:[0-5]\d:)60(?!\d)")


def leap_seconds(utc: float) -> int:
    """How far GPS time is ahead of UTC."""
    return bisect_right(_LEAPS, utc)


def utc_from_gps(reading: float) -> float:
    """From a GPS clock's date and time, taken as if they were UTC. A leap second repeats 23:59:59, as on Linux."""
    return reading - bisect_right(_LEAPS_IN_GPS_TIME, reading)


def utc_from_tai(reading: float) -> float:
    return utc_from_gps(reading - TAI_AHEAD_OF_GPS_S)


def utc_from_week(week: float, seconds: float) -> float:
    return utc_from_gps(GPS_EPOCH + week * WEEK_S + seconds)


def parse_stamp(text: str, decimal: str | None = None) -> float:
    """As `parse_time`, and 23:59:60 too, which repeats the second before it."""
    return parse_time(_SECOND_60.sub("59", text), decimal)


def scale_ahead_by(seconds: float, utc: float, tolerance_s: float) -> str | None:
    """The time scale that is this far ahead of UTC, if there is one."""
    leads = {"GPS time": leap_seconds(utc), "TAI": leap_seconds(utc) + TAI_AHEAD_OF_GPS_S}
    return next((name for name, lead in leads.items() if utc > _LEAPS[0] and abs(seconds - lead) < tolerance_s), None)


def spoken_time(time: float) -> str:
    try:
        return f"{datetime.fromtimestamp(0, UTC) + timedelta(seconds=time):%Y-%m-%d %H:%M:%S} UTC"
    except (OverflowError, ValueError):
        return f"time {time:g}"


def spoken_span(seconds: float) -> str:
    units = (("years", 365.25 * DAY_S), ("days", DAY_S), ("hours", 3600), ("minutes", 60))
    return next((f"{seconds / size:.3g} {name}" for name, size in units if seconds >= 2 * size), f"{seconds:.3g} s")
