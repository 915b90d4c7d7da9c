"""The line file: what every train, station and dispatcher of one railway shares."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rail_common.documents import read_yaml
from rail_common.errors import InputError
from rail_common.settings import build_settings, setting

VERSION = 1


@dataclass(frozen=True)
class LineStation:
    name: str = setting("", "Also its ROS namespace")
    antenna: tuple[float, float] | None = setting(None, "Surveyed latitude and longitude", "°", -180, 180)
    to_next_m: float | None = setting(None, "Straight distance to the next antenna, if not surveyed", "m", 1, 1e6)

    def __post_init__(self) -> None:
        if not (self.name.isascii() and self.name.isidentifier()):
            raise ValueError(f"name is {self.name!r}, but must be letters, digits and underscores, with no digit first")
        _check_latitude("antenna", self.antenna)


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
    stations: tuple[LineStation, ...] = setting((), "The stations that have a receiver, in their order along the line")
    journeys: str = setting("", "A journey's file, a folder of them, or a GTFS feed")
    worst_gradient_permille: float | None = setting(
        None, "The line's steepest fall, which takes the place of the trains' setting of that name", "‰", 0, 150
    )

    def __post_init__(self) -> None:
        _check_latitude("origin", self.origin)
        names = [station.name for station in self.stations]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"stations lists {twice[0]} twice")


def load_line(path: Path | None) -> Line:
    """Its files come back as absolute paths. Without a file, the line is empty."""
    if path is None:
        return Line()
    line = build_settings(Line, read_sections(path), path)
    map_file, stops, areas = (named_in(path, name) for name in (line.map, line.stops, line.blocked_areas))
    return replace(line, map=map_file, stops=stops, blocked_areas=areas, journeys=named_in(path, line.journeys))


def read_sections(path: Path) -> dict[str, Any]:
    """The top level of a line's or a host's file. One that states no version is taken as version 1."""
    document = read_yaml(path) or {}
    if not isinstance(document, dict):
        raise InputError("the top level must hold names with values", path)
    if (version := document.pop("version", VERSION)) not in (VERSION, str(VERSION)):
        raise InputError(f"has version {version!r}, but this RASBS reads version {VERSION}", path)
    return document


def named_in(path: Path, name: str) -> str:
    """The absolute path of a file that is named relative to the one at `path`. Empty stays empty."""
    # Path.expanduser would raise for a name such as ~stops.csv, which is no user's home.
    return name and str(path.absolute().parent / os.path.expanduser(name))  # noqa: PTH111


def _check_latitude(name: str, position: tuple[float, float] | None) -> None:
    if position and abs(position[0]) > 90:
        raise ValueError(f"{name} has a latitude of {position[0]:g}; latitude comes first")
