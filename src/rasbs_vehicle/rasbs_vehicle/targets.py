"""What a train can be braked for, and where on the network it lies."""

import math
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from rail_map.geodesy import east_north
from rail_map.network import Network, Place
from rail_map.spatial_index import Projection
from rasbs_vehicle.stops import Stop

FARTHEST_FROM_TRACK_M = 50.0
ON_THE_RAIL_M = 0.5
TRACK_SPACING_M = 5.0


class Kind(StrEnum):
    STOP = "stop"  # may be passed once the train has stood at it
    ORDER = "stop_order"
    BUFFER = "buffer_stop"
    CLOSED = "closed_track"


Key = tuple[Kind, str]  # a target by its kind and name


class Target(NamedTuple):
    kind: Kind
    name: str
    latitude: float
    longitude: float
    safe_distance_m: float | None = None

    @classmethod
    def of(cls, stop: Stop) -> "Target":
        return cls(Kind.STOP, stop.name, stop.latitude, stop.longitude, stop.safe_distance_m)


class Sighting(NamedTuple):
    """A target as seen from the train's leading end. Distances are negative once it is passed."""

    target: Target
    distance_m: float  # the best estimate
    least_m: float  # from the far end of the protection interval, on the worst of the possible routes


class Landmark(NamedTuple):
    """Something on the line ahead, for a display."""

    kind: str  # a target's kind, or "speed_limit" where the limit changes
    name: str
    distance_m: float
    speed_mps: float  # 0 at a target; infinite where a limit ends


def limit_name(limit_mps: float) -> str:
    return f"{limit_mps * 3.6:.0f} km/h"


def places_of(stop: Stop, network: Network, reach_m: float) -> Iterator[Place]:
    """The stop on each track that it may mean, in each direction that it holds for."""
    beside_m = network.nearest(stop.latitude, stop.longitude).distance_m
    if beside_m > max(FARTHEST_FROM_TRACK_M, reach_m):
        raise stop.error(f"is {beside_m:,.0f} m from the nearest track of the map; check its latitude and longitude")
    if beside_m > ON_THE_RAIL_M:  # the stop or the map is off, so the nearest rail need not be the one that is meant
        reach_m = max(reach_m, beside_m + TRACK_SPACING_M)
    for projection in network.nearby(stop.latitude, stop.longitude, max(reach_m, 2 * beside_m)):
        offset_m, yaw_rad = _abreast(stop, network, projection)
        for forward in (True, False):
            if stop.applies(yaw_rad if forward else yaw_rad + math.pi):
                yield Place(projection.element, offset_m, forward)


def _abreast(stop: Stop, network: Network, projection: Projection) -> tuple[float, float]:
    """The offset level with the stop, which lies beyond the element if its closest point is an end, and the yaw."""
    point = network.elements[projection.element].point(projection.offset_m)
    east, north = east_north(point.latitude, point.longitude, stop.latitude, stop.longitude)
    return projection.offset_m + east * math.cos(point.yaw_rad) + north * math.sin(point.yaw_rad), point.yaw_rad
