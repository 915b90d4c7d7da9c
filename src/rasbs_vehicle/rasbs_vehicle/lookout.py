"""Finds the targets near the train, and the track between: by rail on a map, else in a straight line."""

import math
from bisect import bisect_left
from collections.abc import Container, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from rail_fusion.estimate import Estimate
from rail_map.journey import Journey
from rail_map.network import Leg, Network, Place
from rasbs_vehicle.calls import Calls
from rasbs_vehicle.course import Course
from rasbs_vehicle.curves import brake_delay, gradient_deceleration
from rasbs_vehicle.envelope import Envelope
from rasbs_vehicle.motion import Motion
from rasbs_vehicle.outlook import Hazard, Outlook
from rasbs_vehicle.routing import Relation, Routing, Track
from rasbs_vehicle.settings import SupervisorSettings
from rasbs_vehicle.stops import Stop
from rasbs_vehicle.targets import Key, Sighting, Target
from rasbs_vehicle.trackside import TrackLimit, Trackside

KEPT_LEGS = 64
PLAUSIBLE = 0.1  # the end of a branch that is this probable is warned of
ALL_BUT_CERTAIN = 0.985  # and the end of one this probable is braked for, whatever the journey says
LINGERS_M = 300.0
SHORTEST_MEAN_M = 10.0  # a map knows no finer gradient


class Standpoint(NamedTuple):
    """The leading end, if one candidate is right."""

    course: Course
    position_m: float
    doubt_m: float  # how much further on it may be
    probability: float
    calls: bool  # whether the stops on this course hold
    binds: bool  # whether its limits, closed track and buffer stop do


class Lookout:
    def __init__(self, settings: SupervisorSettings, network: Network | None, stops: Sequence[Stop]) -> None:
        self._settings, self._network = settings, network
        self._calls = Calls(network, stops, settings.stop_reach_m)
        self._trackside = Trackside(settings, network) if network else None
        self._routing = Routing(settings, self._trackside) if self._trackside else None
        self._motion = Motion(settings)
        self._gain_mps2: float | None = None
        self._orders: dict[Leg, list[tuple[float, Target]]] = {}
        self._outlook = lru_cache(KEPT_LEGS)(self._make_outlook)
        self._orders_from = lru_cache(KEPT_LEGS)(lambda leg: self._outlook(leg).targets(self._orders))
        self._hazards = lru_cache(2)(lambda course: self._outlook(course.leg).hazards(course))
        self.longest_safe_distance_m = self._calls.longest_safe_distance_m
        self.journey: Journey | None = None
        self._on_route: tuple[Standpoint, float, float] | None = None  # the last on a stated route, when, and run since
        self.standpoints: list[Standpoint] = []  # the presumed one first

    @property
    def off_route(self) -> bool:
        routing = self._routing
        return bool(self.journey and routing and routing.presumed and not routing.on_journey)

    @property
    def route_ahead(self) -> Sequence[Leg]:
        return self._routing.route_ahead if self._routing else ()

    def check_journey(self, journey: Journey) -> None:
        self._calls.planner(journey)

    def set_journey(self, journey: Journey | None) -> None:
        planner = self._calls.planner(journey) if journey else None
        self.journey, self._on_route = journey, None
        self._calls.set_journey(journey)
        if self._routing:
            self._routing.set_journey(planner)
            if self._routing.itinerary:
                self._calls.set_itinerary(self._routing.itinerary)

    def set_limits(self, limits: Sequence[TrackLimit]) -> None:
        if self._trackside and self._routing:
            self._trackside.set_limits(limits)
            self._routing.refresh()

    def forget(self) -> None:
        """The train's past says nothing of where it is now."""
        self._on_route = None
        if self._routing:
            self._routing.forget()

    def mark(self, place: Place, target: Target) -> None:
        """Adds a target that holds however the switches lie."""
        self._orders.setdefault(place.leg, []).append((place.offset_m, target))
        self._orders_from.cache_clear()

    def unmark(self, leg: Leg, target: Target) -> None:
        if left := [mark for mark in self._orders.pop(leg) if mark[1] != target]:
            self._orders[leg] = left
        self._orders_from.cache_clear()

    def look(self, estimate: Estimate, motion: Motion, behind_m: float, ahead_m: float) -> dict[Key, Sighting]:
        """The targets in a range of distances, and the first beyond it."""
        self._motion, self._gain_mps2 = motion, None
        self.standpoints = self._stand(estimate, motion)
        if not self.standpoints:
            stops = self._calls.off_journey if self.off_route else self._calls.on_journey
            return stops.compass.look(estimate, motion, behind_m, ahead_m)
        sightings: dict[Key, Sighting] = {}
        for at in self.standpoints:
            if targets := self.stops_along(at.course):
                _sight(targets, at, behind_m, ahead_m, sightings, None if at.calls else sightings)
            if at.course.barriers:
                bars = at.binds or at.probability >= ALL_BUT_CERTAIN
                _sight(at.course.barriers, at, behind_m, ahead_m, sightings, None if bars else sightings)
            if self._orders:
                _sight(self._orders_from(at.course.leg), at, behind_m, ahead_m, sightings, None)
        if lost := self._lost_route(motion):
            _sight(lost.course.barriers, lost, behind_m, ahead_m, sightings, None)
        return sightings

    def stops_along(self, course: Course) -> list[tuple[float, Target]]:
        left = self.off_route and not (self._routing and self._routing.is_stated(course.leg))
        return course.targets((self._calls.off_journey if left else self._calls.on_journey).marks)

    def hazards(self) -> list[Hazard]:
        """By distance: on the branches ahead, and at the end of one that the train may just have taken.

        There are none where a journey says which branch is taken.
        """
        presumed = self._routing and self._routing.presumed
        if not (self.standpoints and presumed) or presumed.relation is Relation.ON_ROUTE:
            return []
        first = self.standpoints[0]
        found = [each._replace(position_m=each.position_m - first.position_m) for each in self._hazards(first.course)]
        for at in self.standpoints:
            if not at.binds and at.probability >= PLAUSIBLE:
                ends = ((end_m - at.position_m, target.name) for end_m, target in at.course.barriers)
                found += [Hazard(distance_m, 0.0, name) for distance_m, name in ends if distance_m > 0]
        return found

    def worst_gradient(self, distance_m: float, any_route: bool = False) -> float:
        """The mean reduced gradient over a distance, for the part of the train that it is worst for.

        A mean is exact, as the brake must undo the height that is lost, wherever on the way that happens.
        """
        motion, worst = self._motion, None
        for course, position_m, doubt_m, _, calls, _ in self.standpoints:
            if calls or any_route:
                gradients = self._outlook(course.leg).gradients if any_route else course.gradients
                mean = _worst_mean(gradients, motion, position_m, distance_m, doubt_m)
                worst = mean if worst is None else min(worst, mean)
        worst = -self._settings.worst_gradient_permille if worst is None else worst
        pitch = motion.pitch_permille
        if pitch is not None and pitch < min(worst, -self._settings.worst_gradient_permille) and self._mapped() is None:
            return pitch
        return worst

    def gain_mps2(self) -> float:
        """The acceleration that may go on until a brake acts."""
        if self._gain_mps2 is None:
            pull_mps2 = -gradient_deceleration(self._motion.train, self.worst_gradient(0.0))
            self._gain_mps2 = max(0.0, self._motion.acceleration_mps2, pull_mps2)
        return self._gain_mps2

    def gradient_here(self) -> float:
        """The best guess at the reduced gradient under the middle of the train, which is level where it is unknown."""
        return self.known_gradient() or 0.0

    def known_gradient(self) -> float | None:
        """By the map, or else by the IMU's pitch."""
        mapped = self._mapped()
        return self._motion.pitch_permille if mapped is None else mapped

    def _mapped(self) -> float | None:
        if not (self.standpoints and self._network):
            return None
        at = self.standpoints[0]
        name, offset_m, forward = at.course.place_at(at.position_m - self._motion.train.length_m / 2)
        element = self._network.elements[name]
        rise = element.profile.reduced_gradient(offset_m, forward)
        tunnel = self._motion.train.tunnel_permille if element.in_tunnel(offset_m) else 0.0
        return None if rise is None else 1000 * rise + tunnel

    def _stand(self, estimate: Estimate, motion: Motion) -> list[Standpoint]:
        routing, network = self._routing, self._network
        if not (routing and network and estimate.candidates):
            return []
        candidates = estimate.candidates if len(estimate.candidates) > 1 else estimate.covering_candidates()
        legs, offsets_m, probabilities = [], [], []
        for rank, ((element, offset_m, forward), probability, speed_mps, _, _) in enumerate(candidates):
            backward = speed_mps < 0 if motion.moving and rank else motion.sense < 0
            legs.append(Leg(element, forward != backward))
            offsets_m.append(offset_m)
            probabilities.append(probability)
        itinerary = routing.itinerary
        tracks = routing.follow(legs, offsets_m, probabilities, motion.ends.length_m)
        if routing.itinerary is not itinerary and routing.itinerary:
            self._calls.set_itinerary(routing.itinerary)
        standpoints = []
        for leg, offset_m, candidate in zip(legs, offsets_m, candidates, strict=True):
            track, probability = tracks[leg], candidate.probability
            position_m = (offset_m if leg.forward else track.course.length_m - offset_m) + motion.lead_m
            doubt_m = candidate.protection_m + motion.ends.overhang_m
            standpoints.append(
                Standpoint(track.course, position_m, doubt_m, probability, *self._holds(track, probability))
            )
        if len(standpoints) > 1:
            presumed = routing.presumed and routing.presumed.course
            standpoints.sort(key=lambda at: (at.course is not presumed, not at.binds, not at.calls))
        return standpoints

    def _lost_route(self, motion: Motion) -> Standpoint | None:
        """Where the train would be on a stated route that the sensors have just ruled out.

        On a rough map they can be sure of the wrong branch. Stopping a train that has turned off costs far less than
        the route's buffer stop would.
        """
        routing = self._routing
        if stated := next((at for at in self.standpoints if routing and routing.is_stated(at.course.leg)), None):
            self._on_route = stated, motion.time, 0.0
        elif self._on_route:
            at, time, run_m = self._on_route
            run_m += motion.speed_mps * (motion.time - time)
            if run_m < LINGERS_M and not (motion.standing or motion.turned):
                self._on_route = at, motion.time, run_m
                return at._replace(position_m=at.position_m + run_m)
            self._on_route = None
        return None

    def _holds(self, track: Track, probability: float) -> tuple[bool, bool]:
        """Whether a track's stops hold, and whether its limits do. A branch that is only possible has neither.

        A stated route has both for as long as the train may be on it.
        """
        assert self._routing is not None
        presumed = self._routing.presumed or track
        if track is presumed or (
            track.course.leg in presumed.course.leg_set and track.departures == presumed.departures
        ):
            return True, True
        if self._routing.is_stated(track.course.leg):
            return True, True
        if probability < self._settings.likely_route:
            return False, False
        return track.departures <= presumed.departures, track.departures < presumed.departures

    def _make_outlook(self, leg: Leg) -> Outlook:
        assert self._trackside is not None
        return Outlook(self._trackside, leg)


def _worst_mean(gradients: Envelope, motion: Motion, position_m: float, distance_m: float, doubt_m: float) -> float:
    """The brake may begin to act anywhere up to the far end, plus the run until it does."""
    end_m = position_m + max(distance_m, SHORTEST_MEAN_M)
    acts_m = min(position_m + doubt_m + motion.speed_mps * brake_delay(motion.train), end_m - SHORTEST_MEAN_M)
    body_m = motion.ends.length_m + motion.protection_m
    worst, height = math.inf, gradients.integral
    for back_m in (0.0, body_m / 2, body_m):
        last = height(end_m - back_m)
        for start_m in (position_m, acts_m):
            worst = min(worst, (last - height(start_m - back_m)) / (end_m - start_m))
    return worst


def _sight(
    targets: list[tuple[float, Target]],
    at: Standpoint,
    behind_m: float,
    ahead_m: float,
    into: dict[Key, Sighting],
    only: Container[Key] | None,
) -> None:
    """The first standpoint to see a target gives its distance, and the worst gives its least."""
    seen = set()
    for index in range(bisect_left(targets, at.position_m - behind_m, key=itemgetter(0)), len(targets)):
        position_m, target = targets[index]
        distance_m, key = position_m - at.position_m, (target.kind, target.name)
        if key not in seen and (only is None or key in only):
            seen.add(key)
            least_m = distance_m - at.doubt_m
            if (earlier := into.get(key)) is None:
                into[key] = Sighting(target, distance_m, least_m)
            elif least_m < earlier.least_m and (distance_m > 0 or earlier.distance_m < at.doubt_m):
                into[key] = Sighting(target, earlier.distance_m, least_m)
        if distance_m > ahead_m:
            break
