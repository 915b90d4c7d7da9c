"""The stations of a line file, as sites."""

from dataclasses import replace
from pathlib import Path

from rail_common.errors import InputError
from rail_common.line import Line
from rail_common.table import read_table
from rasbs_station.settings import Site, StationSettings


def with_line(settings: StationSettings, line: Line) -> StationSettings:
    """A station whose antenna is not surveyed is taken to stand at the stop of the same name."""
    sites = tuple(
        Site(each.name, *(each.antenna or _stop(line, each.name)), each.antenna is not None, each.to_next_m)
        for each in line.stations
    )
    try:
        return replace(settings, sites=sites or settings.sites)
    except ValueError as error:
        raise InputError(f"the line's stations: {str(error).removeprefix('sites: ')}") from error


def _stop(line: Line, name: str) -> tuple[float, float]:
    for row in read_table(Path(line.stops), ("name", "latitude", "longitude")) if line.stops else ():
        if row.text("name") == name:
            return row.position()
    raise InputError(f"station {name} has no antenna, so the stops file needs a stop of that name", line.stops or None)
