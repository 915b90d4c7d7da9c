"""Finds the stops near a train that has no map, or is off it."""

import math
from collections.abc import Sequence
from operator import itemgetter

from rail_fusion.estimate import Estimate
from rail_map.geodesy import east_north, metres_per_degree, wrap_degrees
from rasbs_vehicle.motion import Motion
from rasbs_vehicle.stops import Stop
from rasbs_vehicle.targets import Key, Kind, Sighting, Target

CORRIDOR_M = 15.0
TIGHTEST_CURVE_M = 150.0
RESORT_AFTER_M = 200.0


class Compass:
    """Without a map, a stop counts if track with no very tight curve could lead to it. The chord is never too long."""

    def __init__(self, stops: Sequence[Stop]) -> None:
        self._stops = [(stop, Target.of(stop)) for stop in stops]
        self._sorted_at: tuple[float, float] | None = None
        self._nearest_first: list[tuple[float, Stop, Target]] = []

    def look(self, estimate: Estimate, motion: Motion, behind_m: float, ahead_m: float) -> dict[Key, Sighting]:
        here = estimate.latitude, estimate.longitude
        if self._sorted_at is None or math.hypot(*east_north(*self._sorted_at, *here)) > RESORT_AFTER_M:
            ranges = [(math.hypot(*east_north(*here, s.latitude, s.longitude)), s, t) for s, t in self._stops]
            self._sorted_at, self._nearest_first = here, sorted(ranges, key=itemgetter(0))
        east_m, north_m = metres_per_degree(estimate.latitude)
        yaw = motion.yaw_rad
        cos, sin = math.cos(yaw), math.sin(yaw)
        sightings = {}
        next_m, doubt_m = math.inf, estimate.protection_m + motion.ends.overhang_m
        for range_m, stop, target in self._nearest_first:
            if range_m - RESORT_AFTER_M > next_m:
                break
            east, north = wrap_degrees(stop.longitude - here[1]) * east_m, (stop.latitude - here[0]) * north_m
            distance_m = _chord(east * cos + north * sin, abs(east * sin - north * cos)) - motion.lead_m
            if distance_m >= -behind_m and stop.applies(yaw):
                sightings[Kind.STOP, stop.name] = Sighting(target, distance_m, distance_m - doubt_m)
                next_m = min(next_m, distance_m) if distance_m > ahead_m else next_m
        return sightings


def _chord(along_m: float, across_m: float) -> float:
    """Minus infinity for a place that is off the line. What lies within the corridor is taken to be beside it."""
    outside_m = max(0.0, across_m - CORRIDOR_M)
    if outside_m > along_m * along_m / (2 * TIGHTEST_CURVE_M):
        return -math.inf
    return math.copysign(math.hypot(along_m, outside_m), along_m)
