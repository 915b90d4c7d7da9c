"""Times that a table spreads over several columns: a date beside a time of day, or year, month, day and so on."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime
from functools import lru_cache
from itertools import pairwise

from rail_sensors.reading import listed
from rail_sensors.tables.log_table import Column, LogTable
from rail_sensors.tables.names import key_of
from rail_sensors.timing.scales import DAY_S, parse_stamp, utc_from_gps

TimeOf = Callable[[Sequence[str]], float]

_DATES = ("date", "utcdate", "dateutc", "gpsdate", "gnssdate", "fixdate", "datum", "day")
_PARTS = (("year", "yr"), ("month", "mon"), ("day",), ("hour", "hr"), ("minute", "min"), ("second", "sec", "seconds"))
_FRACTIONS = {"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "milliseconds": 1e-3, "centisecond": 1e-2, "nano": 1e-9}
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_DIGITS = re.compile(r"(\d{1,2})([0-5]\d)([0-5]\d|60)([.,]\d*)?")  # hhmmss, as NMEA has it


def is_a_guess(table: LogTable) -> bool:
    """There is no column of dates, so a time of day would take its date from the settings."""
    return _date_column(table) is None and _part_columns(table) is None


def with_date(table: LogTable, positions: Sequence[int], first_date: str) -> TimeOf | None:
    """For a time of day. `first_date` serves where the table has no date, and tells day from year in 150625."""
    dates = _date_column(table)
    for position in positions:
        cells = table.first_cells(position, 200)
        if position == dates or not cells:
            continue
        if _TIME_OF_DAY.match(cells[0]) and (dates is not None or (first_date and not re.search("[-/]", cells[0]))):
            return _joined(table, position, dates, first_date, in_digits=False)
        if (dates is not None or first_date) and _are_hhmmss(cells):
            return _joined(table, position, dates, first_date, in_digits=True)
        if dates is not None and "date" in table.named and table.holds_numbers(position):
            return _seconds_of_the_day(table, position, dates, first_date)
    return None


def doubt_an_undated_time(table: LogTable, position: int) -> None:
    """Before a column of small numbers is taken as seconds from some start."""
    cells = table.first_cells(position)
    if _are_hhmmss(cells) and _leaps_at_the_minute(cells):
        raise table.error(f"has times of day such as {cells[0]}, but no date: give it in sensors.gnss.date")
    if (dates := _date_column(table)) is not None and table.section == "gnss" and "date" not in table.named:
        table.reading.warn(
            f"{listed([table.header[dates]])} is not read, as the time beside it is a bare number. If that counts from "
            "midnight, name the date in sensors.gnss.columns.date; if not, set that to none"
        )


def _seconds_of_the_day(table: LogTable, position: int, dates: int, first_date: str) -> TimeOf:
    table.take("seconds of the day", Column(position))
    table.take("date", Column(dates))
    spelled = _date_speller(table, dates, first_date)

    def read(cells: Sequence[str]) -> float:
        midnight = table.row({"date": f"{spelled(cells[dates].strip())} 00:00"}).time("date")
        return midnight + table.number(cells, Column(position))

    return read


def from_parts(table: LogTable) -> TimeOf | None:
    if (parts := _part_columns(table)) is None:
        return None
    for column, names in zip(parts, _PARTS, strict=True):
        table.take(names[0], column)
    fraction = _fraction(table)

    def read(cells: Sequence[str]) -> float:
        year, *rest, second = (table.number(cells, column) for column in parts)
        if not math.isfinite(year + sum(rest) + second) or not (year and rest[0]):
            return math.nan
        try:
            month, day, hour, minute = map(int, rest)
            start = datetime(int(year) + (2000 if year < 80 else 0), month, day, hour, minute, tzinfo=UTC)
        except (ValueError, OverflowError) as error:
            raise table.row({}).error(f"has no valid date and time: {error}") from None
        return start.timestamp() + (second - 1 if second >= 60 else second) + (table.optional(cells, fraction) or 0.0)

    return read


def _date_column(table: LogTable) -> int | None:
    if "date" in table.named:
        return table.position_of("date")
    found = (table.keys[key] for key in _DATES if key in table.keys)
    return next((each for each in found if len("".join(table.first_cells(each, 1))) >= 5), None)


def _part_columns(table: LogTable) -> list[Column] | None:
    parts = [
        next((table.keys[key] for name in names for key in (name, f"utc{name}") if key in table.keys), None)
        for names in _PARTS
    ]
    return None if None in parts else [Column(position) for position in parts if position is not None]


def _fraction(table: LogTable) -> Column | None:
    found = (Column(table.keys[key], factor) for key, factor in _FRACTIONS.items() if key in table.keys)
    return table.take("fraction of the second", next(found, None))


def _are_hhmmss(cells: Sequence[str]) -> bool:
    """Seconds of the day have five digits too, but they pass 59 without a leap of 41."""
    if not cells or not all((match := _DIGITS.fullmatch(cell)) and int(match[1]) < 24 for cell in cells):
        return False
    return len(re.split("[.,]", cells[0])[0]) == 6 or _leaps_at_the_minute(cells)


def _leaps_at_the_minute(cells: Sequence[str]) -> bool:
    whole = (int(re.split("[.,]", cell)[0]) for cell in cells)
    return any(earlier % 100 >= 50 and 40 < later - earlier < 60 for earlier, later in pairwise(whole))


def _joined(table: LogTable, position: int, dates: int | None, first_date: str, *, in_digits: bool) -> TimeOf:
    table.take("time", Column(position))
    table.take("date", None if dates is None else Column(dates))
    spelled = _date_speller(table, dates, first_date)
    fraction = None if re.search(r"[.,]\d", "".join(table.first_cells(position, 20))) else _fraction(table)
    is_gps_time = re.search("gpst(?!ime)", key_of(table.header[position])) is not None
    latest: dict[int, float] = {}  # the line and the time of the row before, to count midnights by

    def read(cells: Sequence[str]) -> float:
        clock, day = cells[position].strip(), first_date if dates is None else cells[dates].strip()
        if not (clock and day.strip("0")):
            return math.nan
        if in_digits and (match := _DIGITS.fullmatch(clock)):
            clock = f"{match[1]:0>2}:{match[2]}:{match[3]}{(match[4] or '').replace(',', '.').rstrip('.')}"
        text = f"{spelled(day)} {clock}" if _TIME_OF_DAY.match(clock) else clock
        try:
            time = parse_stamp(text) + (table.optional(cells, fraction) or 0.0)
        except ValueError:
            return table.row({"time": text}).time(finite=False)
        if dates is None:
            before = next((earlier for line, earlier in latest.items() if line < table.line), time)
            time += round((before - time) / DAY_S) * DAY_S
            latest.clear()
            latest[table.line] = time
        return utc_from_gps(time) if is_gps_time else time

    return read


def _date_speller(table: LogTable, dates: int | None, first_date: str) -> Callable[[str], str]:
    """Dates of six digits have the day first in NMEA, and the year first in some loggers."""
    first = next((cell for cell in ([] if dates is None else table.first_cells(dates)) if cell.strip("0")), "")
    order = 1
    if first.isdigit() and len(first) in (5, 6):
        readings = {each: day for each in (1, -1) if (day := _six_digits(first, each))}
        written = datetime.fromtimestamp(table.reading.path.stat().st_mtime + DAY_S, UTC).date().isoformat()
        fitting = {day: each for each, day in readings.items() if (day == first_date if first_date else day <= written)}
        if len(fitting) != 1:
            choices = " or ".join(sorted(set(readings.values()))) or "no date"
            raise table.error(f"its first date, {first}, could be {choices}: give it in sensors.gnss.date")
        [order] = fitting.values()

    @lru_cache(maxsize=4)
    def spelled(day: str) -> str:
        if not day.isdigit():
            return day.replace("/", "-") if day[:4].isdigit() else day  # ISO 8601 is much quicker to read
        return f"{day[:4]}-{day[4:6]}-{day[6:]}" if len(day) == 8 else _six_digits(day, order) or day

    return spelled


def _six_digits(text: str, order: int) -> str | None:
    """An `order` of 1 has the year first, and -1 the day."""
    text = text.zfill(6)
    try:
        year, month, day = (int(text[:2]), int(text[2:4]), int(text[4:]))[::order]
        return date(year + (1900 if year >= 80 else 2000), month, day).isoformat()
    except (ValueError, OverflowError):
        return None
