"""The positions that a driver can enter with one touch: standing at a stop, facing either way."""

import math
from collections.abc import Sequence
from typing import Any

from rail_map.geodesy import moved
from rail_map.network import Network, Place
from rasbs_vehicle.cab.inputs import position_text
from rasbs_vehicle.stops import Stop

COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


def places_at(stops: Sequence[Stop], network: Network | None, front_m: float) -> list[dict[str, Any]]:
    """The train's front is at the mark, so its reference point is `front_m` short of that."""
    places = []
    for stop in sorted(stops, key=lambda stop: stop.name.casefold()):
        for yaw_rad in _ways(stop, network):
            position = moved(stop.latitude, stop.longitude, -front_m * math.cos(yaw_rad), -front_m * math.sin(yaw_rad))
            facing = COMPASS[round(yaw_rad / (math.pi / 4)) % len(COMPASS)]
            places.append({"label": f"{stop.name}, facing {facing}", "value": position_text(*position, yaw_rad)})
    return places


def _ways(stop: Stop, network: Network | None) -> tuple[float, ...]:
    if network is not None:
        rail = network.nearest(stop.latitude, stop.longitude)
        yaw_rad = network.point(Place(rail.element, rail.offset_m, True)).yaw_rad
    elif stop.approach_deg is not None:
        yaw_rad = math.radians(90 - stop.approach_deg)
    else:
        return ()
    return yaw_rad, yaw_rad + math.pi
