"""One seeded run of a scenario, which can be stepped in a closed loop or made all at once."""

import math
from bisect import bisect_right
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from rail_common.errors import InputError
from rail_map.network import Network
from rail_sensors.samples import GnssFix, Sample
from rail_sim.faults import FaultKind, Schedule
from rail_sim.gnss import Receiver
from rail_sim.imu import Imu
from rail_sim.line import blunder, build_line, surveyed
from rail_sim.line_settings import MapSettings
from rail_sim.radio import Radio, RadioSettings
from rail_sim.references import References
from rail_sim.route import Route
from rail_sim.scenario import Scenario
from rail_sim.sensor import Conditions, Sensor
from rail_sim.stations import build_stations
from rail_sim.train import Train
from rail_sim.truth import Truth, find_windows
from rail_sim.wheel import Wheel

EPOCH = 1_780_000_000.0
SHORTEST_BATCH_S, LONGEST_BATCH_S = 0.5, 64.0
BEFORE_START_S = -1e-9


class World:
    """Samples are made in batches, ahead of time, and made again when a brake command changes the future."""

    def __init__(
        self, scenario: Scenario, seed: int, epoch: float = EPOCH, line: tuple[Route, Network] | None = None
    ) -> None:
        """`line` is the scenario's true route and faultless map, if they are already built."""
        self.scenario, self.seed, self.epoch = scenario, seed, epoch
        self.route, network = line or _line_of(scenario)
        self.network = _map_of(scenario, self.route, network, seed)
        stations = scenario.stations
        self.warm_up_s = stations.warm_up_s if stations else 0.0
        self._conditions = Conditions(seed, epoch, Schedule(scenario.faults, seed), self.warm_up_s)
        self._train = Train(scenario.train, self.route, self._conditions.schedule, seed)
        self._sensors = _sensors(scenario, self._conditions)
        self.stations = build_stations(stations, self.route, self._conditions, scenario.faults) if stations else []
        self.radio = Radio(stations.radio if stations else RadioSettings(), seed, self._is_cut)
        self._now_s = self._made_s = BEFORE_START_S
        self._batch_s = LONGEST_BATCH_S
        self._arrivals_s: list[float] = []
        self._samples: list[Sample] = []
        self._handed = 0

    @property
    def elapsed_s(self) -> float:
        return max(self._now_s, 0.0)

    @property
    def finished(self) -> bool:
        """The journey is done, or the train has run off the line, is held for good, or is out of time."""
        return self._now_s >= self._end_s

    def advance(self, elapsed_s: float) -> list[Sample]:
        """Runs on to so long after the start, and returns the samples that arrived, in the order of arrival."""
        return self.deliver(elapsed_s)[1]

    def deliver(self, elapsed_s: float) -> tuple[list[float], list[Sample]]:
        """Like `advance`, and also says how long after the start each sample arrived."""
        times_s: list[float] = []
        arrived: list[Sample] = []
        while self._made_s < min(elapsed_s, self._end_s):
            times_s += self._arrivals_s[self._handed :]
            arrived += self._samples[self._handed :]
            self._make_batch()
        self._now_s = max(self._now_s, min(elapsed_s, self._end_s))
        first, self._handed = self._handed, bisect_right(self._arrivals_s, self._now_s, self._handed)
        return times_s + self._arrivals_s[first : self._handed], arrived + self._samples[first : self._handed]

    def brake(self, deceleration_mps2: float = math.inf) -> None:
        """Commands the backup brake from now on: by default fully, and zero releases it. NaN brakes fully."""
        demand = math.inf if math.isnan(deceleration_mps2) else max(deceleration_mps2, 0.0)
        if not self.finished and (until_s := self._train.demand(self.elapsed_s, demand)) < math.inf:
            self._made_s, self._batch_s = min(self._made_s, until_s), SHORTEST_BATCH_S
            kept = bisect_right(self._arrivals_s, self._made_s, self._handed)
            del self._arrivals_s[kept:], self._samples[kept:]

    @property
    def stood_s(self) -> float:
        """How long the train has been standing, as its driver knows."""
        return self._train.stood_s(self.elapsed_s)

    def station_fixes(self, start_s: float, end_s: float) -> list[tuple[float, str, GnssFix]]:
        """What the stations' receivers give after one time and up to another, each with that time and its station.

        They have been running since `warm_up_s` before the start. Ask only for times that the train has reached.
        """
        fixes = [
            (arrival_s, station.name, fix)
            for station in self.stations
            for arrival_s, fix in station.read(start_s, end_s)
            if not self._suffers(FaultKind.STATION_DEAD, arrival_s, station.name)
        ]
        return sorted(fixes, key=itemgetter(0))

    def truth(self) -> Truth:
        """What has happened so far."""
        now_s, motion = self.elapsed_s, self._train.run_until(self.elapsed_s)
        windows = find_windows(motion, self.scenario.line.tunnels, self._conditions.schedule, now_s)
        return Truth(self.epoch, now_s, motion, self._train.stages(now_s), windows, self._train.has_arrived(now_s))

    @property
    def _end_s(self) -> float:
        return min(self._train.end_s, self.scenario.longest_s)

    def _suffers(self, kind: FaultKind, time_s: float, *stations: str) -> bool:
        if not any(fault.kind is kind for fault in self.scenario.faults):
            return False
        episodes = self._conditions.schedule.episodes(self._train.run_until(self.elapsed_s), kind)
        return any(fault.strikes(*stations) and start_s <= time_s < end_s for fault, start_s, end_s in episodes)

    def _is_cut(self, sender: str, receiver: str, time_s: float) -> bool:
        kinds = FaultKind.LINK_LOSS, FaultKind.STATION_DEAD
        return any(self._suffers(kind, time_s, sender, receiver) for kind in kinds)

    def _make_batch(self) -> None:
        motion = self._train.run_until(self._made_s + self._batch_s)
        until_s = min(self._made_s + self._batch_s, self._end_s)
        readings = [sensor.read(motion, self._made_s, until_s) for sensor in self._sensors]
        arrivals = np.concatenate([each.arrivals_s for each in readings])
        samples = [sample for each in readings for sample in each.samples]
        order = np.argsort(arrivals, kind="stable")
        self._arrivals_s, self._samples = arrivals[order].tolist(), [samples[index] for index in order.tolist()]
        self._made_s, self._batch_s, self._handed = until_s, min(2 * self._batch_s, LONGEST_BATCH_S), 0


class Recording(NamedTuple):
    network: Network | None
    samples: list[Sample]  # in the order of arrival
    truth: Truth


def record(scenario: Scenario, seed: int) -> Recording:
    """A whole run in which nothing commands the backup brake."""
    world = World(scenario, seed)
    samples = world.advance(math.inf)
    return Recording(world.network, samples, world.truth())


def check_places(scenario: Scenario) -> None:
    """Refuses a scenario whose line cannot be built, or that puts something beyond its end."""
    length_m = _line_of(scenario)[0].length_m
    places = {
        "train.start_m": [scenario.train.start_m],
        "train.stops": [stop.at_m for stop in scenario.train.stops],
        "line.tunnels": [tunnel.from_m for tunnel in scenario.line.tunnels],
        "references.balises_m": list(scenario.references.balises_m) if scenario.references else [],
        "stations.sites": [site.at_m for site in scenario.stations.sites] if scenario.stations else [],
        "baseline_balises_m": list(scenario.baseline_balises_m),
    }
    for name, distances in places.items():
        if (farthest_m := max(distances, default=0.0)) > length_m:
            raise InputError(f"{name} has a place at {farthest_m:g} m, but the route ends at {length_m:.3f} m")


def _line_of(scenario: Scenario) -> tuple[Route, Network]:
    return build_line(scenario.line, (scenario.map or MapSettings()).spacing_m)


def _map_of(scenario: Scenario, route: Route, network: Network, seed: int) -> Network | None:
    if scenario.map is None:
        return None
    train, faults = scenario.train, [fault for fault in scenario.faults if fault.kind is FaultKind.MAP_ERROR]
    blunders = [blunder(route, fault, train.start_m, train.first_direction) for fault in faults]
    return surveyed(network, scenario.map, seed, blunders)


def _sensors(scenario: Scenario, conditions: Conditions) -> list[Sensor]:
    sensors: list[Sensor] = []
    if scenario.imu:
        sensors.append(Imu(scenario.imu, conditions))
    if scenario.wheel:
        sensors.append(Wheel(scenario.wheel, conditions))
    sensors.append(Receiver(scenario.gnss, conditions, scenario.line.tunnels))
    if scenario.references:
        marks = [stop for stop in scenario.train.stops if stop.mark]
        sensors.append(References(scenario.references, conditions, marks))
    return sensors
