"""Which ways a train can take where element ends meet, judged by their directions."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

from rail_map.draft import MarkKind
from rail_map.element import Element
from rail_map.geodesy import east_north, wrap_radians
from rail_map.network import Leg

SIGHT_M = 5.0
SHARPEST_SWITCH_RAD = math.radians(55)  # far more than any real switch, for maps drawn with few vertices
SHARPEST_JOINT_RAD = math.radians(100)


def outward_yaw(element: Element, at_last_vertex: bool) -> float:
    """The direction from one end into the element."""
    sight_m = min(SIGHT_M, element.length_m)
    end = element.point(element.length_m if at_last_vertex else 0.0)
    inside = element.point(element.length_m - sight_m if at_last_vertex else sight_m)
    east, north = east_north(end.latitude, end.longitude, inside.latitude, inside.longitude)
    return math.atan2(north, east)


def turn_rad(one_yaw: float, other_yaw: float) -> float:
    """How far a train turns between two ends with these outward directions."""
    return abs(wrap_radians(one_yaw - other_yaw + math.pi))


def ways_through(
    elements: Mapping[str, Element], ends: Sequence[Leg], marked: MarkKind | None
) -> list[tuple[Leg, Leg]]:
    """The pairs of ends that a train can pass between, either way."""
    if marked is MarkKind.BUFFER_STOP and len(ends) < 3:
        return []
    yaws = {end: outward_yaw(elements[end.element], end.forward) for end in ends}
    if len(ends) == 4 and marked is not MarkKind.SWITCH:
        a, b, c, d = sorted(ends, key=lambda end: yaws[end])
        bend = max(turn_rad(yaws[a], yaws[c]), turn_rad(yaws[b], yaws[d]))
        angle = min(abs(wrap_radians(yaws[one] - yaws[other])) for one, other in combinations(ends, 2))
        # Two switches toe to toe also have four ends, but there the ways across bend as much as the tracks part.
        if bend < (SHARPEST_SWITCH_RAD if marked is MarkKind.CROSSING else angle / 2):
            return [(a, c), (b, d)]
    sharpest = SHARPEST_JOINT_RAD if len(ends) == 2 else SHARPEST_SWITCH_RAD
    return [(one, other) for one, other in combinations(ends, 2) if turn_rad(yaws[one], yaws[other]) <= sharpest]
