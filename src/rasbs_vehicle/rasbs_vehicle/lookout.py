"""Finds the targets near the train, and the track between: by rail on a map, else in a straight line."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from rail_fusion.estimate import Estimate
from rail_map.geodesy import east_north, metres_per_degree, wrap_degrees
from rail_map.network import Leg, Network, Place
from rasbs_vehicle.motion import Motion
from rasbs_vehicle.outlook import UNKNOWN, Outlook
from rasbs_vehicle.settings import SupervisorSettings
from rasbs_vehicle.stops import Stop
from rasbs_vehicle.targets import Kind, Sighting, Target, places_of

KEPT_LEGS = 256
PLAUSIBLE_ROUTE = 0.1  # a route this probable spares the train a limit or buffer stop that it does not have
CORRIDOR_M = 15.0
TIGHTEST_CURVE_M = 150.0
RESORT_AFTER_M = 200.0

Key = tuple[Kind, str]


class Standpoint(NamedTuple):
    """The leading end on one likely route."""

    outlook: Outlook
    position_m: float
    protection_m: float
    plausible: bool


class Lookout:
    def __init__(self, settings: SupervisorSettings, network: Network | None, stops: Sequence[Stop]) -> None:
        self._settings, self._network = settings, network
        self._compass = Compass(stops)
        self.longest_safe_distance_m = max((stop.safe_distance_m or 0.0 for stop in stops), default=0.0)
        self.standpoints: list[Standpoint] = []
        self._marks: dict[Leg, list[tuple[float, Target]]] = {}
        self._outlook = lru_cache(KEPT_LEGS)(self._make_outlook)
        self._targets = lru_cache(KEPT_LEGS)(self._find_targets)
        if network is not None:
            for stop in stops:
                for place in places_of(stop, network, settings.stop_reach_m):
                    self.mark(place, Target.of(stop))

    def mark(self, place: Place, target: Target) -> None:
        self._marks.setdefault(place.leg, []).append((place.offset_m, target))
        self._targets.cache_clear()

    def unmark(self, leg: Leg, target: Target) -> None:
        self._marks[leg] = [mark for mark in self._marks[leg] if mark[1] != target]
        self._targets.cache_clear()

    def look(self, estimate: Estimate, motion: Motion, behind_m: float, ahead_m: float) -> dict[Key, Sighting]:
        """The targets in a range of distances, and the first beyond it."""
        self.standpoints = []
        sightings: dict[Key, Sighting] = {}
        for rank, candidate in enumerate(estimate.covering_candidates() if self._network else ()):
            if rank and candidate.probability < self._settings.likely_route:
                break
            element, offset_m, forward = candidate.place
            backward = candidate.speed_mps < 0 if motion.moving and rank else motion.sense < 0
            leg = Leg(element, forward != backward)
            outlook = self._outlook(leg)
            position_m = (offset_m if leg.forward else outlook.length_m - offset_m) + motion.lead_m
            plausible = not rank or candidate.probability >= PLAUSIBLE_ROUTE
            self.standpoints.append(Standpoint(outlook, position_m, candidate.protection_m, plausible))
            _sight(self._targets(leg), self.standpoints[-1], behind_m, ahead_m, sightings)
        if not self.standpoints:
            return self._compass.look(estimate, motion, behind_m, ahead_m)
        if self.standpoints[0].outlook.buffer_stop and (sighting := self._buffer_stop()):
            sightings[Kind.BUFFER, sighting.target.name] = sighting
        return sightings

    def worst_gradient(self, distance_m: float) -> float:
        """The lowest reduced gradient that any part of the train may meet within a distance."""
        assumed = -self._settings.worst_gradient_permille
        worst = math.inf
        for outlook, position_m, protection_m, _ in self.standpoints:
            tail_m = position_m - self._settings.train.length_m - protection_m
            end_m = position_m + max(distance_m, 0.0) - 0.01
            if (lowest := min(outlook.gradients.between(tail_m, end_m))) == UNKNOWN:
                lowest = min(assumed, *outlook.known_gradients.between(tail_m, end_m))
            worst = min(worst, lowest)
        return worst if worst < math.inf else assumed

    def gradient_here(self) -> float:
        """The best guess at the reduced gradient under the middle of the train, which is level where it is unknown."""
        if not self.standpoints:
            return 0.0
        outlook, position_m, _, _ = self.standpoints[0]
        gradient = outlook.gradients.at(position_m - self._settings.train.length_m / 2)
        return gradient if math.isfinite(gradient) else 0.0

    def _buffer_stop(self) -> Sighting | None:
        sightings = []
        for outlook, position_m, protection_m, plausible in self.standpoints:
            if outlook.buffer_stop and plausible:
                distance_m = outlook.buffer_stop[0] - position_m
                sightings.append(Sighting(outlook.buffer_stop[1], distance_m, distance_m - protection_m))
            elif plausible:
                return None
        return max(sightings, key=lambda sighting: sighting.least_m)

    def _make_outlook(self, leg: Leg) -> Outlook:
        assert self._network is not None
        return Outlook(self._network, leg, self._settings.train)

    def _find_targets(self, leg: Leg) -> list[tuple[float, Target]]:
        return self._outlook(leg).targets(self._marks, self.longest_safe_distance_m)


def _sight(
    targets: list[tuple[float, Target]], at: Standpoint, behind_m: float, ahead_m: float, into: dict[Key, Sighting]
) -> None:
    """The likeliest route gives a target's distance, and the worst gives its least."""
    seen = set()
    for index in range(bisect_left(targets, at.position_m - behind_m, key=itemgetter(0)), len(targets)):
        position_m, target = targets[index]
        distance_m, key = position_m - at.position_m, (target.kind, target.name)
        if key not in seen:
            seen.add(key)
            least_m = distance_m - at.protection_m
            if (earlier := into.get(key)) is None:
                into[key] = Sighting(target, distance_m, least_m)
            elif least_m < earlier.least_m and (distance_m > 0 or earlier.distance_m < at.protection_m):
                into[key] = Sighting(target, earlier.distance_m, least_m)
        if distance_m > ahead_m:
            break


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
        next_m = math.inf
        for range_m, stop, target in self._nearest_first:
            if range_m - RESORT_AFTER_M > next_m:
                break
            east, north = wrap_degrees(stop.longitude - here[1]) * east_m, (stop.latitude - here[0]) * north_m
            distance_m = _chord(east * cos + north * sin, abs(east * sin - north * cos)) - motion.lead_m
            if distance_m >= -behind_m and stop.applies(yaw):
                sightings[Kind.STOP, stop.name] = Sighting(target, distance_m, distance_m - estimate.protection_m)
                next_m = min(next_m, distance_m) if distance_m > ahead_m else next_m
        return sightings


def _chord(along_m: float, across_m: float) -> float:
    """Minus infinity for a place that is off the line. What lies within the corridor is taken to be beside it."""
    outside_m = max(0.0, across_m - CORRIDOR_M)
    if outside_m > along_m * along_m / (2 * TIGHTEST_CURVE_M):
        return -math.inf
    return math.copysign(math.hypot(along_m, outside_m), along_m)
