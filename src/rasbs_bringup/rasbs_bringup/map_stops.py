"""Writes stops files: of a map's own stops, and of the marks that rides propose."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from rail_common.table import write_table
from rail_fusion.refinement.marks import Mark
from rail_map.network import Network

DECIMALS = 8  # a millimetre


def write_map_stops(network: Network, path: Path) -> None:
    """A row for each track of each stop."""
    elements = [network.elements[stop.element] for stop in network.stops]
    tracks = [f"track {element.track}" if element.track else element.id for element in elements]
    names = _unique([stop.name or "Stop" for stop in network.stops], tracks)
    rows = [
        (name, *(round(angle, DECIMALS) for angle in element.point(stop.offset_m)[:2]))
        for name, element, stop in zip(names, elements, network.stops, strict=True)
    ]
    write_table(path, ("name", "latitude", "longitude"), sorted(rows))


def write_marks(marks: Sequence[Mark], path: Path) -> None:
    """The last three columns are for the person who checks the file. A train reads only the others."""
    rows = [
        (
            name,
            *(round(angle, DECIMALS) for angle in (mark.latitude, mark.longitude)),
            round(mark.approach_deg, 1),
            mark.stands,
            round(mark.spread_m, 2),
            None if mark.from_stop_m is None else round(mark.from_stop_m, 1),
        )
        for name, mark in zip(names_of(marks), marks, strict=True)
    ]
    columns = "name", "latitude", "longitude", "approach_deg", "stands", "spread_m", "beyond_map_stop_m"
    write_table(path, columns, sorted(rows, key=lambda row: str(row[0])))


def names_of(marks: Sequence[Mark]) -> list[str]:
    """A stop's marks for the two directions share its name, as a stops file allows."""
    names = [mark.name or "Unnamed stand" for mark in marks]
    for name in set(names):
        own = [index for index, other in enumerate(names) if other == name]
        courses = [marks[index].approach_deg for index in own]
        is_a_pair = len(own) == 2 and marks[own[0]].name and 91 < abs(courses[0] - courses[1]) < 269
        if len(own) > 1 and not is_a_pair:
            for number, index in enumerate(own, 1):
                names[index] = f"{name} ({number})"
    return names


def _unique(names: Sequence[str], qualifiers: Sequence[str]) -> list[str]:
    """A stops file takes each name once."""
    counts = Counter(names)
    names = [name if counts[name] == 1 else f"{name} ({more})" for name, more in zip(names, qualifiers, strict=True)]
    counts, seen = Counter(names), Counter[str]()
    unique = []
    for name in names:
        seen[name] += 1
        unique.append(name if counts[name] == 1 else f"{name} {seen[name]}")
    return unique
