"""One closed-loop run: the sensors feed the product, and its brake commands act on the train."""

import math
from array import array
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from operator import itemgetter

from rail_fusion.estimate import Estimate
from rail_fusion.estimator import Estimator
from rail_map.journey import Journey
from rail_map.network import Leg
from rail_sensors.samples import Sample, WheelSample
from rail_sim.scenario import Scenario
from rail_sim.truth import Truth
from rail_sim.world import World
from rasbs_bringup.onboard import ROWS_PER_SECOND, Onboard
from rasbs_bringup.simulation.equipment import Equipment, equip
from rasbs_bringup.simulation.ground import Ground
from rasbs_bringup.trip import Trip
from rasbs_station.corrector import Corrector
from rasbs_station.report import StationReport
from rasbs_vehicle.decision import BrakeLevel, Decision
from rasbs_vehicle.supervisor import Supervisor

Observer = Callable[[object], None]


@dataclass
class Log:
    """What scoring needs beside the trip."""

    alarms: "array[int]" = field(default_factory=lambda: array("b"))  # for each row of the trip
    on_route: "array[int]" = field(default_factory=lambda: array("b"))
    wheel: list[WheelSample] = field(default_factory=list)  # only for a baseline


@dataclass(frozen=True)
class Run:
    world: World
    equipment: Equipment
    trip: Trip
    log: Log
    route: list[Leg]  # as the product saw it
    truth: Truth


def run_closed_loop(scenario: Scenario, seed: int, observer: Observer | None = None) -> Run:
    """The observer is shown every sample, estimate, verdict and event, and each step's decision."""
    loop = ClosedLoop(World(scenario, seed), observer)
    while not loop.world.finished:
        loop.step()
    return loop.result()


class ClosedLoop:
    """The supervisor takes part if the scenario has a supervised stop, or if the equipment is given."""

    def __init__(self, world: World, observer: Observer | None = None, equipment: Equipment | None = None) -> None:
        self.world, self._observer = world, observer
        self.equipment = config, network, stops, blocked_areas = equipment or equip(world)
        supervisor = Supervisor(config.supervisor, network, stops) if stops or equipment else None
        if supervisor and (adhesion := world.scenario.train.adhesion):
            supervisor.set_adhesion(low=adhesion.told)
        if supervisor and world.scenario.journey:
            calls, route = (stop.name for stop in stops), (leg.element for leg in world.route.legs)
            supervisor.set_journey(Journey(world.scenario.name, tuple(calls), tuple(route)))
        corrector = Corrector(config.stations, config.estimator.gnss.antenna_m) if world.stations else None
        self.onboard = Onboard(Estimator(config.estimator, network, blocked_areas), supervisor, corrector)
        self._ground = Ground(world, config.stations) if world.stations else None
        self._trip, self._log = Trip(), Log()
        self._true_elements = {leg.element for leg in world.route.legs}
        self._row = math.ceil(world.epoch * ROWS_PER_SECOND)

    def step(self) -> None:
        """Runs on to the next row, or to a trigger that comes before it."""
        world, onboard = self.world, self.onboard
        time = self._row / ROWS_PER_SECOND
        if onboard.decision and (trigger_time := onboard.decision.next_trigger_time) and trigger_time < time:
            time = trigger_time
        else:
            self._row += 1
        arrivals: Iterable[tuple[float, Sample | StationReport]]
        arrivals = zip(*world.deliver(round(time - world.epoch, 6)), strict=True)
        if self._ground and (reports := self._ground.heard_by_train(world.elapsed_s)):
            arrivals = sorted([*reports, *arrivals], key=itemgetter(0))
        for arrival_s, arrived in arrivals:
            if isinstance(arrived, StationReport):
                onboard.hear(arrived, world.epoch + arrival_s)
            else:
                self._add(arrived, world.epoch + arrival_s)
        self._keep(onboard.advance(min(time, world.epoch + world.elapsed_s) if world.finished else time))
        if onboard.decision:
            self._obey(onboard.decision)

    def result(self) -> Run:
        route = self.onboard.estimator.route()
        return Run(self.world, self.equipment, self._trip, self._log, route, self.world.truth())

    def _add(self, sample: Sample, arrival: float) -> None:
        if self._observer:
            self._observer(sample)
        if type(sample) is WheelSample and self.world.scenario.baseline_balises_m:
            self._log.wheel.append(sample)
        if outputs := self.onboard.add(sample, arrival):
            self._keep(outputs, sample)

    def _keep(self, outputs: Iterable[object], sample: Sample | None = None) -> None:
        for output in outputs:
            self._trip.add(output, sample)
            if isinstance(output, Estimate):
                decision, place = self.onboard.decision, output.place
                self._log.alarms.append(bool(output.reasons or (decision and decision.level > BrakeLevel.CLEAR)))
                self._log.on_route.append(place is not None and place.element in self._true_elements)
            if self._observer:
                self._observer(output)

    def _obey(self, decision: Decision) -> None:
        world, supervisor = self.world, self.onboard.supervisor
        is_emergency = decision.level is BrakeLevel.EMERGENCY
        world.brake(math.inf if is_emergency else decision.deceleration_mps2)
        if self._observer:
            self._observer(decision)
        if supervisor and is_emergency and world.stood_s >= world.scenario.train.acknowledge_s:
            supervisor.acknowledge()
