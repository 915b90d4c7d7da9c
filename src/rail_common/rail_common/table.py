"""Reads users' CSV tables row by row, with errors that name the line."""

import csv
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from rail_common.errors import InputError
from rail_common.text import open_text


@dataclass(slots=True)
class Row:
    path: Path
    line: int
    cells: dict[str, str]

    def text(self, column: str) -> str:
        """The trimmed cell, empty where the column is absent."""
        return self.cells.get(column, "").strip()

    def optional_number(self, column: str) -> float | None:
        return self.number(column) if self.text(column) else None

    def number(self, column: str) -> float:
        try:
            value = float(self.text(column))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{column} is {self.text(column)!r}, which is not a number")
        return value

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.line)


def read_table(path: Path, required: Sequence[str]) -> Iterator[Row]:
    """The rows of a table that must have the required columns. Column names are in lower case."""
    with open_text(path) as file:
        reader = csv.reader(file)
        header = [name.strip().lower() for name in next(reader, [])]
        if missing := [name for name in required if name not in header]:
            raise InputError(f"has no column {', '.join(missing)}", path, 1)
        for cells in reader:
            if any(cells):
                yield Row(path, reader.line_num, dict(zip(header, cells, strict=False)))
