"""The places where a train must stop: the stops file, and a dispatcher's orders."""

import difflib
import math
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path

from rail_common.errors import InputError
from rail_common.table import Row, read_table
from rail_map.geodesy import wrap_degrees
from rail_map.network import Place

LONGEST_SAFE_DISTANCE_M = 10_000.0
_MAY_MATTER = re.compile(
    r"^(?!safe.?distance|approach).*(distance|margin|direction|bearing|heading|course|speed|limit)"
)


@dataclass(frozen=True)
class Stop:
    name: str
    latitude: float
    longitude: float
    safe_distance_m: float | None = None  # without it, the braking curve decides
    approach_deg: float | None = None  # holds only for trains whose compass course is within 90° of this
    source: tuple[Path, int] | None = field(default=None, compare=False)  # file and line, for errors

    def applies(self, yaw_rad: float) -> bool:
        """Whether the stop holds for a train that runs this way, anticlockwise from east."""
        return self.approach_deg is None or math.sin(yaw_rad + math.radians(self.approach_deg)) >= 0

    def error(self, cause: str) -> InputError:
        return InputError(f"stop {self.name} {cause}", *(self.source or ()))


@dataclass(frozen=True)
class StopOrder:
    """Holds the train short of a place until it is withdrawn. Without a place it means "stop now"."""

    name: str
    place: Place | None = None  # facing the way the train runs


def read_stops(path: Path) -> list[Stop]:
    stops: list[Stop] = []
    unread: list[str] = []
    namesakes: dict[str, list[Stop]] = {}
    for row in read_table(path, ("name", "latitude", "longitude")):
        stop = _stop(row)
        unread += [name for name in row.cells if _MAY_MATTER.search(name) and row.has(name)]
        if any(_overlap(stop, other) for other in namesakes.get(stop.name, ())):
            raise row.error(f"stop {stop.name} is listed twice; rename one, or give them opposite approach_deg")
        namesakes.setdefault(stop.name, []).append(stop)
        stops.append(stop)
    if not stops:
        raise InputError("lists no stop", path)
    if unread:
        cause = f"the column {unread[0]!r} is not read: a stop has only safe_distance_m and approach_deg"
        warnings.warn_explicit(cause, UserWarning, str(path), 1)
    return stops


def _stop(row: Row) -> Stop:
    name, (latitude, longitude) = row.text("name"), row.position()
    safe_distance_m = _optional_number(row, "safe_distance_m")
    if not name:
        raise row.error("the stop has no name")
    if safe_distance_m is not None and not 0 <= safe_distance_m <= LONGEST_SAFE_DISTANCE_M:
        raise row.error(f"safe_distance_m is {safe_distance_m:g}, but must be from 0 to {LONGEST_SAFE_DISTANCE_M:g} m")
    return Stop(name, latitude, longitude, safe_distance_m, _optional_number(row, "approach_deg"), (row.path, row.line))


def _optional_number(row: Row, column: str) -> float | None:
    """A misspelt header is refused, since ignoring it would quietly change where the train is braked."""
    written = {re.sub(r"[\W_]", "", name): name for name in row.cells}
    for spelling in (column, column.rpartition("_")[0]):  # with its unit, or without
        if name := written.get(spelling.replace("_", "")):
            return row.optional_number(name)
    if near := difflib.get_close_matches(column, row.cells, n=1, cutoff=0.8):
        raise InputError(f"has a column {near[0]}; did you mean {column}?", row.path)
    return None


def _overlap(a: Stop, b: Stop) -> bool:
    return a.approach_deg is None or b.approach_deg is None or abs(wrap_degrees(a.approach_deg - b.approach_deg)) <= 90
