"""Draws a random journey. Places on it are metres from the start of its first leg."""

import random
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from rail_common.errors import InputError
from rail_map.network import Leg, Network, Place
from rail_map.routes import Route, route_along
from rail_map.through import through_leg, through_leg_before
from rasbs_bringup.commissioning.railway import Platform, Railway

ATTEMPTS = 500
GOALS = {"platform": 0.6, "buffer stop": 0.15, "anywhere": 0.25}  # what a journey is built round
TURNS_OFF = 0.25  # at a switch
CALLS = 0.75  # at a platform
RUN_UP_S = (20.0, 70.0)  # at the running speed
RUN_ON_M = 1500.0  # beyond the goal, for further calls
OVERLAP_M = 500.0  # beyond the last call, so that an overrun can be measured
SHORTEST_HOP_M = 120.0
BEFORE_BUFFER_M = 4.0  # where a driver stops
OPEN_SKY_M = 100.0  # ahead of the start, so that the train has its position before any tunnel


class Halt(NamedTuple):
    name: str
    at_m: float  # where the front is to stand
    calls: bool = True
    safe_distance_m: float | None = None
    buffer_stop: bool = False  # not a stop of the list, but the end of the track


class RandomJourney(NamedTuple):
    seed: int
    route: Route
    start_m: float  # of the front
    halts: list[Halt]  # the last is a call


def draw_journey(railway: Railway, seed: int) -> RandomJourney:
    dice = random.Random(seed)
    for _ in range(ATTEMPTS):
        if journey := _attempt(railway, dice, seed):
            return journey
    raise InputError(f"has no track under open sky that is long enough for this train to run {SHORTEST_HOP_M:g} m")


def _attempt(railway: Railway, dice: random.Random, seed: int) -> RandomJourney | None:
    network, length_m = railway.network, railway.config.supervisor.train.length_m
    goal, name = _goal(railway, dice)
    run_up_m = SHORTEST_HOP_M + dice.uniform(*RUN_UP_S) * railway.running_mps
    behind_m = run_up_m + length_m - network.run_m(goal)
    behind = list(_walk(network, goal.leg, behind_m, network.predecessors, through_leg_before, dice))[::-1]
    ahead_m = RUN_ON_M + OVERLAP_M - network.run_m(goal.reversed())
    legs = [*behind, goal.leg, *_walk(network, goal.leg, ahead_m, network.successors, through_leg, dice)]
    if len({leg.element for leg in legs}) < len(legs):
        legs = _once_round(legs, len(behind))
    route = route_along(network, network.start_of(legs[0]), legs)
    goal_m = route.steps[legs.index(goal.leg)].distance_to(goal.offset_m)
    start_m = max(goal_m - run_up_m, length_m + 1.0)
    while start_m < goal_m and not _is_open(network, route, start_m - length_m, start_m + OPEN_SKY_M):
        start_m += OPEN_SKY_M / 2
    if goal_m - start_m < SHORTEST_HOP_M:
        return None
    end_m = route.length_m - (BEFORE_BUFFER_M if legs[-1] in network.buffer_stops else OVERLAP_M / 10)
    aim = Halt(name, min(goal_m, end_m), buffer_stop=not name)
    halts = [aim]
    for step in route.steps:
        for platform in railway.platforms.get(step.leg, ()):
            halt = Halt(
                platform.name, step.distance_to(platform.offset_m), dice.random() < CALLS, platform.safe_distance_m
            )
            if halt.name == aim.name and abs(halt.at_m - aim.at_m) < 1:
                halts[0] = aim._replace(safe_distance_m=halt.safe_distance_m)
            elif start_m + SHORTEST_HOP_M <= halt.at_m <= min(goal_m + RUN_ON_M, end_m) and _is_apart(halt, halts):
                halts.append(halt)
    last_m = max(halt.at_m for halt in halts if halt.calls)
    return RandomJourney(seed, route, start_m, sorted((h for h in halts if h.at_m <= last_m), key=lambda h: h.at_m))


def _goal(railway: Railway, dice: random.Random) -> tuple[Place, str]:
    """A buffer stop has no name. A made-up halt covers the open line, and maps without stops."""
    network, (kind,) = railway.network, dice.choices(list(GOALS), list(GOALS.values()))
    if kind == "buffer stop" and network.buffer_stops:
        return network.end_of(dice.choice(sorted(network.buffer_stops))), ""
    if kind == "platform" and railway.platforms:
        leg = dice.choice(sorted(railway.platforms))
        platform: Platform = dice.choice(railway.platforms[leg])
        return Place(leg.element, platform.offset_m, leg.forward), platform.name
    elements = list(network.elements.values())
    (element,) = dice.choices(elements, cum_weights=list(accumulate(each.length_m for each in elements)))
    return Place(element.id, dice.uniform(0, element.length_m), dice.random() < 0.5), "Made-up halt"


def _walk(
    network: Network,
    leg: Leg,
    length_m: float,
    neighbours: Callable[[Leg], Sequence[Leg]],
    through: Callable[[Network, Leg], Leg | None],
    dice: random.Random,
) -> Iterator[Leg]:
    while length_m > 0 and (straight := through(network, leg)):
        others = [each for each in neighbours(leg) if each != straight]
        leg = dice.choice(others) if others and dice.random() < TURNS_OFF else straight
        length_m -= network.elements[leg.element].length_m
        yield leg


def _once_round(legs: list[Leg], goal: int) -> list[Leg]:
    """As much of a circle or a turning loop, round the goal, as uses no element twice."""
    first, last, used = goal, goal, {legs[goal].element}
    while first > 0 and legs[first - 1].element not in used:
        first -= 1
        used.add(legs[first].element)
    while last + 1 < len(legs) and legs[last + 1].element not in used:
        last += 1
        used.add(legs[last].element)
    return legs[first : last + 1]


def _is_open(network: Network, route: Route, from_m: float, to_m: float) -> bool:
    places = (route.place_at(from_m + (to_m - from_m) * tenth / 10) for tenth in range(11))
    return not any(network.elements[place.element].in_tunnel(place.offset_m) for place in places)


def _is_apart(halt: Halt, others: Sequence[Halt]) -> bool:
    return all(abs(halt.at_m - other.at_m) >= SHORTEST_HOP_M and halt.name != other.name for other in others)
