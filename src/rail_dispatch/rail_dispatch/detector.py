"""One pass of conflict detection. A train is in conflict when every route that it may take runs into another train."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from rail_dispatch.encounters import Encounter, Kind, encounter
from rail_dispatch.fleet import Fleet, Train
from rail_dispatch.forecast import PACE_M
from rail_dispatch.guidance import Guidance
from rail_dispatch.report import SURE, Report
from rail_dispatch.settings import DispatchSettings
from rail_dispatch.sight import is_too_fast
from rail_dispatch.status import ON_SIGHT
from rail_dispatch.sweep import Extent, Sweep, Sweeps, extent_of
from rail_dispatch.topology import Topology
from rail_fusion.estimate import Candidate
from rail_map.network import Place

# Just past a facing switch the estimator often favours the wrong track for a moment, far more often than a switch is
# set for an occupied one. So this far on, any doubt about the track counts as a choice of routes.
SETTLING_M = 400.0


@dataclass(slots=True)
class Conflict:
    kind: Kind
    trains: tuple[str, str]  # the one that runs toward the other comes first
    distance_m: float  # by rail, at the best estimate
    margin_m: float  # what is left if both are stopped now, and every doubt goes against them
    time_left_s: float  # until that margin is used up
    meeting: Place
    probability: float
    # For each train that must stop: the places that it may not pass, and None if it must brake at once.
    stops: dict[str, list[Place | None]] = field(default_factory=dict)


@dataclass(slots=True, eq=False)
class Presence:
    """A train on the map, carried forward to now."""

    name: str
    report: Report
    walks: dict[int, Sweeps]  # by the candidate's rank, kept for the next pass
    candidates: list[tuple[float, list[Sweep]]]  # each one's probability and routes, likeliest first
    keys: set[str | int]  # the elements and joints of all those routes
    age_s: float = 0.0  # of the report
    on_sight: bool = False

    @property
    def likeliest(self) -> Sweep:
        return self.candidates[0][1][0]


class _Blocking(NamedTuple):
    other: Presence
    probability: float
    sweep: Sweep
    encounter: Encounter


class Detector:
    def __init__(self, settings: DispatchSettings, topology: Topology) -> None:
        self._settings, self._topology = settings, topology
        self.presences: dict[str, Presence] = {}

    def detect(self, fleet: Fleet, time: float) -> list[Conflict]:
        """The most urgent first, and one for each pair of trains."""
        self.presences = {
            name: self._presence(train, fleet, time)
            for name, train in fleet.trains.items()
            if train.located and name not in fleet.coupled
        }
        conflicts: dict[frozenset[str], Conflict] = {}
        for name, near in sorted(_neighbours(self.presences.values()).items()):
            if (own := self.presences[name]).likeliest.extent.speed_mps:
                for blocking in self._blockings(own, [self.presences[other] for other in sorted(near)]):
                    _enter(conflicts, own, blocking)
        return sorted(conflicts.values(), key=lambda conflict: conflict.time_left_s)

    def _presence(self, train: Train, fleet: Fleet, time: float) -> Presence:
        report, settings = train.located, self._settings
        assert report is not None
        silent = report is not train.latest or fleet.is_silent(report, time)
        last = self.presences.get(train.name)
        walks = last.walks if last and last.report is report else {}
        candidates = report.candidates
        extents = [extent_of(report, candidate, time - report.time, silent, settings) for candidate in candidates]
        settling = len(candidates) > 1 and any(map(self._has_just_parted, candidates, extents))
        status = fleet.status_of(train)
        guidance = Guidance(frozenset(status.route), status.route_stated, extents[0].speed_mps <= settings.siding_mps)
        ranks = []
        for rank, (candidate, extent) in enumerate(zip(candidates, extents, strict=True)):
            if not rank or settling or candidate.probability >= settings.likely_track:
                ranks.append(rank)
                if not (rank in walks and walks[rank].guidance == guidance and walks[rank].move_to(extent)):
                    tail_m = -report.behind_m - candidate.protection_m - PACE_M
                    trail = last.walks[0].keys if last else set()
                    walks[rank] = Sweeps(
                        self._topology, candidate.place, extent, tail_m, trail, settings.horizon_m, guidance
                    )
        shares, keys = [(1.0, walks[0].routes)], walks[0].keys
        if len(ranks) > 1:
            keys = {key for rank in ranks for key in walks[rank].keys}
            total = sum(candidates[rank].probability for rank in ranks) or 1.0
            shares = [(candidates[rank].probability / total, walks[rank].routes) for rank in ranks]
        if settling:
            shares = [(1.0, [way for _, routes in shares for way in routes])]
        age_s = min(max(time - report.time, 0.0), settings.extrapolation_s)
        return Presence(train.name, report, walks, shares, keys, age_s, status.mode in ON_SIGHT)

    def _has_just_parted(self, candidate: Candidate, extent: Extent) -> bool:
        return (
            extent.speed_mps > 0
            and self._topology.network.run_m(candidate.place) + extent.nose_m < SETTLING_M
            and any(passage.parts for passage in self._topology.inward(candidate.place.leg))
        )

    def _blockings(self, own: Presence, near: list[Presence]) -> list[_Blocking]:
        """Those that call for an alarm. One that hangs on doubt about a track does so only once it is urgent."""
        found: list[_Blocking] = []
        blocked = 0.0
        for probability, sweeps in own.candidates:
            on_routes = []
            for sweep in sweeps:
                on_routes.append([blocking for other in near if (blocking := self._blocking(own, sweep, other))])
                if not on_routes[-1]:
                    break
            else:
                blocked += probability * min(max(one.probability for one in on_route) for on_route in on_routes)
                found += [one for on_route in on_routes for one in on_route]
        weighed = [one._replace(probability=min(blocked, one.probability)) for one in found]
        return [
            one
            for one in weighed
            if one.probability >= SURE
            or (
                one.probability >= self._settings.likely_track and one.encounter.time_left_s <= self._settings.warning_s
            )
        ]

    def _blocking(self, own: Presence, sweep: Sweep, other: Presence) -> _Blocking | None:
        total, worst = 0.0, None
        for probability, routes in other.candidates:
            encounters = []
            for route in routes:
                if (found := encounter(self._topology.network, sweep, route, self._settings.standoff_m)) is None:
                    break
                if own.on_sight and not is_too_fast(
                    found,
                    (own.report, other.report),
                    own.age_s,
                    sweep.extent,
                    route.extent,
                    self._settings.coupling_mps,
                ):
                    break
                encounters.append(found)
            else:
                total += probability
                worst = min([*encounters, *([worst] if worst else [])], key=lambda found: found.margin_m)
        return None if worst is None else _Blocking(other, total, sweep, worst)


def _neighbours(presences: Iterable[Presence]) -> dict[str, set[str]]:
    """For each train, those whose routes share an element or a switch with its own."""
    users: dict[str | int, tuple[str, ...]] = {}
    near: dict[str, set[str]] = defaultdict(set)
    for presence in presences:
        alone = (presence.name,)
        shared = {key: users[key] + alone for key in presence.keys if key in users}
        for other in {other for names in shared.values() for other in names[:-1]}:
            near[other].add(presence.name)
            near[presence.name].add(other)
        users |= dict.fromkeys(presence.keys, alone) | shared
    return near


def _enter(conflicts: dict[frozenset[str], Conflict], own: Presence, blocking: _Blocking) -> None:
    other, probability, sweep, found = blocking
    pair = frozenset((own.name, other.name))
    known = conflicts.get(pair)
    stops = known.stops if known else {}
    if found.limit_m is not None:
        places = stops.setdefault(own.name, [])
        if (place := sweep.place_at(max(found.limit_m, sweep.extent.least_nose_m))) not in places:
            places.append(place)
    for name in pair if found.opposed else ():
        if None not in stops.setdefault(name, []):
            stops[name].insert(0, None)
    if known is None or found.margin_m < known.margin_m - 1e-6:
        sizes = found.distance_m, found.margin_m, found.time_left_s
        meeting = sweep.place_at(found.meeting_m)
        conflicts[pair] = Conflict(found.kind, (own.name, other.name), *sizes, meeting, probability, stops)
