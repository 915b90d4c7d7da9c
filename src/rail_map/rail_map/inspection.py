"""Looks a network over for what is likely to be a slip in its source."""

import math
from collections.abc import Iterator

from rail_map.geodesy import east_north
from rail_map.groups import Groups
from rail_map.network import Finding, Leg, Network
from rail_map.switches import SHARPEST_SWITCH_RAD, outward_yaw, turn_rad

GAP_M = 100.0
TOUCHING_M = 2.0
KINDS = ("gap", "stub", "island")


def all_findings(network: Network) -> list[Finding]:
    """What the importers noted, then gaps, stubs and islands."""
    return [*network.findings, *_loose_ends(network), *_islands(network)]


def _loose_ends(network: Network) -> Iterator[Finding]:
    loose = {ends[0] for ends in network.joints() if len(ends) == 1} - network.buffer_stops
    listed: set[Leg] = set()
    for end in sorted(loose):
        if end in listed:
            continue
        here = network.point(network.end_of(end))[:2]
        hits = network.nearby(*here, GAP_M)
        others = {Leg(hit.element, forward) for hit in hits for forward in (False, True)} & loose - {end}
        apart_m, other = min(((_ahead_m(network, end, other), other) for other in others), default=(math.inf, end))
        beside = next((hit for hit in hits if hit.element != end.element and hit.distance_m <= TOUCHING_M), None)
        if apart_m <= GAP_M:
            listed.add(other)
            yield Finding("gap", f"{end.element} ends {apart_m:.1f} m short of {other.element}", *here)
        elif beside:
            listed.update(leg for leg in others if _apart_m(network, end, leg) <= TOUCHING_M)
            message = f"{end.element} ends {beside.distance_m:.1f} m from {beside.element}, but no train can pass there"
            yield Finding("gap", message, *here)
        else:
            yield Finding("stub", f"{end.element} ends with no buffer stop", *here)


def _apart_m(network: Network, end: Leg, other: Leg) -> float:
    return math.hypot(*_east_north(network, end, other))


def _east_north(network: Network, end: Leg, other: Leg) -> tuple[float, float]:
    return east_north(*network.point(network.end_of(end))[:2], *network.point(network.end_of(other))[:2])


def _ahead_m(network: Network, end: Leg, other: Leg) -> float:
    """The distance to another end that looks like this one's continuation, else infinity."""
    inward, other_inward = (outward_yaw(network.elements[leg.element], leg.forward) for leg in (end, other))
    east, north = _east_north(network, end, other)
    ahead_m = -east * math.cos(inward) - north * math.sin(inward)
    aside_m = abs(east * math.sin(inward) - north * math.cos(inward))
    in_line = aside_m <= TOUCHING_M + 0.2 * ahead_m and turn_rad(inward, other_inward) <= SHARPEST_SWITCH_RAD
    return math.hypot(east, north) if in_line else math.inf


def _islands(network: Network) -> Iterator[Finding]:
    groups: Groups[str] = Groups()
    for before, after in network.passages():
        groups.join(before.element, after.element)
    parts = groups.partition(network.elements)
    lengths = sorted((sum(network.elements[name].length_m for name in part), part[0]) for part in parts)
    for length_m, name in lengths[-2::-1]:
        message = f"{name} is part of {length_m / 1000:.2f} km of track that is not joined to the largest part"
        element = network.elements[name]
        yield Finding("island", message, *element.point(element.length_m / 2)[:2])
