"""Reads users' tables row by row, with errors that name the line, and writes tables that are safe to open."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from rail_common.atomic import replacing
from rail_common.coordinates import parse_degrees, position_fault
from rail_common.errors import InputError
from rail_common.numerals import parse_number
from rail_common.table_layout import MAX_TITLE_LINES, Layout, find_layout
from rail_common.text import open_text, read_lines
from rail_common.times import parse_time
from rail_common.workbooks import is_workbook, read_sheets

# What spreadsheets and data frames write for a missing number.
_ABSENT = frozenset({"", "-", "na", "n/a", "#n/a", "null", "none"})
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_PLAIN_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?")


@dataclass(slots=True)
class Row:
    path: Path
    line: int
    cells: dict[str, str]
    decimal: str | None = None

    def text(self, column: str) -> str:
        """The trimmed cell, empty where the column is absent."""
        cell = self.cells.get(column, "").strip()
        return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell

    def has(self, column: str) -> bool:
        return self.text(column).lower() not in _ABSENT

    def optional_number(self, column: str) -> float | None:
        return self.number(column) if self.has(column) else None

    def number(self, column: str, *, finite: bool = True) -> float:
        """With `finite` off, a missing value is NaN and non-finite ones pass, as sensor logs need."""
        return self._value(column, parse_number, self.decimal, finite)

    def time(self, column: str = "time", *, finite: bool = True) -> float:
        """Unix seconds, from any spelling that `parse_time` reads. A time of day takes its date from `date`."""
        if "date" in self.cells and self.has("date") and _TIME_OF_DAY.match(self.text(column)):
            joined = Row(self.path, self.line, {column: f"{self.text('date')} {self.text(column)}"})
            return joined.time(column, finite=finite)
        return self._value(column, parse_time, self.decimal, finite)

    def position(self, *, finite: bool = True) -> tuple[float, float]:
        """Latitude and longitude in degrees. Swapped and projected ones are refused as such."""
        latitude = self._value("latitude", lambda text, _: parse_degrees(text, "NS"), None, finite)
        longitude = self._value("longitude", lambda text, _: parse_degrees(text, "EW"), None, finite)
        if math.isfinite(latitude + longitude) and (fault := position_fault(latitude, longitude)):
            raise self.error(fault)
        return latitude, longitude

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.line)

    def _value(
        self, column: str, parse: Callable[[str, str | None], float], decimal: str | None, finite: bool
    ) -> float:
        text = self.text(column)
        try:
            value = math.nan if text.lower() in _ABSENT else parse(text, decimal)
        except ValueError as error:
            raise self.error(f"{column} is {text[:60]!r}, which {error}") from None
        if finite and not math.isfinite(value):
            raise self.error(f"{column} is {text[:60]!r}, which is not a number" if text else f"{column} is empty")
        return value


class Table:
    """An open table. `records` gives bare cells, for readers of long logs that need a Row only now and then."""

    def __init__(self, file: TextIO, path: Path, required: Sequence[str]) -> None:
        self.path = path
        self.ends_mid_line = False
        lines = read_lines(file, path)
        first_lines = list(islice(lines, 2 * MAX_TITLE_LINES))
        self.layout = find_layout(first_lines, required, path)
        self._header = first_lines[self.layout.header_line - 1]
        self._skipped = 0
        body = self._data_lines(chain(first_lines[self.layout.header_line :], lines))
        self._reader = csv.reader(body, delimiter=self.layout.separator, skipinitialspace=True)
        self._at_end = False

    @property
    def line(self) -> int:
        """The line on which the latest record ends."""
        return self.layout.header_line + self._skipped + self._reader.line_num

    def records(self) -> Iterator[list[str]]:
        """The cells of each row that is not empty."""
        width = self.layout.width
        try:
            for cells in self._reader:
                if self._at_end and not self.ends_mid_line:
                    raise self._unclosed_quote(cells)
                if len(cells) > width and "".join(cells[width:]).strip():
                    cause = f"has {len(cells)} cells under a header of {width}: put quotes round a cell that holds"
                    raise InputError(f"{cause} {self.layout.separator!r}", self.path, self.line)
                if (cells and cells[0].strip()) or "".join(cells).strip():
                    yield cells
        except csv.Error as error:
            raise InputError(f"is not valid CSV: {error}; is a quote left open?", self.path, self.line) from error

    def row(self, cells: Sequence[str]) -> Row:
        named = {name: cells[index] for name, index in self.layout.columns.items() if index < len(cells)}
        return Row(self.path, self.line, named, self.layout.decimal)

    def _data_lines(self, lines: Iterable[str]) -> Iterator[str]:
        """Leaves out comments, and the header where logs were joined."""
        separator, header = self.layout.separator, self._header
        for line in lines:
            if line == header or (line[0] == "#" and (line[1:2] == " " or separator not in line)):
                self._skipped += 1
            else:
                self.ends_mid_line = line[-1] != "\n"
                yield line
        self._at_end = True

    def _unclosed_quote(self, cells: list[str]) -> InputError:
        return InputError("has a quote that is never closed", self.path, self.line + 1 - cells[-1].count("\n"))


@dataclass(frozen=True)
class Sheet:
    """A CSV file, or one sheet of a workbook."""

    path: Path  # as errors name it
    text: str | None = None

    def open(self, *, has_names: bool = False) -> TextIO:
        return open_text(self.path, has_names=has_names) if self.text is None else io.StringIO(self.text)

    def layout(self, required: Sequence[str]) -> Layout:
        with self.open() as file:
            return Table(file, self.path, required).layout

    def rows(self, required: Sequence[str]) -> Iterator[Row]:
        with self.open(has_names=True) as file:
            table = Table(file, self.path, required)
            yield from map(table.row, table.records())


def sheets_of(path: Path) -> list[Sheet]:
    """One for a CSV file."""
    if not is_workbook(path):
        return [Sheet(path)]
    if not (texts := read_sheets(path)):
        raise InputError("is empty", path)
    return [Sheet(Path(f"{path}, sheet {name}") if len(texts) > 1 else path, text) for name, text in texts.items()]


def read_table(path: Path, required: Sequence[str]) -> Iterator[Row]:
    """The rows of a CSV file that has the required columns, or of the one sheet of a workbook that has them.

    Column names are in lower case. `time`, `latitude` and `longitude` are also found under their usual other names.
    """
    sheets = sheets_of(path)
    fitting = [sheet for sheet in sheets if _fits(sheet, required)] if len(sheets) > 1 else sheets
    if len(fitting) > 1:
        raise InputError(f"has {', '.join(required)} on {len(fitting)} sheets: join them, or hide all but one", path)
    yield from (fitting or sheets)[0].rows(required)


def _fits(sheet: Sheet, required: Sequence[str]) -> bool:
    try:
        sheet.layout(required)
    except InputError:
        return False
    return True


def as_text(text: str) -> str:
    """A cell that no spreadsheet runs as a formula. `Row.text` takes the guard off again."""
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


@contextmanager
def writing_table(path: Path, header: Sequence[str]) -> Iterator[Callable[[Iterable[object]], None]]:
    """Gives a function that writes one row. The file appears only when whole. None is written as an empty cell."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")

        def write_row(cells: Iterable[object]) -> None:
            writer.writerow([as_text(cell) if isinstance(cell, str) else cell for cell in cells])

        write_row(header)
        yield write_row


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with writing_table(path, header) as write_row:
        for row in rows:
            write_row(row)
