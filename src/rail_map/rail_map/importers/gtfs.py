"""GTFS: the shapes that a timetable's trains run over, and their stops."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rail_common.errors import InputError
from rail_common.table import Row, Table, read_table
from rail_common.text import open_text
from rail_map.draft import Draft, Mark, MarkKind, polyline
from rail_map.gtfs import ON_RAILS
from rail_map.importers.overlaps import Vertices, distinct_pieces
from rail_map.importers.strays import without_strays
from rail_map.importers.tags import add_track

MOST_POINTS = 5_000_000
SHAPE_COLUMNS = ("shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence")


def read_gtfs(path: Path, draft: Draft) -> None:
    """From a shapes file, or from a whole feed's folder, which tells trains from buses and has the stops."""
    account = draft.open_account(path, "GTFS")
    file = path / "shapes.txt" if path.is_dir() else path
    if not file.exists():
        raise InputError("is a GTFS feed without shapes.txt, so it has no track", path)
    trips = _rail_trips(path) if (path / "trips.txt").exists() and (path / "routes.txt").exists() else None
    shapes = _shapes(file)
    account.names_taken += SHAPE_COLUMNS
    if trips is not None:
        account.left["shapes that no train uses"] = len(shapes.keys() - set(trips.values()))
        shapes = {name: shapes[name] for name in dict.fromkeys(trips.values()) if name in shapes}
        if (path / "stops.txt").exists() and (path / "stop_times.txt").exists():
            draft.marks += (stops := list(_stops(path, trips)))
            account.taken["stops"] = len(stops)
    whole = [without_strays(line, draft) for name, vertices in shapes.items() if (line := polyline(name, vertices))]
    whole.sort(key=lambda line: (-line.length_m, line.id))
    routes = [np.column_stack([line.longitudes, line.latitudes]) for line in whole]
    for line, pieces in zip(whole, distinct_pieces(routes), strict=True):
        account.taken["shapes"] += bool(pieces)
        account.left["shapes that repeat others"] += not pieces
        for number, piece in enumerate(pieces, 1):
            if element := polyline(draft.unused_id(line.id if len(pieces) == 1 else f"{line.id}/{number}"), piece):
                add_track(draft, element, {})


def _rail_trips(feed: Path) -> dict[str, str]:
    """Each one's shape."""
    rows = read_table(feed / "routes.txt", ("route_id", "route_type"))
    routes = {row.text("route_id") for row in rows if row.number("route_type") in ON_RAILS}
    if not routes:
        raise InputError("has no route whose route_type runs on rails", feed / "routes.txt")
    rows = read_table(feed / "trips.txt", ("route_id", "trip_id", "shape_id"))
    return {row.text("trip_id"): _shape_id(row) for row in rows if row.text("route_id") in routes}


def _shapes(path: Path) -> dict[str, Vertices]:
    points: dict[str, dict[float, tuple[float, float]]] = defaultdict(dict)
    for count, row in enumerate(read_table(path, SHAPE_COLUMNS)):
        if count == MOST_POINTS:
            raise InputError(f"has over {MOST_POINTS:,} points: cut the feed down to your line", path)
        shape, sequence, position = points[_shape_id(row)], row.number("shape_pt_sequence"), _position(row, "shape_pt")
        if shape.setdefault(sequence, position) != position:
            raise row.error(f"shape {_shape_id(row)} has two points with shape_pt_sequence {sequence:g}")
    return {name: np.array([shape[at][::-1] for at in sorted(shape)]) for name, shape in points.items()}


def _stops(feed: Path, trips: dict[str, str]) -> Iterator[Mark]:
    with open_text(feed / "stop_times.txt", has_names=True) as file:  # it has millions of rows
        table = Table(file, feed / "stop_times.txt", ("trip_id", "stop_id"))
        trip, stop = (table.layout.columns[name] for name in ("trip_id", "stop_id"))
        calls = (cells for cells in table.records() if len(cells) > max(trip, stop))
        served = {cells[stop].strip() for cells in calls if cells[trip].strip() in trips}
    for row in read_table(feed / "stops.txt", ("stop_id", "stop_name", "stop_lat", "stop_lon")):
        if row.text("stop_id") in served:
            yield Mark(MarkKind.STOP, *_position(row, "stop"), row.text("stop_name"))


def _shape_id(row: Row) -> str:
    return " ".join(row.text("shape_id").splitlines()) or "shape"


def _position(row: Row, prefix: str) -> tuple[float, float]:
    cells = {"latitude": row.text(f"{prefix}_lat"), "longitude": row.text(f"{prefix}_lon")}
    return Row(row.path, row.line, cells).position()
