"""Reads the files that a line's file names, as the nodes will, and tries them against each other."""

import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from rail_common.errors import InputError
from rail_common.line import Line
from rail_fusion.blocked.area import BlockedArea
from rail_fusion.blocked.database import read_blocked_areas
from rail_map.itinerary import JourneyPlanner
from rail_map.journey import Journey, read_journeys
from rail_map.loading import load_network
from rail_map.network import Network, Place
from rasbs_bringup.config import Config
from rasbs_bringup.map_sources import warn_of_misreadings
from rasbs_bringup.unknown_gradients import gradient_warnings
from rasbs_vehicle.restrictions import read_restrictions
from rasbs_vehicle.settings import on_line
from rasbs_vehicle.stops import read_stops
from rasbs_vehicle.stretches import stretches_of
from rasbs_vehicle.targets import places_of

NEAR_TRACK_M = 500.0


def check_line(line: Line, config: Config, restrictions_path: Path | None = None) -> None:
    """Raises InputError for what a node would refuse, and warns of what it would pass over."""
    network = load_network(Path(line.map)) if line.map else None
    stops = read_stops(Path(line.stops)) if line.stops else []
    areas = read_blocked_areas(Path(line.blocked_areas)).areas if line.blocked_areas else ()
    journeys = read_journeys(Path(line.journeys)) if line.journeys else {}
    restrictions = read_restrictions(restrictions_path) if restrictions_path else []
    if network is None:
        if journeys:
            raise InputError("holds journeys, which need a map: name one in the line's file", line.journeys)
        return
    warn_of_misreadings(network)
    for warning in gradient_warnings(network.elements.values(), on_line(config.supervisor, line)):
        _warn(f"{line.map}: {warning.message}")
    platforms: dict[str, list[Place]] = defaultdict(list)
    for stop in stops:
        platforms[stop.name] += places_of(stop, network, config.supervisor.stop_reach_m)
    for restriction in restrictions:
        stretches_of(restriction, network)
    _check_areas(areas, network, line.blocked_areas)
    _check_journeys(list(journeys.values()), network, platforms, line.journeys)


def _check_areas(areas: Sequence[BlockedArea], network: Network, path: str) -> None:
    if far := [area for area in areas if not network.nearby(area.entry.latitude, area.entry.longitude, NEAR_TRACK_M)]:
        _warn(f"{path}: {len(far)} of its {len(areas)} blocked areas lie far from the track, such as {far[0].name}")


def _check_journeys(
    journeys: list[Journey], network: Network, platforms: Mapping[str, Sequence[Place]], path: str
) -> None:
    """A timetable's feed covers other lines too, so it is enough that some of its trips can be driven."""
    patterns = {(journey.calls, journey.route, journey.positions): journey for journey in journeys}
    refusals = []
    for journey in patterns.values():
        try:
            JourneyPlanner(network, journey, platforms)
        except InputError as error:
            if not journey.positions:
                raise
            refusals.append(error)
    if refusals and len(refusals) == len(patterns):
        raise refusals[0]
    if refusals:
        count = f"{len(refusals):,} of its {len(patterns):,} stopping patterns"
        _warn(f"{path}: {count} cannot be driven on the map; the first {refusals[0].cause}")


def _warn(message: str) -> None:
    print(f"rasbs: warning: {message}", file=sys.stderr)
