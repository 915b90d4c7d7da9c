"""A table's column for the kind of fix. Makers number the kinds differently, so a number is read only if certain."""

import re
from collections.abc import Sequence

from rail_sensors.position_types import CODES, SINGLE, Codes, fix_type_of, is_known
from rail_sensors.reading import MOST_NAMES, Reading, listed
from rail_sensors.samples import FixType
from rail_sensors.settings import FixCodes
from rail_sensors.tables import names
from rail_sensors.tables.log_table import Column, LogTable

_GGA_STEMS = ("", "positiontype", "postype", "fixquality", "ggaquality", "quality", "qual")
_VAGUE_STEMS = ("q", "solutiontype", "solution", "status", "mode", "valid", "quality", "qual")  # may be about anything
_PX4_COLUMNS = ("timeutcusec", "cograd", "velms")
_DIMENSIONS: Codes = {0: None, 1: None, 2: SINGLE, 3: SINGLE}  # on these, all who count dimensions agree
_YES_OR_NO: Codes = {0: None, 1: SINGLE, 2: SINGLE}
_NUMBER = re.compile(r"(-?\d{1,3})(?:[.,]0*)?")


class FixKinds:
    def __init__(self, table: LogTable, setting: FixCodes) -> None:
        self._column: Column | None = None
        self._codes: Codes = {}
        self._kinds: dict[str, FixType | None] = {"": SINGLE}
        self._unknown: list[str] = []
        for column in table.candidates("position_type", names.POSITION_TYPE, of_numbers=False):
            cells = set(table.first_cells(column.position))
            numbers = {int(match[1]) for cell in cells if (match := _NUMBER.fullmatch(cell))}
            whose = _whose_numbers(table, column.stem, numbers) if setting is FixCodes.AUTO else setting
            codes = CODES[whose] if whose else _DIMENSIONS if 3 in numbers else _YES_OR_NO
            are_words = not numbers and bool(cells) and all(map(is_known, cells))
            are_codes = (
                bool(numbers) and numbers <= codes.keys() and (bool(whose) or (3 in numbers and min(numbers) > 1))
            )
            if column.stem not in _VAGUE_STEMS or are_words or are_codes:
                self._column, self._codes = table.take("position_type", column), codes
                if numbers and whose:
                    table.reading.note(f"its kinds of fix are numbered as in {whose}; sensors.gnss.fix_codes sets that")
                break

    def of(self, cells: Sequence[str]) -> FixType | None:
        """None means no position."""
        if self._column is None:
            return SINGLE
        cell = cells[self._column.position]
        if cell in self._kinds:
            return self._kinds[cell]
        kind = self._kind(cell.strip())
        if len(self._kinds) < 256:
            self._kinds[cell] = kind
        return kind

    def tell(self, reading: Reading) -> None:
        if self._unknown:
            reading.warn(
                f"the kinds of fix {listed(self._unknown)} are not known, and count as SINGLE: set "
                "sensors.gnss.fix_codes for numbers, or sensors.gnss.columns.position_type to none"
            )

    def _kind(self, text: str) -> FixType | None:
        match = _NUMBER.fullmatch(text)
        if match and int(match[1]) in self._codes:
            return self._codes[int(match[1])]
        is_missing = text.lower() in ("", "-", "na", "n/a", "#n/a", "null", "nan")
        if not (is_missing or is_known(text) or text in self._unknown) and len(self._unknown) < MOST_NAMES:
            self._unknown.append(text)
        return fix_type_of(text)


def _whose_numbers(table: LogTable, stem: str, numbers: set[int]) -> FixCodes | None:
    if stem == "statusstatus":
        return FixCodes.ROS
    if stem == "q":
        return FixCodes.RTKLIB if "ns" in table.keys else None
    if stem == "fixtype" and any(key in table.keys for key in _PX4_COLUMNS):
        return FixCodes.MAVLINK
    if stem == "fixtype" and "itow" in table.keys:
        return FixCodes.UBLOX
    if stem in _GGA_STEMS and 3 not in numbers:  # GGA's 3 is a military signal
        return FixCodes.NOVATEL if stem in _GGA_STEMS[:3] and max(numbers, default=0) >= 16 else FixCodes.GGA
    return FixCodes.GGA if stem in ("fix", "fixtype", "fixstatus") and 1 in numbers and numbers <= {0, 1} else None
