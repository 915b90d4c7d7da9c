"""Coupled units. A train that grows by the length of one that stands against it has taken that one along."""

import math
from collections.abc import Iterable

from rail_dispatch.forecast import PACE_M
from rail_dispatch.report import Report
from rail_map.geodesy import east_north
from rail_map.network import Network
from rail_map.routes import distance_ahead, routes_ahead

LENGTH_TOLERANCE = 0.2  # of a unit's length, as drivers enter round figures


def length_m(report: Report) -> float:
    return report.ahead_m + report.behind_m


def partner(network: Network, before: Report, after: Report, others: Iterable[Report]) -> Report | None:
    """The standing train that makes up for what a train has grown by between two reports: the nearest by rail."""
    grown_m = length_m(after) - length_m(before)
    near = [
        (distance_m, other)
        for other in others
        if not other.speed_mps
        and abs(grown_m - length_m(other)) < LENGTH_TOLERANCE * length_m(other)
        and (distance_m := _by_rail_m(network, after, other)) is not None
    ]
    return min(near)[1] if near else None


def has_left(unit: Report, leader: Report) -> bool:
    """Whether a unit's own report shows that it is no part of its leader."""
    apart_m = math.hypot(*east_north(unit.latitude, unit.longitude, leader.latitude, leader.longitude))
    run_m = max(unit.speed_mps, leader.speed_mps) * abs(unit.time - leader.time)
    return apart_m > _reach_m(leader, unit) + run_m


def left_behind(network: Network, unit: Report, whole: Report) -> Report:
    """An uncoupled unit, until it reports for itself. It was the end of the train further from the reference point."""
    is_ahead = whole.ahead_m > whole.behind_m
    from_m = max(max(whole.ahead_m, whole.behind_m) - length_m(unit), 0.0)
    candidates = []
    for candidate in whole.candidates:
        place = candidate.place if is_ahead else candidate.place.reversed()
        route = next(routes_ahead(network, place, from_m))
        facing_it = route.place_at(min(from_m, route.length_m)).reversed()
        candidates.append(candidate._replace(place=facing_it, speed_mps=0.0, acceleration_mps2=0.0))
    here = whole._replace(train=unit.train, candidates=tuple(candidates), speed_mps=0.0, orders=unit.orders)
    return here._replace(ahead_m=0.0, behind_m=length_m(unit))


def _by_rail_m(network: Network, whole: Report, unit: Report) -> float | None:
    here, there = whole.candidates[0].place, unit.candidates[0].place
    ways = (distance_ahead(network, way, *there[:2], _reach_m(whole, unit)) for way in (here, here.reversed()))
    return min((distance_m for distance_m in ways if distance_m is not None), default=None)


def _reach_m(whole: Report, unit: Report) -> float:
    """How far a unit's reference point can seem to be from that of the train that it is part of."""
    return length_m(whole) + whole.candidates[0].protection_m + unit.candidates[0].protection_m + PACE_M
