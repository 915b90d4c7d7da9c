"""Reads tables of posts, sections and stations. Each is known by its header."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rail_common.errors import InputError
from rail_common.table import Row, Sheet, sheets_of
from rail_common.workbooks import is_workbook
from rail_map.account import Account
from rail_map.importers.columns import Columns
from rail_map.importers.post_lines import ListedPost
from rail_map.importers.sections import Section
from rail_map.importers.tags import best_kilometre, is_yes
from rail_map.network import Finding

MOST_ROWS = 1_000_000
POSITION = ("latitude", "longitude")
KILOMETRE = ("position_exact_km", "kilometre", "kilometer", "km", "position_km", "chainage_km", "railway:position")
LINE = ("line", "line_ref", "line_id", "ref")
SECTION = ("section", "tudu")
NAME = ("name", "station")
_READ = {
    "posts": (*POSITION, *KILOMETRE, *LINE, *SECTION, "track", "switch"),
    "sections": (*SECTION, *LINE, "switch", "tracks", "next"),
    "stations": (*NAME, *POSITION, *KILOMETRE, *LINE, *SECTION),
}


class ListedStation(NamedTuple):
    name: str
    origin: str
    line: str
    section: str
    kilometre: float | None
    position: tuple[float, float] | None


@dataclass
class Tables:
    posts: list[ListedPost] = field(default_factory=list)
    sections: dict[str, Section] = field(default_factory=dict)
    stations: list[ListedStation] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list)

    def read(self, path: Path) -> None:
        """Each sheet of a workbook is a table of its own. One that is none of ours, such as a legend, is left."""
        sheets, refusals = sheets_of(path), []
        for sheet in sheets:
            try:
                kind, required = _kind(sheet)
            except InputError as error:
                refusals.append(error)
                self.accounts.append(Account(sheet.path.name, "a sheet", left=Counter({"sheets of another kind": 1})))
                continue
            self.accounts.append(Account(sheet.path.name, f"a table of {kind}"))
            columns = Columns(sheet.layout(required), _READ[kind], self.accounts[-1], has_profile=kind == "posts")
            rows = columns.counting(_rows(sheet, required))
            if kind == "posts":
                self._read_posts(rows, columns)
            elif kind == "sections":
                for row in rows:
                    self._read_section(row)
            else:
                self.stations += map(_station, rows)
            self.findings += columns.findings()
        if len(refusals) == len(sheets):
            raise refusals[0]

    def section(self, name: str) -> Section:
        return self.sections.setdefault(name, Section(name))

    def _read_posts(self, rows: Iterable[Row], columns: Columns) -> None:
        errors, before = [], len(self.posts)
        for row in rows:
            position = None
            try:
                position = row.position()
                kilometre = _kilometre(row)
            except InputError as error:
                errors.append(error)
                self.findings.append(Finding("unreadable post", f"{_origin(row)}: {error.cause}", *position or ()))
            else:
                self.posts.append(_post(row, kilometre, position, columns))  # a speed must not go missing
        if len(self.posts) == before:  # then the fault is the file's, as with projected coordinates
            raise errors[0]

    def _read_section(self, row: Row) -> None:
        if not (name := _text(row, SECTION)):
            raise row.error("section is empty")
        section = self.section(name)
        section.line = section.line or _text(row, LINE)
        section.has_switch |= is_yes(row.text("switch"))
        section.tracks = max(section.tracks, round(row.optional_number("tracks") or 1))
        section.neighbours += filter(None, re.split(r"[\s,;|]+", _text(row, ["next"])))


def is_recording(path: Path) -> bool:
    """A table of positions with times and no kilometres."""
    columns = set() if is_workbook(path) else _columns(Sheet(path))
    return "time" in columns and columns.isdisjoint(KILOMETRE)


def _kind(sheet: Sheet) -> tuple[str, Sequence[str]]:
    """Posts, sections or stations, and the columns that mark its header."""
    columns = _columns(sheet)
    has_name, has_kilometre = not columns.isdisjoint(NAME), not columns.isdisjoint(KILOMETRE)
    if has_kilometre and (not has_name or (columns >= set(POSITION) and not _lists_stations(sheet))):
        return "posts", POSITION
    if not columns.isdisjoint(SECTION) and not columns.isdisjoint(("next", *LINE)) and not has_name:
        return "sections", [name for name in SECTION if name in columns]
    if has_name:
        return "stations", [name for name in NAME if name in columns]
    if "time" in columns:
        raise InputError("is a recording, not a map: `rasbs map build` draws a line from it", sheet.path)
    raise InputError("has no column kilometre (posts), name (stations), or section and line (sections)", sheet.path)


def _columns(sheet: Sheet) -> set[str]:
    """Those of the first header that one of these tables can have."""
    refusals = []
    for required in (POSITION, *((name,) for name in (*SECTION, *NAME))):
        try:
            return set(sheet.layout(required).columns)
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _rows(sheet: Sheet, required: Sequence[str]) -> Iterator[Row]:
    count = 0
    for count, row in enumerate(sheet.rows(required), 1):
        if count > MOST_ROWS:
            raise InputError(f"has over {MOST_ROWS:,} rows", sheet.path)
        yield row
    if not count:
        raise InputError("has a header but no rows", sheet.path)


def _lists_stations(sheet: Sheet) -> bool:
    """Posts may have names too, but those are numbers, or their line's."""
    names = [_text(row, NAME) for row in islice(_rows(sheet, POSITION), 100)]
    words = {name for name in names if name and not re.search(r"\d", name)}
    return "station" in sheet.path.name.lower() or 2 * len(words) > len(names)


def _kilometre(row: Row) -> float:
    values = [row.text(column) for column in KILOMETRE if row.has(column)]
    if (kilometre := best_kilometre(values)) is None:
        raise row.error(
            f"the post says {values[0][:60]!r}, which is not one kilometre" if values else "the post has no kilometre"
        )
    return kilometre


def _post(row: Row, kilometre: float, position: tuple[float, float], columns: Columns) -> ListedPost:
    return ListedPost(
        kilometre,
        *position,
        origin=_origin(row),
        line=_text(row, LINE),
        section=_text(row, SECTION),
        track=_text(row, ["track"]),
        at_switch=is_yes(row.text("switch")),
        altitude=columns.value(row, "height"),
        rise=columns.value(row, "gradient"),
        speed_mps=columns.value(row, "speed"),
        in_tunnel=columns.in_tunnel(row),
    )


def _station(row: Row) -> ListedStation:
    written = _text(row, KILOMETRE)
    kilometre = best_kilometre([written])
    if written and kilometre is None:
        raise row.error(f"kilometre is {written[:60]!r}, which is not one kilometre")
    position = row.position() if row.has("latitude") or row.has("longitude") else None
    if position is None and kilometre is None and not _text(row, SECTION):
        raise row.error("a station needs a latitude and longitude, a kilometre or a section")
    return ListedStation(_text(row, NAME), _origin(row), _text(row, LINE), _text(row, SECTION), kilometre, position)


def _text(row: Row, columns: Iterable[str]) -> str:
    """Composed, so that a name matches between tables that were saved on different systems."""
    return unicodedata.normalize("NFC", next((row.text(column) for column in columns if row.has(column)), ""))


def _origin(row: Row) -> str:
    return f"{row.path.name}, line {row.line}"
