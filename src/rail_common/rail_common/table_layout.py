"""Finds a table's header, separator and decimal mark from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rail_common.errors import InputError
from rail_common.numerals import decimal_mark

SEPARATORS = ",;\t|"
MAX_TITLE_LINES = 100

_ALIASES = {
    "time": ("timestamp", "time_stamp", "datetime", "date_time", "unix_time", "utc_time", "time_utc", "time_s", "utc"),
    "latitude": ("lat", "latitude_deg", "lat_deg"),
    "longitude": ("lon", "lng", "long", "longitude_deg", "lon_deg"),
}
_PROJECTED = ({"x", "y"}, {"easting", "northing"})


@dataclass(frozen=True, slots=True)
class Layout:
    header_line: int
    separator: str
    columns: dict[str, int]  # the index of each name, aliases included
    width: int
    decimal: str | None


def find_layout(lines: Sequence[str], required: Sequence[str], path: Path) -> Layout:
    """The header is the first line that names every required column."""
    if (header := _likeliest_header(lines, set(required))) is None:
        raise InputError("is empty", path)
    number, separator, names = header
    columns = _columns(names)
    if missing := [name for name in required if name not in columns]:
        raise InputError(_lack(missing, names), path, number)
    spellings = [_spelling(name) for name in names]
    if repeated := [name for name in required if spellings.count(spellings[columns[name]]) > 1]:
        raise InputError(f"has two columns named {repeated[0]}", path, number)
    decimal = decimal_mark(cell for line in lines[number:] for cell in _split(line, separator))
    return Layout(number, separator, columns, len(names), decimal or ("," if _uses_comma(lines, separator) else None))


def _likeliest_header(lines: Sequence[str], required: set[str]) -> tuple[int, str, list[str]] | None:
    """Its line number, separator and names."""
    best, best_rank = None, (-1, False)
    for number, line in enumerate(lines[:MAX_TITLE_LINES], 1):
        if not line.strip(SEPARATORS + ' "\n') or line.lower().startswith("sep="):
            continue
        for separator in sorted(SEPARATORS, key=lambda mark: -len(_split(line, mark))):
            names = _split(line, separator)
            is_no_title = len(required) > 1 or _heads_rows(names, lines[number : number + 20], separator)
            if (rank := (len(_columns(names).keys() & required), is_no_title)) > best_rank:
                best, best_rank = (number, separator, names), rank
        if best_rank == (len(required), True):
            break
    return best


def _uses_comma(lines: Sequence[str], separator: str) -> bool:
    """Spreadsheets choose semicolons where the comma is the decimal mark."""
    return separator == ";" and any(re.search(r"\d,\d", line) for line in lines)


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _heads_rows(names: list[str], following: Sequence[str], separator: str) -> bool:
    """A title is narrower than the rows below it."""
    rows = [_split(line, separator) for line in following]
    widths = Counter(len(row) for row in rows if any(row))
    named = sum(bool(name.strip()) for name in names)
    return named > 1 and all(len(names) >= width for width, _ in widths.most_common(1))


def _spelling(name: str) -> str:
    name = re.sub(r"\s*[(\[](?:°|deg|degrees|utc|s|wgs ?84)[)\]]$", "", name.strip().lower().lstrip("#\ufeff "))
    return re.sub(r"[\s-]+", "_", name)


def _columns(names: Sequence[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for index, name in enumerate(names):
        columns.setdefault(name.strip().lower(), index)
        columns.setdefault(_spelling(name), index)
    for name, aliases in _ALIASES.items():
        for alias in aliases:
            if alias in columns:
                columns.setdefault(name, columns[alias])
    return columns


def _lack(missing: list[str], names: list[str]) -> str:
    if any(not name.replace("\t", " ").isprintable() for name in names if name.isascii()):
        return "is not a text table: save it as CSV"
    header = "".join(letter if letter.isprintable() else "?" for letter in ", ".join(names)[:120])
    cause = f"has no column {', '.join(missing)} (its header is: {header})"
    if "latitude" in missing and any(pair <= _columns(names).keys() for pair in _PROJECTED):
        return f"{cause}; projected coordinates must be converted to WGS 84 degrees"
    return cause
