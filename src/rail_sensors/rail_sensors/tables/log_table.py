"""A log's header and first rows, which show what its columns mean, and then its records."""

import csv
import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple, TextIO

from rail_common.errors import InputError
from rail_common.numerals import parse_number
from rail_common.table import Row, Table
from rail_common.table_layout import MAX_TITLE_LINES, SEPARATORS
from rail_common.text import read_lines
from rail_sensors.reading import Reading, listed, taken_and_left
from rail_sensors.tables.names import Quantity, key_of

FIRST_ROWS = 2000  # a receiver may log for minutes before it knows the time
MAX_COLUMNS = 2000
NO_COLUMN = "none"


class Column(NamedTuple):
    position: int
    factor: float = 1.0
    stem: str = ""  # empty where the settings name the column


class LogTable:
    def __init__(self, reading: Reading, anchors: Mapping[str, Quantity], section: str = "", named: Any = None) -> None:
        """The header is the first line with the `anchors`. `named` is the `columns` of that `section` of settings."""
        self.reading, self.section = reading, section
        self.named = {name: text for name, text in (dataclasses.asdict(named) if named else {}).items() if text}
        self.line, self.is_at_end = 0, False
        self._anchors = list(anchors)
        with reading.open() as file:
            lines = list(islice(read_lines(file, reading.path), MAX_TITLE_LINES))
        self._required = self._anchor_headers(lines, anchors)
        with reading.open() as file:
            table = self._table(file)
            self.layout = table.layout
            self.header = _split(lines[self.layout.header_line - 1], self.layout.separator)
            if len(self.header) > MAX_COLUMNS:
                raise self.error(f"has over {MAX_COLUMNS:,} columns")
            self._first: list[list[str]] = []
            with suppress(InputError):  # it is raised again when that row's turn comes
                self._first += islice(table.records(), min(FIRST_ROWS, 50 * FIRST_ROWS // len(self.header)))
        self.keys: dict[str, int] = {}
        for position, name in enumerate(self.header):
            self.keys.setdefault(key_of(name), position)
        self.taken: dict[int, str] = {}  # what each column was taken for
        self._is_plain = self.layout.decimal != ","

    def column(self, name: str, quantity: Quantity) -> Column | None:
        """The best column of numbers for a quantity, which counts as taken."""
        return self.take(name, next(iter(self.candidates(name, quantity)), None))

    def candidates(self, name: str, quantity: Quantity, *, of_numbers: bool = True) -> list[Column]:
        """The one that the settings name, or else that has RASBS's own name, or else those with a usual one."""
        if name in self.named and (position := self.position_of(name)) is not None:
            return [Column(position)]
        if self.named.get(name) == NO_COLUMN:
            return []
        if (position := self.layout.columns.get(name)) is not None and position not in self.taken:
            return [Column(position)]
        found = (Column(position, factor, stem) for position, stem, factor in quantity.find(self.keys))
        return [
            column
            for column in found
            if column.position not in self.taken and (not of_numbers or self.holds_numbers(column.position))
        ]

    def position_of(self, name: str) -> int | None:
        """Of the column that the settings name. A file with RASBS's own names, such as a station's, needs none."""
        wanted = self.named.get(name, NO_COLUMN)
        if wanted == NO_COLUMN:
            return None
        position = _index_of(wanted, self.header)
        if position is None and (self.section == "" or self._has_own_names()):
            return None
        if position is None:
            cause = f"has no column {wanted!r} (sensors.{self.section}.columns.{name}); its header is: "
            raise self.error(cause + listed(self.header))
        return position

    def take(self, name: str, column: Column | None) -> Column | None:
        if column is not None:
            self.taken.setdefault(column.position, name)
        return column

    def first_cells(self, position: int, count: int = FIRST_ROWS) -> list[str]:
        """The first of a column's cells that hold something."""
        cells = (row[position].strip() for row in self._first if position < len(row))
        return list(islice(filter(_holds_something, cells), count))

    def first_rows(self) -> Sequence[list[str]]:
        return self._first

    def holds_numbers(self, position: int) -> bool:
        try:
            for cell in self.first_cells(position, 20):
                parse_number(cell, self.layout.decimal)
        except ValueError:
            return False
        return True

    def left(self) -> list[str]:
        return [
            name.strip() for position, name in enumerate(self.header) if position not in self.taken and name.strip()
        ]

    def tell(self) -> None:
        """Says what was taken and left, once all columns are chosen."""
        names = {self.header[position].strip(): name for position, name in sorted(self.taken.items())}
        taken = (header if header.lower() == name else f"{header} (as {name})" for header, name in names.items())
        self.reading.note(taken_and_left("columns", taken, self.left()))
        self._first = []

    def records(self, reading: Reading | None = None, after_line: int = 0) -> Iterator[list[str]]:
        """From the top. A look ahead passes a `reading` of its own, so that nothing is counted twice."""
        reading = reading or self.reading
        with reading.open() as file:
            table = Table(file, reading.path, self._required)
            previous = padding = [""] * table.layout.width
            for cells in table.records():
                self.line = table.line
                if table.ends_mid_line and _looks_cut(cells, previous):
                    reading.drop("last line is cut short", table.line)
                elif self.line > after_line:
                    yield cells if len(cells) >= len(padding) else cells + padding[len(cells) :]
                previous = cells

    def number(self, cells: Sequence[str], column: Column) -> float:
        """NaN where it is missing. Text that is no number is refused by its line."""
        cell = cells[column.position]
        if self._is_plain and "_" not in cell:
            try:  # nearly every cell is a plain number, and there are millions
                return float(cell) * column.factor
            except ValueError:
                pass
        name = self.taken.get(column.position, "a cell") if not column.stem else self.header[column.position].strip()
        return self.row({name: cell}).number(name, finite=False) * column.factor

    def optional(self, cells: Sequence[str], column: Column | None, low: float = -math.inf) -> float | None:
        """Loggers write NaN or -1 for what they do not know."""
        if column is None:
            return None
        value = self.number(cells, column)
        return value if math.isfinite(value) and value >= low else None

    def row(self, cells: dict[str, str]) -> Row:
        return Row(self.reading.path, self.line, cells, self.layout.decimal)

    def error(self, cause: str) -> InputError:
        """About the header."""
        return InputError(cause, self.reading.path, self.layout.header_line)

    def lacks(self, what: str) -> InputError:
        advice = f"; name it in sensors.{self.section}.columns" if self.section else ""
        return self.error(f"{what} (its header is: {listed(self.header)}){advice}")

    def _has_own_names(self) -> bool:
        return self.header[0] == "time" and all(name in self.header for name in self._anchors)

    def _anchor_headers(self, lines: Sequence[str], anchors: Mapping[str, Quantity]) -> list[str]:
        """As the first line that has them all spells them."""
        for line in lines:
            for separator in sorted(SEPARATORS, key=lambda mark: -line.count(mark)):
                header = _split(line, separator)[:MAX_COLUMNS] if separator in line else []
                found = [self._anchor(header, name, quantity) for name, quantity in anchors.items()]
                if header and None not in found:
                    return [header[position].strip().lower() for position in found if position is not None]
        return list(anchors)

    def _anchor(self, header: list[str], name: str, quantity: Quantity) -> int | None:
        if name in self.named and (position := _index_of(self.named[name], header)) is not None:
            return position
        found = quantity.find({key_of(text): position for position, text in reversed(list(enumerate(header)))})
        return found[0][0] if found else None

    def _table(self, file: TextIO) -> Table:
        try:
            return Table(file, self.reading.path, self._required)
        except InputError as error:
            if error.cause.startswith("has no column"):
                error.cause += f"; name the columns in sensors.{self.section}.columns" if self.section else ""
            raise


def _index_of(wanted: str, header: Sequence[str]) -> int | None:
    for spelled in (str.strip, lambda text: text.strip().casefold(), key_of):
        names = [spelled(name) for name in header]
        if spelled(wanted) and spelled(wanted) in names:
            return names.index(spelled(wanted))
    return None


def _holds_something(cell: str) -> bool:
    return cell.lower() not in ("", "-", "na", "n/a", "#n/a", "null", "none", "nan")


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _looks_cut(cells: list[str], previous: list[str]) -> bool:
    """Editors leave off the last line end and power cuts leave off more, so compare with the row before."""
    if len(cells) != len(previous):
        return len(cells) < len(previous)
    last, before = cells[-1].strip(), previous[-1].strip()
    try:
        float(last.replace(",", "."))
    except ValueError:
        return last != before and (before.startswith(last) or not last[-1:].isalnum() or _starts_a_word(last))
    shortfall = len(before.lstrip("-")) - len(last.lstrip("-"))
    return shortfall > (1 if "." in last[:-1] or "," in last[:-1] else 0)


def _starts_a_word(text: str) -> bool:
    return any(word != text and word.startswith(text) for word in ("PROPAGATED", "NONE", "nan", "inf"))
