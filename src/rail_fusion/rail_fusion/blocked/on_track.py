"""What a map adds to a survey: portals on the track, the line between them, and tagged tunnels."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from rail_fusion.blocked.area import BlockedArea, Point, Portal
from rail_fusion.blocked.portals import distance_m
from rail_map.element import Element
from rail_map.geodesy import east_north, wrap_radians
from rail_map.network import Leg, Network, Place
from rail_map.routes import first_step, shortest_route

REACH_M = 25.0
WIDEST_TURN_RAD = math.radians(40)
HALF_CHORD_M = 5.0
TOUCHING_M = 0.5
MAP_YAW_SIGMA_RAD = math.radians(1.0)
TAGGED_SIGMA_M, TAGGED_ACROSS_SIGMA_M = 10.0, 2.0
LONGEST_DETOUR = 3.0


def on_track(area: BlockedArea, network: Network) -> BlockedArea:
    """Moves each portal onto the nearest track that runs its way. One with no such track stays where it is."""
    starts, ends = _places(area.entry, network), _places(area.exit, network)
    entry = _moved_to(area.entry, starts[0], network) if starts else area.entry
    exit_ = _moved_to(area.exit, ends[0], network) if ends else area.exit
    between = area.line[1:-1]
    horizon_m = LONGEST_DETOUR * distance_m(entry, exit_)
    routes = (shortest_route(network, start, ends, horizon_m) for start in starts)
    if route := next(filter(None, routes), None):
        between = tuple(
            point
            for step in route.steps
            for point in _vertices(
                network.elements[step.leg.element], step.leg, -step.start_m, route.length_m - step.start_m
            )
        )
    return area._replace(entry=entry, exit=exit_, line=(entry.point, *between, exit_.point))


def _places(portal: Portal, network: Network) -> list[Place]:
    places = (
        Place(found.element, found.offset_m, forward)
        for found in network.nearby(*portal.point, REACH_M + 3 * portal.across_sigma_m)
        for forward in (True, False)
    )
    widest_rad = min(WIDEST_TURN_RAD + portal.yaw_sigma_rad, math.pi / 2)
    return [place for place in places if abs(wrap_radians(_yaw(place, network) - portal.yaw_rad)) < widest_rad]


def _moved_to(portal: Portal, place: Place, network: Network) -> Portal:
    point = network.point(place)
    moved = portal._replace(latitude=point.latitude, longitude=point.longitude, yaw_rad=_yaw(place, network))
    # Fixes that were this far from the track were as wrong along it, or the map is.
    shift_m = distance_m(portal, moved)
    sigma_m = math.hypot(portal.sigma_m, shift_m)
    behind, ahead = (place._replace(offset_m=place.offset_m + way * sigma_m) for way in (-1, 1))
    bend_rad = wrap_radians(_yaw(ahead, network) - _yaw(behind, network)) / 2
    return moved._replace(
        sigma_m=sigma_m,
        across_sigma_m=math.hypot(portal.across_sigma_m, shift_m),
        yaw_sigma_rad=math.hypot(MAP_YAW_SIGMA_RAD, bend_rad),
    )


def _yaw(place: Place, network: Network) -> float:
    """Of a short chord, which a tiny crooked piece of the map does not upset."""
    half_m = HALF_CHORD_M if place.forward else -HALF_CHORD_M
    behind, ahead = (network.elements[place.element].point(place.offset_m + way * half_m) for way in (-1, 1))
    east, north = east_north(behind.latitude, behind.longitude, ahead.latitude, ahead.longitude)
    return math.atan2(north, east)


def _vertices(element: Element, leg: Leg, from_m: float, to_m: float) -> list[Point]:
    """Those between two distances from the start of the leg. Its last is left to the next leg."""
    runs = element.offsets if leg.forward else element.length_m - element.offsets
    inside = (runs > from_m + TOUCHING_M) & (runs < min(to_m, element.length_m) - TOUCHING_M)
    points = list(zip(element.latitudes[inside].tolist(), element.longitudes[inside].tolist(), strict=True))
    return points if leg.forward else points[::-1]


class _Bore(NamedTuple):
    """A tunnel within one leg, by distance from the leg's start."""

    leg: Leg
    from_m: float
    to_m: float


def tagged_tunnels(network: Network) -> Iterator[BlockedArea]:
    """Each way through each tunnel, mouth to mouth, however many elements it spans. Each comes in both directions."""
    bores = [bore for name in network.elements for way in (True, False) for bore in _bores(Leg(name, way), network)]
    onward = {bore: _onward(bore, network) for bore in bores}
    inner = {bore for following in onward.values() for bore in following}
    for mouth in (bore for bore in bores if bore not in inner):
        ways: deque[tuple[_Bore, ...]] = deque([(mouth,)])
        seen = {mouth}
        while ways:
            way = ways.popleft()
            if not onward[way[-1]]:
                yield _tunnel(way, network)
            ways.extend((*way, bore) for bore in onward[way[-1]] if bore not in seen)
            seen.update(onward[way[-1]])


def _bores(leg: Leg, network: Network) -> list[_Bore]:
    element = network.elements[leg.element]
    if leg.forward:
        return [_Bore(leg, start_m, end_m) for start_m, end_m in element.tunnels]
    return [_Bore(leg, element.length_m - end_m, element.length_m - start_m) for start_m, end_m in element.tunnels]


def _onward(bore: _Bore, network: Network) -> list[_Bore]:
    if bore.to_m < network.elements[bore.leg.element].length_m - TOUCHING_M:
        others = (other for other in _bores(bore.leg, network) if other.from_m > bore.from_m)
        return [other for other in others if other.from_m < bore.to_m + TOUCHING_M]
    return [
        other for leg in network.successors(bore.leg) for other in _bores(leg, network) if other.from_m < TOUCHING_M
    ]


def _tunnel(way: tuple[_Bore, ...], network: Network) -> BlockedArea:
    def portal(leg: Leg, run_m: float) -> Portal:
        place = first_step(network, network.start_of(leg)).place_at(run_m)
        point, yaw_rad = network.point(place), _yaw(place, network)
        return Portal(*point[:2], yaw_rad, TAGGED_SIGMA_M, TAGGED_ACROSS_SIGMA_M, MAP_YAW_SIGMA_RAD)

    entry, exit_ = portal(way[0].leg, way[0].from_m), portal(way[-1].leg, way[-1].to_m)
    between = (point for bore in way for point in _vertices(network.elements[bore.leg.element], *bore))
    return BlockedArea("", entry, exit_, line=(entry.point, *between, exit_.point))
