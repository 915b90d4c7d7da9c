"""Lays a journey on a network: which legs the train runs over, and where it calls."""

import difflib
import heapq
import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import count
from typing import NamedTuple

from rail_map.geodesy import east_north
from rail_map.journey import Journey
from rail_map.network import Leg, Network, Place
from rail_map.through import through_leg

# The best way is the shortest, counting these too. They keep a train on its own track of a double line.
TURNOUT_M = 200.0
SIDING_FACTOR = 2.0
DETOUR_M = 10_000.0  # a platform that is this much further than the nearest of its name is not meant
WINDING = 4.0  # by rail over the straight line, beyond which a way must be stated
FARTHEST_M = 250_000.0  # between two calls
SAME_STOP_M = 200.0  # between a timetable's position for a stop and the line's own
BESIDE_TRACK_M = 50.0
STATION_WIDTH_M = 15.0


class Call(NamedTuple):
    name: str  # as the stops file or the map spells it
    place: Place  # facing the way the train runs


class Itinerary(NamedTuple):
    legs: tuple[Leg, ...]
    calls: tuple[Call, ...]


class _Way(NamedTuple):
    cost_m: float
    legs: tuple[Leg, ...]
    calls: tuple[Call, ...]


class JourneyPlanner:
    def __init__(self, network: Network, journey: Journey, platforms: Mapping[str, Sequence[Place]] | None = None):
        """Raises InputError if the journey cannot be driven.

        `platforms` are the places of the stops file's stops. They go before the map's stops of the same name.
        """
        self._network, self.journey = network, journey
        self._through = cache(partial(through_leg, network))
        known = _map_platforms(network) | {plain_name(name): (name, at) for name, at in (platforms or {}).items()}
        self._choices = [self._locate(number, known) for number in range(len(journey.calls))]
        if journey.route:
            self._itineraries = self._along_route()
        else:
            self._itineraries = self._through_calls()

    def plan(self, start: Place | None = None) -> Itinerary | None:
        """A stated route is the same from anywhere. Otherwise it leads from the start to the calls that lie ahead.

        None if none does.
        """
        if start is None or self.journey.route:
            return max(self._itineraries, key=lambda each: start is not None and start.leg in each.legs)
        if not self._choices:
            return Itinerary((), ())
        here = {start: _Way(0.0, (start.leg,), ())}
        reached = self._ways(here, [call for choices in self._choices for call in choices])
        for number, choices in enumerate(self._choices):
            later = {call.place for choices in self._choices[number + 1 :] for call in choices}
            ways = {call.place: reached[call] for call in choices if call in reached}
            # A way that passes a later call first leads round to one that the train has already left.
            ways = {place: way for place, way in ways.items() if not self._passes(start, way, later)}
            for onward in self._choices[number + 1 :] if ways else ():
                ways = {call.place: way for call, way in self._ways(ways, onward).items()}
            if ways:
                return Itinerary(*min(ways.values())[1:])
        return None

    def _locate(self, number: int, known: Mapping[str, tuple[str, Sequence[Place]]]) -> list[Call]:
        journey = self.journey
        name = journey.calls[number]
        if name and plain_name(name) in known:
            name, places = known[plain_name(name)]
            return [Call(name, place) for place in places]
        if journey.positions:
            return self._near(name, journey.positions[number], known.values())
        names = [name for name, _ in known.values()]
        advice = "".join(f"; did you mean {near}?" for near in difflib.get_close_matches(name, names, n=1))
        raise journey.error(f"calls at {name}, which is not in the stops file or the map{advice}", f"calls[{number}]")

    def _near(
        self, name: str, position: tuple[float, float], known: Iterable[tuple[str, Sequence[Place]]]
    ) -> list[Call]:
        """The line's own stop at a timetable's position, or else the rails there."""
        network = self._network

        def apart_m(stop: tuple[str, Sequence[Place]]) -> float:
            return min(math.hypot(*east_north(*position, *network.point(place)[:2])) for place in stop[1])

        if (stop := min(known, key=apart_m, default=None)) and apart_m(stop) <= SAME_STOP_M:
            return [Call(stop[0], place) for place in stop[1]]
        if (beside_m := network.nearest(*position).distance_m) > BESIDE_TRACK_M:
            raise self.journey.error(f"calls at {name}, which is {beside_m:,.0f} m from the nearest track of the map")
        rails = network.nearby(*position, beside_m + STATION_WIDTH_M)
        rails = [rail for rail in rails if network.elements[rail.element].is_inside(rail.offset_m)] or rails
        return [Call(name, Place(rail.element, rail.offset_m, way)) for rail in rails for way in (True, False)]

    def _along_route(self) -> list[Itinerary]:
        """Two, if the route and its calls can be driven either way."""
        network, journey = self._network, self.journey
        chains: list[list[Leg]] = []
        for number, name in enumerate(journey.route):
            if name not in network.elements:
                raise journey.error(f"runs over {name}, which is not an element of the map", f"route[{number}]")
            onward = [[*legs, leg] for legs in chains for leg in network.successors(legs[-1]) if leg.element == name]
            chains = onward[:2] if number else [[Leg(name, True)], [Leg(name, False)]]
            if not chains:
                cause = f"cannot be driven: no train can run on from {journey.route[number - 1]} to {name}"
                raise journey.error(cause, f"route[{number}]")
        found = [Itinerary(tuple(legs), tuple(self._calls_along(legs))) for legs in chains]
        if (made := max(len(each.calls) for each in found)) < len(journey.calls):
            after = f" after {journey.calls[made - 1]}" if made else ""
            cause = f"cannot be driven: its route does not pass {journey.calls[made]}{after}"
            raise journey.error(cause, f"calls[{made}]")
        return [each for each in found if len(each.calls) == made]

    def _calls_along(self, legs: Sequence[Leg]) -> Iterator[Call]:
        """As many of the calls as lie in their order."""
        last = (0, -math.inf)
        for choices in self._choices:
            passed = [
                ((index, self._network.run_m(call.place)), call)
                for index, leg in enumerate(legs)
                for call in choices
                if call.place.leg == leg
            ]
            if not (ahead := [each for each in passed if each[0] > last]):
                return
            last, call = min(ahead)
            yield call

    def _through_calls(self) -> list[Itinerary]:
        """Also drops each platform, and each direction at one, that no train could reach from the call before."""
        journey = self.journey
        if not self._choices:
            return [Itinerary((), ())]
        ways = {call: _Way(0.0, (call.place.leg,), (call,)) for call in self._choices[0]}
        for number in range(1, len(self._choices)):
            before, ways = ways, self._ways({call.place: way for call, way in ways.items()}, self._choices[number])
            if not ways or self._is_roundabout(min(before.values()), min(ways.values())):
                between = f"from {journey.calls[number - 1]} to {journey.calls[number]}"
                advice = "; where the train reverses, begin another journey" if number > 1 else ""
                advice += ". To go the long way round, state the route" if ways else ""
                raise journey.error(f"cannot be driven: no track leads on {between}{advice}", f"calls[{number}]")
            self._choices[number] = list(ways)
        return [Itinerary(*min(ways.values())[1:])]

    def _is_roundabout(self, before: _Way, after: _Way) -> bool:
        """Calls in the wrong order can often be joined, by way of a triangle at the far end of the map."""
        start, end = (self._network.point(way.calls[-1].place)[:2] for way in (before, after))
        return after.cost_m - before.cost_m > DETOUR_M + WINDING * math.hypot(*east_north(*start, *end))

    def _ways(self, sources: Mapping[Place, _Way], goals: Iterable[Call]) -> dict[Call, _Way]:
        """Dijkstra's search over legs, from all the sources at once."""
        network, order = self._network, count()
        on_leg: dict[Leg, list[Call]] = defaultdict(list)
        for goal in goals:
            on_leg[goal.place.leg].append(goal)
        found: dict[Call, _Way] = {}
        before: dict[Leg, Leg | Place] = {}
        # The cost at the start of a leg, and the leg or the source that leads to it. A source stands for its own leg.
        queue: list[tuple[float, int, Leg | Place, Leg | Place]] = [
            (way.cost_m - network.run_m(place), next(order), place, place) for place, way in sources.items()
        ]
        heapq.heapify(queue)
        last_m = max(way.cost_m for way in sources.values()) + FARTHEST_M if sources else 0.0
        while queue and queue[0][0] <= last_m:
            cost_m, _, node, previous = heapq.heappop(queue)
            if isinstance(node, Place):
                leg, from_m = node.leg, network.run_m(node)
            elif node in before:
                continue
            else:
                leg, from_m, before[node] = node, -math.inf, previous
            for goal in on_leg.get(leg, ()):
                run_m = network.run_m(goal.place)
                if run_m > from_m and (goal not in found or cost_m + run_m < found[goal].cost_m):
                    found[goal] = _traced(node, before, sources, cost_m + run_m, goal)
                    last_m = min(last_m, cost_m + run_m + DETOUR_M)
            for after, step_m in self._onward(leg):
                heapq.heappush(queue, (cost_m + step_m, next(order), after, node))
        return found

    def _onward(self, leg: Leg) -> Iterator[tuple[Leg, float]]:
        element, through = self._network.elements[leg.element], self._through(leg)
        run_m = element.length_m * (SIDING_FACTOR if element.service else 1.0)
        return ((after, run_m + TURNOUT_M * (after != through)) for after in self._network.successors(leg))

    def _passes(self, start: Place, way: _Way, places: Iterable[Place]) -> bool:
        run_m = self._network.run_m
        first, last = (0, run_m(start)), (len(way.legs) - 1, run_m(way.calls[-1].place))
        indices = {leg: index for index, leg in reversed(list(enumerate(way.legs)))}
        return any(first < (indices[place.leg], run_m(place)) < last for place in places if place.leg in indices)


def _traced(
    node: Leg | Place, before: Mapping[Leg, Leg | Place], sources: Mapping[Place, _Way], cost_m: float, goal: Call
) -> _Way:
    legs = []
    while isinstance(node, Leg):
        legs.append(node)
        node = before[node]
    return _Way(cost_m, (*sources[node].legs, *reversed(legs)), (*sources[node].calls, goal))


def _map_platforms(network: Network) -> dict[str, tuple[str, Sequence[Place]]]:
    places: dict[str, list[Place]] = defaultdict(list)
    for name, element, offset_m in network.stops:
        places[name] += [Place(element, offset_m, True), Place(element, offset_m, False)]
    return {plain_name(name): (name, at) for name, at in places.items() if name}


def plain_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
