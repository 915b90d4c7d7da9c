"""Finds a table's time: in one column or several, in any unit, and in UTC, GPS time or TAI."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from rail_common.errors import InputError
from rail_common.numerals import parse_number
from rail_common.times import LATEST_S
from rail_sensors.reading import listed
from rail_sensors.settings import TimeUnit
from rail_sensors.tables import dates
from rail_sensors.tables.log_table import Column, LogTable
from rail_sensors.tables.names import Quantity, key_of
from rail_sensors.timing.scales import DAY_S, GPS_EPOCH, WEEK_S, parse_stamp, utc_from_gps, utc_from_tai, utc_from_week

DATED_S = 6.3e8  # 1990; a smaller time counts from a start that the log does not give

_PER_SECOND = {TimeUnit.SECONDS: 1.0, TimeUnit.MILLISECONDS: 1e3, TimeUnit.MICROSECONDS: 1e6, TimeUnit.NANOSECONDS: 1e9}
_UNIT_WORDS = {
    TimeUnit.MILLISECONDS: re.compile(r"milli|msec|ms(utc)?$|mssince"),
    TimeUnit.MICROSECONDS: re.compile(r"micro|usec|us(utc)?$"),
    TimeUnit.NANOSECONDS: re.compile(r"nano|nsec|ns(utc)?$"),
}
_CORE = "time|stamp|utc|epoch|millis|micros|gpst|tai|zeit|elapsed|^gpsseconds$|^t$|^t[mun]?s$|^date$"
_WORDS = (
    "time|stamp|date|utc|epoch|gpst|tai|zeit|uhr|stempel|gps|gnss|unix|posix|since|boot|up|elapsed|system|logging|log|fix"
    "|location|header|field|iso|8601|in|real|(milli|micro|nano)(seconds|s)|seconds|[mun]?secs?|[mun]?s|t"
)
_TIME_NAME = re.compile(rf"(?=.*(?:{_CORE}))(?:{_WORDS}){{1,6}}")
_WHOLE = re.compile(r"\d+(\.0*)?")
_WEEKS = ("gpsweek", "gnssweek", "week", "weeknumber", "gpsweeknumber", "gwk", "wn", "wnc")
_OF_WEEK = re.compile(r"(gps|gnss)?(tow|sow|timeofweek|secondsofweek|weekseconds|seconds|secs?|time|t)(s|ms)?|itow|gms")

TIME = Quantity(  # enough of the names to find a header by
    "time timestamp datetime unixtime utctime timeutc utc t stamp headerstamp millis micros timeboot tow gpsweek"
    " year zeit",
    dict.fromkeys(("", "s", "sec", "utc", "ms", "us", "usec", "ns", "millis"), 1.0),
)


class Habit(NamedTuple):
    """The longest step between a sensor's bare numbers that is still taken as seconds."""

    undated_s: float
    dated_s: float


GNSS, IMU, WHEEL, ANY = Habit(39.0, 5e4), Habit(1.9, 500.0), Habit(9.0, 5e3), Habit(math.inf, math.inf)


class Clock(NamedTuple):
    time_of: Callable[[Sequence[str]], float]  # NaN where a row has none
    plain: tuple[int, float] | None = None  # where the time is just a number: its column, and its counts in a second


class _Candidate(NamedTuple):
    position: int
    unit: TimeUnit | None  # as the settings or its name give it
    first: float
    step: float
    is_whole: bool  # bare integers


def find_clock(
    table: LogTable,
    habit: Habit = ANY,
    unit: TimeUnit = TimeUnit.AUTO,
    date: str = "",
    step_m: float = 0.0,
    to_unix: Callable[[float], float] | None = None,
) -> Clock:
    """`date` is that of the first row, where the table has none. `step_m` is the usual way from row to row.

    `to_unix` is for a table whose first column is seconds from a start that another file gives.
    """
    if to_unix is not None:
        table.take("time", Column(0))
        return Clock(lambda cells: to_unix(table.number(cells, Column(0))))
    named = table.position_of("time")
    positions = _time_columns(table) if named is None else [named]
    if named is None and (clock := _week_and_seconds(table, positions)):
        return clock
    candidates = [each for position in positions if (each := _candidate(table, position, unit))]
    dated = [each for each in candidates if each.first >= DATED_S and _is_in_seconds(each, habit)]
    own = table.layout.columns.get("time") if named is None else named
    if not dated or dated[0].position != own:
        with_date = dates.with_date(table, positions, date) or (None if named is not None else dates.from_parts(table))
        if with_date and not (dated and dates.is_a_guess(table)):
            return _checked(table, Clock(with_date), dated, is_named=named is not None)
        # Other logs of the run are likely to count from the same start as a `time` in seconds does.
        dated = [each for each in candidates if each.position == own and _is_in_seconds(each, habit)] or dated
    if chosen := next(iter(dated or candidates), None):
        if chosen.first < DATED_S and unit is TimeUnit.AUTO:
            dates.doubt_an_undated_time(table, chosen.position)
        clock = _single(table, chosen, _unit_of(table, chosen, habit, step_m), is_named=named is not None)
        return _checked(table, clock, dated, is_named=named is not None)
    if positions:  # no row has a time that can be read, and the first will say why
        return _single(table, _Candidate(positions[0], None, math.inf, 0.0, False), None, is_named=True)
    raise table.lacks("has no column time")


def _checked(table: LogTable, clock: Clock, dated: Sequence[_Candidate], *, is_named: bool) -> Clock:
    """A time with no zone is taken as UTC. Another column may show that it is local."""
    for other in dated if not is_named else ():
        header = table.header[other.position].strip()
        if other.position not in table.taken and (table.holds_numbers(other.position) or "utc" in key_of(header)):
            with suppress(InputError, ValueError, IndexError):
                cells = table.first_rows()[0]
                hours = (clock.time_of(cells) - _parse(cells[other.position], other.unit, table.layout.decimal)) / 3600
                if 0.2 < abs(hours) < 15 and abs(math.remainder(hours, 0.25)) < 1e-3:
                    table.reading.warn(
                        f"its time is {hours:+.2f} h from {listed([header])}, so it may be local: name the right one "
                        f"in sensors.{table.section or 'gnss'}.columns.time"
                    )
    return clock


def _time_columns(table: LogTable) -> list[int]:
    own = table.layout.columns.get("time")
    others = [position for key, position in table.keys.items() if position != own and _TIME_NAME.fullmatch(key)]
    others.sort(key=lambda position: not re.search("utc|headerstamp", key_of(table.header[position])))
    names = [name.strip().lower() for name in table.header]
    if own is not None and names.count(names[own]) > 1:
        raise table.error("has two columns named time")
    return [position for position in (own, *others) if position is not None and position not in table.taken]


def _candidate(table: LogTable, position: int, setting: TimeUnit) -> _Candidate | None:
    key = key_of(table.header[position])
    by_name = next((unit for unit, words in _UNIT_WORDS.items() if words.search(key)), None)
    unit = by_name if setting is TimeUnit.AUTO else setting
    cells = [cell for cell in table.first_cells(position) if cell.strip("0.")][:40]  # zero: the time is not yet known
    times = []
    for cell in cells or table.first_cells(position, 1):
        with suppress(ValueError):
            times.append(_parse(cell, unit, table.layout.decimal))
    if not (times := [time for time in times if math.isfinite(time)]):
        return None
    steps = [later - earlier for earlier, later in pairwise(times) if later > earlier]
    is_whole = unit is None and all(_WHOLE.fullmatch(cell) for cell in cells) and len(steps) > 2
    return _Candidate(position, unit, median(times), median(steps) if steps else 0.0, is_whole and times[0] < LATEST_S)


def _parse(cell: str, unit: TimeUnit | None, decimal: str | None) -> float:
    time = parse_stamp(cell, decimal)
    if unit is None or (unit is TimeUnit.SECONDS and time > DATED_S):
        return time
    try:
        return parse_number(cell, decimal) / _PER_SECOND[unit]
    except ValueError:
        return time


def _is_in_seconds(candidate: _Candidate, habit: Habit) -> bool:
    longest_s = habit.dated_s if candidate.first >= DATED_S else habit.undated_s
    return not candidate.is_whole or candidate.step <= longest_s or candidate.step % DAY_S == 0


def _unit_of(table: LogTable, candidate: _Candidate, habit: Habit, step_m: float) -> TimeUnit | None:
    """Units are a thousand times apart and a sensor's likely rates are not, so the step between rows shows the unit."""
    if _is_in_seconds(candidate, habit):
        return candidate.unit
    fitting = (unit for unit, per_second in _PER_SECOND.items() if candidate.step / per_second <= habit.undated_s)
    unit = next(fitting, None)
    if unit is None or step_m / (candidate.step / _PER_SECOND[unit]) > 150:  # faster than a train: it is a sparse log
        return None
    table.reading.warn(
        f"{table.header[candidate.position].strip()} rises by {candidate.step:,.0f} a row, so it is read in {unit}: "
        f"set sensors.{table.section}.time_unit to {unit} if that is right"
    )
    return unit


def _single(table: LogTable, candidate: _Candidate, unit: TimeUnit | None, *, is_named: bool) -> Clock:
    position, header = candidate.position, table.header[candidate.position].strip()
    table.take("time" if unit in (None, TimeUnit.SECONDS) else f"time in {unit}", Column(position))
    per_second, decimal = _PER_SECOND.get(unit or TimeUnit.SECONDS, 1.0), table.layout.decimal
    first = candidate.first if unit is candidate.unit else candidate.first / per_second

    def read(cells: Sequence[str]) -> float:
        cell = cells[position]
        if decimal != "," and cell.replace(".", "", 1).isdecimal() and (time := float(cell) / per_second) < LATEST_S:
            return time
        try:
            return _parse(cell, unit, decimal)
        except ValueError:
            return table.row({"time": cell}).time(finite=False)  # NaN if it is missing; else it says why

    key = key_of(header)
    to_utc = _scale(table, key, first, is_number=table.holds_numbers(position), is_named=is_named)
    if first < DATED_S and to_utc is None:
        table.reading.note(f"{header} has no date, so its times count from 1970; time_offset_s sets their start")
    if fraction := _nanoseconds_beside(table, key):
        return Clock(lambda cells: read(cells) + table.number(cells, fraction))
    return Clock(lambda cells: to_utc(read(cells))) if to_utc else Clock(read, (position, per_second))


def _scale(
    table: LogTable, key: str, first: float, *, is_number: bool, is_named: bool
) -> Callable[[float], float] | None:
    """What turns the column's readings into UTC, where its name says that they are not."""
    if "tai" in key:
        table.reading.note("its times are TAI, and are turned into UTC")
        return utc_from_tai
    if "gpsepoch" in key or (re.search("gpst(?!ime)|^gpsseconds$", key) and first > WEEK_S):
        table.reading.note("its times are GPS time, and are turned into UTC")
        start = GPS_EPOCH if is_number else 0
        return lambda reading: utc_from_gps(reading + start)
    if key.startswith("gpstime") and not is_named:
        if is_number and DATED_S < first < table.reading.path.stat().st_mtime - GPS_EPOCH + DAY_S:
            table.reading.warn(
                "its GPS time is read as Unix time. If it counts from 1980, head it `gpst`; if not, name it in "
                f"sensors.{table.section or 'gnss'}.columns.time"
            )
        elif first > DATED_S:
            table.reading.note("its GPS time is read as UTC; head it `gpst` if it lacks the leap seconds")
    return None


def _nanoseconds_beside(table: LogTable, key: str) -> Column | None:
    """ROS stamps are exported as whole seconds and nanoseconds."""
    stem = re.sub("secs?$", "", key)
    found = (table.keys.get(stem + name) for name in ("nanosec", "nsecs", "nsec") if stem != key)
    return table.take("nanoseconds", next((Column(each, 1e-9) for each in found if each is not None), None))


def _week_and_seconds(table: LogTable, positions: Sequence[int]) -> Clock | None:
    week = next((table.keys[key] for key in _WEEKS if key in table.keys), None)
    if week is None or (weeks := _first_numbers(table, week)) == [] or not 54 < max(weeks) < 1e4:
        return None
    own = table.layout.columns.get("time")
    if own is not None and (not table.holds_numbers(own) or max(_first_numbers(table, own), default=0) > DATED_S):
        return None
    for key, position in sorted(table.keys.items(), key=lambda item: item[1] in positions):
        if _OF_WEEK.fullmatch(key) and (values := _first_numbers(table, position)):
            in_ms = key.endswith("ms") or (key == "itow" and all(value % 1 == 0 for value in values))
            seconds = Column(position, 1e-3 if in_ms or max(values) > WEEK_S else 1.0)
            if max(values) * seconds.factor <= WEEK_S:
                return _weekly(table, Column(week), seconds, max(weeks))
    return None


def _weekly(table: LogTable, week: Column, seconds: Column, latest_week: float) -> Clock:
    table.take("GPS week", week)
    table.take("seconds of the week", seconds)
    table.reading.note("its times are GPS time, and are turned into UTC")
    if latest_week < 1024:
        table.reading.note("its weeks are before 1999; if they have rolled over, time_offset_s mends that")

    def read(cells: Sequence[str]) -> float:
        number = table.number(cells, week)
        return round(utc_from_week(number, table.number(cells, seconds)), 6) if number > 0 else math.nan

    return Clock(read)


def _first_numbers(table: LogTable, position: int) -> list[float]:
    try:
        return [parse_number(cell, table.layout.decimal) for cell in table.first_cells(position)]
    except ValueError:
        return []
