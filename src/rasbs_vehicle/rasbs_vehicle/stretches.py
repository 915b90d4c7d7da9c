"""The track that a restriction covers. Trains and the dispatcher work it out alike, each from its own map."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from rail_map.geodesy import east_north
from rail_map.network import Leg, Network, Place
from rail_map.routes import reach, shortest_route
from rasbs_vehicle.restrictions import Restriction

FARTHEST_FROM_TRACK_M = 50.0
ON_THE_RAIL_M = 0.5
TRACK_SPACING_M = 5.0
DETOUR_M = 100.0  # a loop is this little longer than the main line beside it
# A way longer than this many times the straight line, and this much more, joins ends that are on different tracks.
WINDING, WINDING_M = 3.0, 1000.0


class Stretch(NamedTuple):
    """Part of one element, by its offsets. It holds in both directions."""

    element: str
    start_m: float
    end_m: float  # never less than `start_m`


def stretches_of(restriction: Restriction, network: Network) -> list[Stretch]:
    """Every way between its ends, so both tracks of a passing loop, but over no crossover where that can be helped.

    An end on a rail means that rail. An end beside the rails means each track there. Raises InputError.
    """
    first, last = (_places(restriction, network, end) for end in restriction.ends)
    horizon_m = WINDING * math.hypot(*east_north(*restriction.ends[0], *restriction.ends[1])) + WINDING_M
    for crossovers in (False, True):
        near = _part_of(network, [*first, *last], horizon_m, crossovers)
        if found := [*_between(near, first, last, horizon_m), *_between(near, last, first, horizon_m)]:
            return _joined(found)
    raise restriction.error("has ends that no track joins directly; put both on the same track")


def _places(restriction: Restriction, network: Network, end: tuple[float, float]) -> list[Place]:
    beside_m = network.nearest(*end).distance_m
    if beside_m > FARTHEST_FROM_TRACK_M:
        raise restriction.error(f"has an end {beside_m:,.0f} m from the nearest track of the map; check its position")
    reach_m = ON_THE_RAIL_M if beside_m <= ON_THE_RAIL_M else max(beside_m + TRACK_SPACING_M, 2 * beside_m)
    rails = network.nearby(*end, reach_m + 1e-6)
    return [Place(rail.element, rail.offset_m, forward) for rail, forward in product(rails, (True, False))]


def _part_of(network: Network, ends: Sequence[Place], horizon_m: float, crossovers: bool) -> Network:
    names = {step.leg.element for end in ends for step in reach(network, end, horizon_m)}
    if not crossovers:
        names = {name for name in names if network.elements[name].service != "crossover"}
    names.update(end.element for end in ends)
    legs = [Leg(name, forward) for name, forward in product(sorted(names), (True, False))]
    passages = [(leg, onto) for leg in legs for onto in network.successors(leg) if onto.element in names]
    return Network((network.elements[leg.element] for leg in legs), passages)


def _between(network: Network, starts: Sequence[Place], goals: Sequence[Place], horizon_m: float) -> Iterator[Stretch]:
    """Each leg from which the way back to a start and the way on to a goal are together no detour."""
    routes = [route for start in starts if (route := shortest_route(network, start, goals, horizon_m))]
    if not routes:
        return
    longest_m = min(route.length_m for route in routes) + DETOUR_M
    mirror = Network(network.elements.values(), [(b.reversed(), a.reversed()) for a, b in network.passages()])
    for start, goal in product(starts, goals):
        backward = {step.leg.reversed(): step for step in reversed(list(reach(mirror, goal.reversed(), longest_m)))}
        for step in reach(network, start, longest_m):
            if (back := backward.get(step.leg)) and -1e-6 <= (way_m := step.end_m + back.start_m) <= longest_m:
                offsets = [step.place_at(at_m).offset_m for at_m in (max(step.start_m, 0.0), min(step.end_m, way_m))]
                yield Stretch(step.leg.element, *sorted(min(max(offset, 0.0), step.length_m) for offset in offsets))


def _joined(stretches: Sequence[Stretch]) -> list[Stretch]:
    joined: list[Stretch] = []
    for stretch in sorted(stretches):
        if joined and joined[-1].element == stretch.element and stretch.start_m <= joined[-1].end_m:
            joined[-1] = joined[-1]._replace(end_m=max(joined[-1].end_m, stretch.end_m))
        else:
            joined.append(stretch)
    # A restriction that ends at a switch only touches the tracks beyond it.
    return [stretch for stretch in joined if stretch.end_m - stretch.start_m > ON_THE_RAIL_M] or joined
