"""The stops that are compulsory: all of the stops file, or only a journey's calls."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from rail_map.itinerary import Call, Itinerary, JourneyPlanner, plain_name
from rail_map.journey import Journey
from rail_map.network import Leg, Network, Place
from rasbs_vehicle.compass import Compass
from rasbs_vehicle.course import Marks
from rasbs_vehicle.stops import Stop
from rasbs_vehicle.targets import Target, places_of


class StopList:
    """Stops as marks on the map, and as bearings for a train that is off it."""

    def __init__(self, places: Iterable[tuple[Stop, Sequence[Place]]]) -> None:
        self.places = list(places)
        marks: dict[Leg, list[tuple[float, Target]]] = defaultdict(list)
        for stop, at in self.places:
            for place in at:
                marks[place.leg].append((place.offset_m, Target.of(stop)))
        self.marks: Marks = dict(marks)
        self.compass = Compass([stop for stop, _ in self.places])


class Calls:
    def __init__(self, network: Network | None, stops: Sequence[Stop], reach_m: float) -> None:
        """Raises InputError for a stop that is far from the network."""
        self._network, self._reach_m = network, reach_m
        self._listed = self.on_journey = self.off_journey = StopList(map(self._placed, stops))
        self.longest_safe_distance_m = max((stop.safe_distance_m or 0.0 for stop in stops), default=0.0)

    def planner(self, journey: Journey) -> JourneyPlanner | None:
        """None without a map. Raises InputError for a journey that cannot be driven."""
        if self._network is None:
            self._unmapped(journey)
            return None
        platforms: dict[str, list[Place]] = defaultdict(list)
        for stop, places in self._listed.places:
            platforms[stop.name] += places
        return JourneyPlanner(self._network, journey, platforms)

    def set_journey(self, journey: Journey | None) -> None:
        """On a map, the calls follow with the itinerary."""
        self.on_journey = self.off_journey = self._listed
        if journey and self._network is None:
            self.on_journey = StopList((stop, ()) for stop in self._unmapped(journey))

    def set_itinerary(self, itinerary: Itinerary) -> None:
        """A train that leaves the route must make every listed stop, and the calls that only the map has."""
        calls = [self._placed(self._stop(call)) for call in dict.fromkeys(itinerary.calls)]
        listed = {stop.name for stop, _ in self._listed.places}
        self.on_journey = StopList(calls)
        self.off_journey = StopList([*self._listed.places, *(each for each in calls if each[0].name not in listed)])

    def _placed(self, stop: Stop) -> tuple[Stop, Sequence[Place]]:
        return stop, list(places_of(stop, self._network, self._reach_m)) if self._network else ()

    def _stop(self, call: Call) -> Stop:
        """It holds only the way that the journey passes it."""
        assert self._network is not None
        point = self._network.point(call.place)
        course_deg = (90 - math.degrees(point.yaw_rad) + 180 * (not call.place.forward)) % 360
        listed = (stop for stop, places in self._listed.places if stop.name == call.name and call.place in places)
        stop = next(listed, Stop(call.name, point.latitude, point.longitude))
        return dataclasses.replace(stop, approach_deg=course_deg)

    def _unmapped(self, journey: Journey) -> list[Stop]:
        if journey.route:
            raise journey.error("states a route, which needs a map", "route")
        stops = []
        for number, name in enumerate(journey.calls):
            found = [stop for stop, _ in self._listed.places if plain_name(stop.name) == plain_name(name)]
            if not (found or journey.positions):
                raise journey.error(f"calls at {name}, which is not in the stops file", f"calls[{number}]")
            stops += found or [Stop(name, *journey.positions[number])]
        return stops
