"""The line file: what every train, station and dispatcher of one railway shares."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rail_common.documents import read_yaml
from rail_common.errors import InputError
from rail_common.settings import build_settings, setting

VERSION = 1
SHARED_SECTIONS = ("stations", "link", "dispatch")  # of the configuration; a host's own file overrides them


@dataclass(frozen=True)
class Line:
    """Files are named relative to the line file."""

    name: str = setting("", "The railway's name")
    map: str = setting("", "The track network")
    stops: str = setting("", "The stops file")
    blocked_areas: str = setting("", "The database of places where GNSS is blocked")
    origin: tuple[float, float] | None = setting(
        None, "Latitude and longitude of the map frame; else the map's first vertex, or the first fix", "°", -180, 180
    )
    sections: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.origin and abs(self.origin[0]) > 90:
            raise ValueError(f"origin has a latitude of {self.origin[0]:g}; latitude comes first")


def load_line(path: Path | None) -> Line:
    """Its files come back as absolute paths. Without a file, the line is empty."""
    if path is None:
        return Line()
    document = read_sections(path)
    if "sections" in document:
        raise InputError("unknown setting sections", path)
    sections = {name: document.pop(name) for name in SHARED_SECTIONS if name in document}
    line = build_settings(Line, document, path)
    map_file, stops, areas = (_beside(path, name) for name in (line.map, line.stops, line.blocked_areas))
    return replace(line, map=map_file, stops=stops, blocked_areas=areas, sections=sections)


def read_sections(path: Path) -> dict[str, Any]:
    """The top level of a line's or a host's file. One that states no version is taken as version 1."""
    document = read_yaml(path) or {}
    if not isinstance(document, dict):
        raise InputError("the top level must hold names with values", path)
    if (version := document.pop("version", VERSION)) not in (VERSION, str(VERSION)):
        raise InputError(f"has version {version!r}, but this RASBS reads version {VERSION}", path)
    return document


def _beside(path: Path, name: str) -> str:
    return name and str(path.absolute().parent / Path(name).expanduser())
