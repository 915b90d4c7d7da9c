"""The through route: the way that a train is taken to go at a switch, when nothing says how the switch lies."""

import math
from collections.abc import Callable, Sequence

from rail_map.geodesy import east_north, wrap_radians
from rail_map.network import Leg, Network
from rail_map.routes import reach

STUB_M = 300.0  # a branch on which every way ends at a buffer stop within this leads nowhere
CHORD_M = 30.0  # about the length of a turnout; over less, the rounding of vertices would decide


def through_leg(network: Network, leg: Leg) -> Leg | None:
    """A running line before a siding, a track that runs on before a stub, the same line, and then the straightest."""
    return _through(network, leg, network.successors(leg), lambda after: after)


def through_leg_before(network: Network, leg: Leg) -> Leg | None:
    """Where a through train has come from, by the same rules."""
    return _through(network, leg.reversed(), network.predecessors(leg), Leg.reversed)


def _through(network: Network, leg: Leg, choices: Sequence[Leg], outward: Callable[[Leg], Leg]) -> Leg | None:
    if len(choices) < 2:
        return choices[0] if choices else None
    line, arriving_rad = network.elements[leg.element].line, _chord_yaw(network, leg.reversed()) + math.pi

    def rank(choice: Leg) -> tuple[bool, bool, bool, float]:
        element, way = network.elements[choice.element], outward(choice)
        turn_rad = abs(wrap_radians(_chord_yaw(network, way) - arriving_rad))
        return bool(element.service), _is_stub(network, way), bool(line) and element.line != line, turn_rad

    return min(choices, key=rank)


def _is_stub(network: Network, leg: Leg) -> bool:
    return all(
        step.end_m <= STUB_M and (step.leg in network.buffer_stops or network.successors(step.leg))
        for step in reach(network, network.start_of(leg), STUB_M)
    )


def _chord_yaw(network: Network, leg: Leg) -> float:
    """The direction from the start of a leg into it."""
    element = network.elements[leg.element]
    chord_m = min(CHORD_M, element.length_m)
    offsets = (0.0, chord_m) if leg.forward else (element.length_m, element.length_m - chord_m)
    start, inside = map(element.point, offsets)
    east, north = east_north(start.latitude, start.longitude, inside.latitude, inside.longitude)
    return math.atan2(north, east)
