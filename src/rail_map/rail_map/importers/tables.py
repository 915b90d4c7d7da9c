"""Reads CSV tables of posts, sections and stations. Each is known by its header."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rail_common.errors import InputError
from rail_common.table import Row, Table, read_table
from rail_common.text import open_text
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

    def read(self, path: Path) -> None:
        columns = _columns(path)
        has_name, has_kilometre = not columns.isdisjoint(NAME), not columns.isdisjoint(KILOMETRE)
        if has_kilometre and (not has_name or (columns >= set(POSITION) and not _lists_stations(path))):
            self._read_posts(_rows(path, POSITION))
        elif not columns.isdisjoint(SECTION) and not columns.isdisjoint(("next", *LINE)) and not has_name:
            for row in _rows(path, [name for name in SECTION if name in columns]):
                self._read_section(row)
        elif has_name:
            self.stations += map(_station, _rows(path, [name for name in NAME if name in columns]))
        elif "time" in columns:
            raise InputError("is a recording, not a map: `rasbs map build` draws a line from it", path)
        else:
            raise InputError("has no column kilometre (posts), name (stations), or section and line (sections)", path)

    def section(self, name: str) -> Section:
        return self.sections.setdefault(name, Section(name))

    def _read_posts(self, rows: Iterable[Row]) -> None:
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
                self.posts.append(_post(row, kilometre, position))  # a speed or gradient must not go missing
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
    columns = _columns(path)
    return "time" in columns and columns.isdisjoint(KILOMETRE)


def _columns(path: Path) -> set[str]:
    """Those of the first header that one of these tables can have."""
    refusals = []
    for required in (POSITION, *((name,) for name in (*SECTION, *NAME))):
        with open_text(path) as file:
            try:
                return set(Table(file, path, required).layout.columns)
            except InputError as error:
                refusals.append(error)
    raise refusals[0]


def _rows(path: Path, required: Sequence[str]) -> Iterator[Row]:
    count = 0
    for count, row in enumerate(read_table(path, required), 1):
        if count > MOST_ROWS:
            raise InputError(f"has over {MOST_ROWS:,} rows", path)
        yield row
    if not count:
        raise InputError("has a header but no rows", path)


def _lists_stations(path: Path) -> bool:
    """Posts may have names too, but those are numbers, or their line's."""
    names = [_text(row, NAME) for row in islice(_rows(path, POSITION), 100)]
    words = {name for name in names if name and not re.search(r"\d", name)}
    return "station" in path.stem.lower() or 2 * len(words) > len(names)


def _kilometre(row: Row) -> float:
    values = [row.text(column) for column in KILOMETRE if row.has(column)]
    if (kilometre := best_kilometre(values)) is None:
        raise row.error(
            f"the post says {values[0][:60]!r}, which is not one kilometre" if values else "the post has no kilometre"
        )
    return kilometre


def _post(row: Row, kilometre: float, position: tuple[float, float]) -> ListedPost:
    gradient, speed_kmh = row.optional_number("gradient_permille"), row.optional_number("speed_kmh")
    if speed_kmh is not None and speed_kmh <= 0:
        raise row.error(f"speed_kmh is {speed_kmh:g}, but must be above 0")
    return ListedPost(
        kilometre,
        *position,
        origin=_origin(row),
        line=_text(row, LINE),
        section=_text(row, SECTION),
        track=_text(row, ["track"]),
        at_switch=is_yes(row.text("switch")),
        altitude=row.optional_number("altitude"),
        rise=None if gradient is None else gradient / 1000,
        speed_mps=None if speed_kmh is None else speed_kmh / 3.6,
        in_tunnel=is_yes(row.text("tunnel")),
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
