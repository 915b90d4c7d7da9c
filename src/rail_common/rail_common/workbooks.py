"""Turns the sheets of an Excel workbook (.xlsx) into CSV text, in which a line's number is its row's."""

import csv
import io
import re
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from rail_common.archives import ZIP_MAGIC, unpacked, zip_members
from rail_common.errors import InputError
from rail_common.markup import iter_xml

MAX_WORKBOOK_BYTES = 64 << 20  # unpacked
MAX_CELLS = 5_000_000  # from A1 to the last row and column in use, of all sheets together


class _Extent(NamedTuple):
    """What a sheet's XML shows, and openpyxl's streaming reader does not tell."""

    rows: int
    columns: int
    merged: list[tuple[int, int, int]]  # the column, first row and last row of cells that are merged downward
    uncalculated: set[tuple[int, int]]  # the row and column of each formula that was saved without its result


def is_workbook(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return file.read(4) == ZIP_MAGIC and "xl/workbook.xml" in zip_members(path)
    except OSError:  # the reader of text will say why
        return False


def read_sheets(path: Path) -> dict[str, str]:
    """Each visible sheet that has cells, by its name."""
    import openpyxl  # slow to import

    extents = _examine(path)
    try:
        with (
            warnings.catch_warnings(action="ignore"),  # about styles and extensions, which do not bear on values
            path.open("rb") as file,  # openpyxl would go by the file's name
            closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book,
        ):
            sheets: list[Any] = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            used = [(sheet, extent) for sheet in sheets if (extent := extents[sheet._worksheet_path]).rows]
            if sum(extent.rows * extent.columns for _, extent in used) > MAX_CELLS:
                raise InputError(f"spans over {MAX_CELLS:,} cells: clear those far below or beside the table", path)
            return {sheet.title: _as_csv(sheet, extent) for sheet, extent in used}
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise InputError(f"is a damaged workbook ({str(error)[:120]}): save it again, or as CSV", path) from error


def _examine(path: Path) -> dict[str, _Extent]:
    """Every XML part passes our own guards before openpyxl sees it."""
    with unpacked(path, max_bytes=MAX_WORKBOOK_BYTES) as folder:
        parts = [part for part in sorted(folder.rglob("*")) if part.name.endswith((".xml", ".rels")) and part.is_file()]
        return {part.relative_to(folder).as_posix(): _extent(part) for part in parts}


def _extent(part: Path) -> _Extent:
    rows = columns = row = 0
    merged, uncalculated = [], set()
    for tag in iter_xml(part, ("row", "mergeCell")):
        if tag.name == "mergeCell":
            corners = [_place(corner) for corner in tag.attributes.get("ref", "").split(":")]
            if corners[0] and corners[-1]:
                merged.append((corners[0][1], corners[0][0], corners[-1][0]))
            continue
        row = int(number) if re.fullmatch(r"[0-9]{1,18}", number := tag.attributes.get("r", "")) else row + 1
        column = 0
        for cell in tag.children:
            column = place[1] if (place := _place(cell.attributes.get("r", ""))) else column + 1
            if cell.children:
                rows, columns = max(rows, row), max(columns, column)
                is_formula = cell.children[0].name == "f"
                if is_formula and not cell.child_text("v") and cell.attributes.get("t") != "str":
                    uncalculated.add((row, column))
    return _Extent(rows, columns, merged, uncalculated)


def _place(reference: str) -> tuple[int, int] | None:
    """The row and column of a cell such as AB12, counted from 1."""
    if not (match := re.fullmatch(r"([A-Z]{1,3})([0-9]{1,18})", reference)):
        return None
    return int(match[2]), sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(match[1])))


def _as_csv(sheet: Any, extent: _Extent) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    merged_from = {(first, column): last for column, first, last in extent.merged}
    carried: dict[int, tuple[int, str]] = {}  # by column: the last row of a merged cell, and its text
    for row, cells in enumerate(sheet.iter_rows(max_row=extent.rows, max_col=extent.columns), 1):
        values = []
        for column, cell in enumerate(cells, 1):
            value = "=a formula that was never calculated" if (row, column) in extent.uncalculated else _shown(cell)
            if (row, column) in merged_from:
                carried[column] = merged_from[row, column], value
            values.append(carried[column][1] if column in carried and row <= carried[column][0] else value)
        writer.writerow(values)
        if text.tell() > MAX_WORKBOOK_BYTES:  # cells can share one long text
            raise ValueError(f"its cells hold over {MAX_WORKBOOK_BYTES >> 20} MB of text")
    return text.getvalue()


def _shown(cell: Any) -> str:
    """The value at full precision, with what its format adds to the meaning: a percent sign, or leading zeros."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return re.sub(r"[\r\n]+", " ", str(value))
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{value * 100:.12g}%"
    if value == int(value):
        return str(int(value)).zfill(len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0)
    return f"{value}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", str(value)) else str(value)  # 1.234 may be a thousand
