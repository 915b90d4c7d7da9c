"""Follows each candidate through the switches, and chooses the one that the train is presumed to be.

Switches are not sensed, and just beyond one both branches are equally probable. So a train is presumed to keep to its
journey's route, or else to the through route, until the sensors favour another branch by `branch_odds`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import takewhile

from rail_map.itinerary import Itinerary, JourneyPlanner
from rail_map.network import Leg, Place
from rasbs_vehicle.course import Course
from rasbs_vehicle.settings import SupervisorSettings
from rasbs_vehicle.trackside import Trackside

SKIPPED_M = 30.0  # legs that a train can cross between two estimates, or that the estimate can jump
# The departures that count against a track beside a stated route. A receiver's drift can favour it for minutes.
BESIDE_THE_ROUTE = 5
SHOWS_WITHIN_M = 100.0  # a train that turns off moves aside at the switch; what favours its track only later is drift


class Relation(Enum):
    """Of a track to the journey."""

    UNRELATED = auto()
    ON_ROUTE = auto()
    PAST_END = auto()  # beyond the last call of a journey that states no route
    LEFT = auto()


@dataclass(frozen=True)
class Track:
    course: Course
    departures: int  # how often it has left the way that was expected of it
    relation: Relation
    progress: int = 0  # the index in the route of the last leg that it ran on


class Routing:
    def __init__(self, settings: SupervisorSettings, trackside: Trackside) -> None:
        self._settings, self._trackside, self._network = settings, trackside, trackside.network
        self._tracks: dict[Leg, Track] = {}
        self._planner: JourneyPlanner | None = None
        self._planned_from: Leg | None = None
        self._indices: dict[Leg, list[int]] = {}
        self.itinerary: Itinerary | None = None
        self.presumed: Track | None = None

    @property
    def on_journey(self) -> bool:
        """Whether the journey says what is supervised."""
        return self.presumed is not None and self.presumed.relation in (Relation.ON_ROUTE, Relation.PAST_END)

    @property
    def route_ahead(self) -> Sequence[Leg]:
        """The journey's legs from the train on. Before the train is placed, those of a stated route."""
        if self.presumed is None:
            return self.itinerary.legs if self.itinerary else ()
        on_route = self.itinerary and self.presumed.relation is Relation.ON_ROUTE
        return self.itinerary.legs[self.presumed.progress :] if self.itinerary and on_route else ()

    def is_stated(self, leg: Leg) -> bool:
        """Whether a candidate's leg is on a route that the journey states."""
        return self._has_stated_route and self._tracks[leg].relation is Relation.ON_ROUTE

    @property
    def _has_stated_route(self) -> bool:
        return bool(self._planner and self._planner.journey.route)

    def set_journey(self, planner: JourneyPlanner | None) -> None:
        self._planner, self._planned_from = planner, None
        self._adopt(planner.plan() if planner and planner.journey.route else None)

    def refresh(self) -> None:
        """Takes in a change of the limits."""
        self._renew(lambda track: replace(track, course=self._course(track.course.leg, track.course)))

    def forget(self) -> None:
        self._tracks, self.presumed = {}, None
        self.set_journey(self._planner)

    def follow(
        self, legs: Sequence[Leg], offsets_m: Sequence[float], probabilities: Sequence[float], length_m: float
    ) -> Mapping[Leg, Track]:
        """Takes each candidate's leg, the way that the train runs, with its offset and probability."""
        weights: dict[Leg, float] = {}
        for leg, probability in zip(legs, probabilities, strict=True):
            weights[leg] = weights.get(leg, 0.0) + probability
        if weights.keys() != self._tracks.keys():
            self._tracks = {leg: self._tracks.get(leg) or self._descend(leg, length_m) for leg in weights}
        leg = self._likeliest(weights) if len(weights) > 1 else legs[0]
        self.presumed = self._tracks[leg]
        if self._planner and self.presumed.relation is Relation.UNRELATED and self._planned_from != leg:
            self._planned_from = leg
            itinerary = self._planner.plan(Place(leg.element, offsets_m[legs.index(leg)], leg.forward))
            if itinerary and itinerary != self.itinerary:
                self._adopt(itinerary)
        return self._tracks

    def _likeliest(self, weights: Mapping[Leg, float]) -> Leg:
        odds, fewest = self._settings.branch_odds, min(track.departures for track in self._tracks.values())
        return max(weights, key=lambda leg: weights[leg] * odds ** (fewest - self._tracks[leg].departures))

    def _adopt(self, itinerary: Itinerary | None) -> None:
        self.itinerary, self._indices = itinerary, {}
        for index, leg in enumerate(itinerary.legs if itinerary else ()):
            self._indices.setdefault(leg, []).append(index)
        fresh = Relation.PAST_END if itinerary and not itinerary.legs else Relation.UNRELATED
        self._renew(
            lambda track: self._track(track.course.leg, track.course.trail, (), track.departures, fresh, progress=0)
        )

    def _renew(self, renewed: Callable[[Track], Track]) -> None:
        self._tracks = {leg: renewed(track) for leg, track in self._tracks.items()}
        self.presumed = self.presumed and self._tracks[self.presumed.course.leg]

    def _course(self, leg: Leg, like: Course) -> Course:
        return Course(self._trackside, leg, like.trail, like.planned)

    def _descend(self, leg: Leg, length_m: float) -> Track:
        """A leg that no candidate was on before inherits from the track that leads to it, the presumed one first."""
        elders = sorted(self._tracks.values(), key=lambda track: track is not self.presumed)
        for elder in elders:
            if (index := elder.course.index_of(leg)) is not None:
                course = elder.course
                ahead = index - len(course.trail)
                planned = course.planned[ahead:] if ahead > 0 else ()
                return self._child(elder, leg, course.legs[:index], planned, departs=False)
        for between in self._ways_to(leg):
            for elder in elders:
                if (index := elder.course.index_of(between[0])) is not None:
                    return self._child(elder, leg, [*elder.course.legs[:index], *between], (), departs=True)
        for elder in elders:
            if (index := elder.course.index_of(leg.reversed())) is not None:
                return self._turned(elder, leg, index, length_m)
        if self.presumed is None:
            return self._track(leg, (), (), bool(self._network.elements[leg.element].service), Relation.UNRELATED, 0)
        relation = Relation.UNRELATED if self.presumed.relation is Relation.ON_ROUTE else self.presumed.relation
        return self._track(leg, (), (), self.presumed.departures + 1, relation, self.presumed.progress)

    def _child(self, elder: Track, leg: Leg, trail: Sequence[Leg], planned: Sequence[Leg], departs: bool) -> Track:
        relation = elder.relation
        if relation is Relation.ON_ROUTE and self._planner and self.itinerary:
            if not any(before in self._indices for before in trail):
                relation = Relation.UNRELATED
            elif self.itinerary.legs[-1] in trail and not self._planner.journey.route:
                relation = Relation.PAST_END
            else:
                relation = Relation.LEFT
        departures = elder.departures + departs
        if relation is Relation.LEFT and self._is_unshown(trail):
            departures = max(departures, BESIDE_THE_ROUTE)
        return self._track(leg, trail, planned, departures, relation, elder.progress)

    def _is_unshown(self, trail: Sequence[Leg]) -> bool:
        """Whether a way left the stated route well behind, while the train is still presumed to be on that."""
        if not (self.on_journey and self._has_stated_route):
            return False
        beside = takewhile(lambda leg: leg not in self._indices, reversed(trail))
        return sum(self._network.elements[leg.element].length_m for leg in beside) > SHOWS_WITHIN_M

    def _turned(self, elder: Track, leg: Leg, index: int, length_m: float) -> Track:
        """A train that sets back runs first over the track that it stands on."""
        steps = elder.course.steps
        under = [step.leg.reversed() for step in steps[:index][::-1] if step.end_m > steps[index].start_m - length_m]
        trail = [step.leg.reversed() for step in steps[:index:-1]]
        relation = Relation.LEFT if elder.progress else Relation.UNRELATED
        if self.itinerary and not self.itinerary.legs:
            relation = Relation.PAST_END
        return self._track(leg, trail, under, elder.departures, relation, elder.progress)

    def _track(
        self, leg: Leg, trail: Sequence[Leg], planned: Sequence[Leg], departures: int, relation: Relation, progress: int
    ) -> Track:
        if self.itinerary and (indices := self._indices.get(leg)):
            progress = next((index for index in indices if index >= progress - 1), indices[-1])
            trail, planned = trail or self.itinerary.legs[:progress], self.itinerary.legs[progress + 1 :]
            departures, relation = 0, Relation.ON_ROUTE
        elif self._indices and relation is not Relation.PAST_END:
            unreached = relation is Relation.UNRELATED and self._has_stated_route
            departures = max(departures, BESIDE_THE_ROUTE if unreached else 1)
        return Track(Course(self._trackside, leg, trail, planned), departures, relation, progress)

    def _ways_to(self, leg: Leg) -> Iterator[list[Leg]]:
        """Each short chain of legs that leads onto one, the shortest first."""
        ways = [(0.0, [before]) for before in self._network.predecessors(leg)]
        for skipped_m, way in ways:
            yield way
            if (skipped_m := skipped_m + self._network.elements[way[0].element].length_m) <= SKIPPED_M:
                ways += [(skipped_m, [each, *way]) for each in self._network.predecessors(way[0]) if each not in way]
