"""The calls and the route of one trip, and the files that hold them."""

import difflib
from dataclasses import dataclass, field
from pathlib import Path

from rail_common.documents import line_of
from rail_common.errors import InputError
from rail_common.line import read_sections
from rail_common.settings import build_settings, setting

YAML_SUFFIXES = (".yaml", ".yml")


@dataclass(frozen=True)
class Journey:
    """A plan, not a measurement. It is one movement: a train that reverses begins another journey."""

    name: str
    calls: tuple[str, ...] = ()  # names of stops, in order
    route: tuple[str, ...] = ()  # element ids, in order; without them, the best way through the calls
    positions: tuple[tuple[float, float], ...] = ()  # of each call, from a timetable whose names may be its own
    source: Path | None = field(default=None, compare=False)

    def error(self, cause: str, key: str = "") -> InputError:
        """`key` is the place in the journey's YAML file, such as `calls[2]`."""
        in_yaml = self.source is not None and key and self.source.suffix.lower() in YAML_SUFFIXES
        line = line_of(self.source, key) if self.source and in_yaml else None
        return InputError(f"journey {self.name} {cause}", self.source, line)


@dataclass(frozen=True)
class _JourneyFile:
    name: str = setting("", "What the driver and the dispatcher call it; by default the file's name")
    calls: tuple[str, ...] | None = setting(None, "Names from the stops file, else from the map")
    route: tuple[str, ...] | None = setting(None, "Element ids")


def read_journey(path: Path, name: str = "") -> Journey:
    """The one journey at a path, or the one of that name among several."""
    journeys = read_journeys(path)
    if name in journeys:
        return journeys[name]
    if name:
        advice = "".join(f"; did you mean {near}?" for near in difflib.get_close_matches(name, journeys, n=1))
        raise InputError(f"has no journey named {name}{advice}", path)
    if len(journeys) > 1:
        raise InputError(f"holds {len(journeys):,} journeys; name one, such as {next(iter(journeys))}", path)
    return next(iter(journeys.values()))


def read_journeys(path: Path) -> dict[str, Journey]:
    """By name, from a YAML file, a folder of them, or a GTFS feed as a folder or a zip archive."""
    from rail_map import gtfs  # it builds on Journey

    if gtfs.is_feed(path):
        return gtfs.read_trips(path)
    journeys: dict[str, Journey] = {}
    for file in _yaml_files(path) if path.is_dir() else [path]:
        journey = _read_yaml(file)
        if (other := journeys.setdefault(journey.name, journey)) is not journey:
            raise journey.error(f"is also in {other.source}; rename one", "name")
    return journeys


def _yaml_files(folder: Path) -> list[Path]:
    files = [file for file in folder.iterdir() if file.suffix.lower() in YAML_SUFFIXES and file.name[0] != "."]
    if not files:
        raise InputError("holds no journey: neither a .yaml file nor a GTFS feed's stop_times.txt", folder)
    return sorted(files)


def _read_yaml(path: Path) -> Journey:
    sections = read_sections(path)
    written = build_settings(_JourneyFile, sections, path)
    if not sections.keys() & {"calls", "route"}:
        raise InputError("has neither calls nor a route; write `calls: []` for a train that calls nowhere", path)
    calls, route = (tuple(name.strip() for name in names or ()) for names in (written.calls, written.route))
    return Journey(written.name.strip() or path.stem, calls, route, source=path)
