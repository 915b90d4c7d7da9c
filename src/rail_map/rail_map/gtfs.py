"""Reads the trips of a GTFS feed as journeys."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from rail_common.archives import unpacked
from rail_common.errors import InputError
from rail_common.table import Row, read_table
from rail_map.journey import Journey

TABLES = ("routes.txt", "trips.txt", "stops.txt", "stop_times.txt")
MAX_FEED_BYTES = 4 << 30
# Tram, metro, rail, cable tram, funicular and monorail, and the extended types of railway, urban railway and tram.
ON_RAILS = frozenset({0, 1, 2, 5, 7, 12, *range(100, 200), *range(300, 700), *range(900, 1000), 1400})
NOT_SERVED = "1"  # as pickup_type and drop_off_type


def is_feed(path: Path) -> bool:
    return any((path / name).is_file() for name in TABLES) or (path.suffix.lower() == ".zip" and path.is_file())


def read_trips(feed: Path) -> dict[str, Journey]:
    """The trips that run on rails. Each is named by its trip_short_name if no other has that, else by its trip_id."""
    if feed.is_dir():
        return _read_folder(feed, feed)
    with unpacked(feed, lambda name: PurePosixPath(name).name in TABLES, MAX_FEED_BYTES) as folder:
        return _read_folder(next((file.parent for file in folder.rglob("stop_times.txt")), folder), feed)


def _read_folder(folder: Path, feed: Path) -> dict[str, Journey]:
    if missing := [name for name in TABLES[1:] if not (folder / name).is_file()]:
        raise InputError(f"has no {missing[0]}, which a GTFS feed needs", folder)
    names = _trip_names(folder)
    stops = {row.text("stop_id"): row for row in read_table(folder / "stops.txt", ("stop_id", "stop_name"))}
    calls: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for row in read_table(folder / "stop_times.txt", ("trip_id", "stop_id", "stop_sequence")):
        if row.text("trip_id") in names and not row.text("pickup_type") == row.text("drop_off_type") == NOT_SERVED:
            if (stop := row.text("stop_id")) not in stops:
                raise row.error(f"stop_id is {stop!r}, which stops.txt does not have")
            calls[row.text("trip_id")].append((row.number("stop_sequence"), stop))
    if not calls:
        raise InputError("has no trip that runs on rails and calls anywhere", folder)
    positions = {stop: _position(stops[stop]) for stop in {stop for trip in calls.values() for _, stop in trip}}
    journeys = {}
    for trip, numbered in calls.items():
        ids = [stop for _, stop in sorted(numbered)]
        stop_names = tuple(stops[stop].text("stop_name") or stop for stop in ids)
        journeys[names[trip]] = Journey(names[trip], stop_names, (), tuple(positions[stop] for stop in ids), feed)
    return journeys


def _trip_names(folder: Path) -> dict[str, str]:
    others = set(_routes_off_rails(folder / "routes.txt"))
    trips = (row for row in read_table(folder / "trips.txt", ("trip_id",)) if row.text("route_id") not in others)
    short_names = {row.text("trip_id"): row.text("trip_short_name") for row in trips}
    uses = Counter([*short_names, *short_names.values()])
    return {trip: name if name and uses[name] == 1 else trip for trip, name in short_names.items()}


def _routes_off_rails(path: Path) -> Iterator[str]:
    for row in read_table(path, ("route_id", "route_type")) if path.is_file() else ():
        if row.number("route_type") not in ON_RAILS:
            yield row.text("route_id")


def _position(stop: Row) -> tuple[float, float]:
    cells = {name: stop.text(f"stop_{name[:3]}") or stop.text(name) for name in ("latitude", "longitude")}
    return Row(stop.path, stop.line, cells).position()
