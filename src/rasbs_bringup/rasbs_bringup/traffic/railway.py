"""Everything but the dispatcher: the trains with their reporters and supervisors, their drivers, and the radio."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from random import Random

from rail_dispatch.dispatcher import Answer
from rail_dispatch.report import Report
from rail_dispatch.reporter import Reporter
from rail_dispatch.status import Protection, Status, StatusSender
from rail_dispatch.topology import Topology
from rail_fusion.estimate import Estimate
from rasbs_bringup.traffic import line
from rasbs_bringup.traffic.body import Body, touch
from rasbs_bringup.traffic.mistakes import Mistake
from rasbs_bringup.traffic.radio import Radio
from rasbs_bringup.traffic.scenario import TrafficScenario
from rasbs_bringup.traffic.sensing import Estimating, Sensing
from rasbs_bringup.traffic.working import Driver, Working
from rasbs_vehicle.cab.temporary_limits import TemporaryLimits
from rasbs_vehicle.decision import BrakeLevel
from rasbs_vehicle.restrictions import Restriction
from rasbs_vehicle.rollaway import Reverser
from rasbs_vehicle.settings import End
from rasbs_vehicle.supervisor import Supervisor
from rasbs_vehicle.trackside import TrackLimit

STEP_S = 0.5
FINE_STEPS = 5  # in each step of a moving train that has an order
IDLE_S = 5.0  # between decisions of a supervisor that has nothing to stop for


@cache
def topology(clearance_m: float) -> Topology:
    return Topology(line.network(), clearance_m)


class Train:
    def __init__(
        self, driver: Driver, reporter: Reporter, scenario: TrafficScenario, random: Random, estimator: bool = False
    ) -> None:
        self.driver, self.body, self.reporter = driver, driver.body, reporter
        self._sensing = (
            Estimating(self.body, scenario, random)
            if estimator
            else Sensing(self.body, scenario.position_sigma_m, random)
        )
        route = tuple(track.id for track in self.body.tracks) if scenario.journeys else ()
        self.status = Status(
            self.body.name, mode="full", protection=Protection.PROTECTED, route=route, route_stated=True
        )
        self.sender = StatusSender(scenario.config.reporter)
        self._supervisor = Supervisor(scenario.config.supervisor, line.network())
        self._supervisor.set_reverser(Reverser.FORWARD)
        self._supervisor.set_leading(End.FRONT)
        reporter.leading = End.FRONT
        self._answer = Answer(-math.inf, self.body.name, (), 0.0)
        self._decided = -math.inf
        self._limits = TemporaryLimits(line.network())
        self._in_force: list[TrackLimit] = []
        self.level = BrakeLevel.CLEAR

    def hear(self, answer: Answer) -> None:
        if answer.time < self._answer.time:
            return
        if answer.orders != self._answer.orders:
            self._supervisor.set_orders(answer.orders)
            self._decided = -math.inf
        self._answer = answer
        self.reporter.hear(answer.confirms, (order.name for order in answer.orders))

    def hear_restrictions(self, restrictions: Sequence[Restriction]) -> None:
        """Its driver is not told of them, so the supervisor has to keep them."""
        self._limits.replace(restrictions)
        self.status = self.status._replace(restrictions=tuple(one.fingerprint for one in self._limits.placed))

    def step(self, time: float, others: list[Body], epoch: float) -> Estimate:
        """Moves on by one step. Returns the estimate from its beginning."""
        supervised = bool(self._answer.orders or self._limits.placed) or self.level > BrakeLevel.CLEAR
        steps = FINE_STEPS if supervised and self.body.speed_mps else 1
        wanted_mps2 = self.driver.drive(time, others)
        estimates = []
        for step in range(steps):
            now = time + step * STEP_S / steps
            estimates.append(self._sensing.estimate(epoch + now, STEP_S / steps))
            if steps > 1 or now - self._decided >= (1.0 if supervised else IDLE_S):
                self._decide(now, estimates[-1])
            self.body.move(now, STEP_S / steps, wanted_mps2)
        return estimates[0]

    def _decide(self, time: float, estimate: Estimate) -> None:
        if (in_force := self._limits.in_force(estimate.time, estimate, self.body.length_m)) != self._in_force:
            self._in_force = in_force
            self._supervisor.set_limits(in_force)
        decision = self._supervisor.update(estimate.time, estimate)
        if decision.level is BrakeLevel.EMERGENCY and not self._answer.orders:
            self._supervisor.acknowledge()
        self._decided, self.level = time, decision.level
        self.reporter.braking = decision.level >= BrakeLevel.SERVICE
        self.body.demand(time, decision.deceleration_mps2)


class Railway:
    """A seed gives the same timetable and wrong move at every period. `epoch` is the Unix time of the start."""

    def __init__(
        self, scenario: TrafficScenario, seed: int, period_s: float, epoch: float, reporter: type[Reporter] = Reporter
    ) -> None:
        config, self.epoch = scenario.config, epoch
        self.time = 0.0
        self._working = Working(scenario, Random(f"working {seed}"))
        self.mistake = Mistake(scenario.wrong_move(seed), self._working, Random(f"mistake {seed}"))
        self.uplink = Radio[Report](scenario.radio, Random(f"up {seed} {period_s}"))
        self.statuses = Radio[Status](scenario.radio, Random(f"status {seed} {period_s}"))
        self._downlink = Radio[Answer](scenario.radio, Random(f"down {seed} {period_s}"))
        settings, track = replace(config.reporter, period_s=period_s), topology(config.dispatch.clearance_m)
        self.trains = {
            (name := driver.body.name): Train(
                driver,
                reporter(name, settings, config.supervisor, track),
                scenario,
                Random(f"{name} {seed} {period_s}"),
                scenario.has_estimator(seed),
            )
            for driver in self._working.drivers
        }
        # Trains are not switched on together, so their periodic reports do not fall together either.
        phases = Random(f"phases {seed} {period_s}")
        self._first_report_s = {name: -phases.uniform(0.0, period_s) for name in self.trains}
        self.collision: tuple[Body, Body] | None = None

    def send(self, answer: Answer) -> None:
        self._downlink.send(self.time, answer)

    def step(self) -> list[Report]:
        """Moves on by `STEP_S`. Returns the reports that have reached the dispatcher. A collision ends all movement."""
        for answer in self._downlink.receive(self.time):
            if answer.train in self.trains:
                self.trains[answer.train].hear(answer)
        self._working.free_blocks()
        self.mistake.tempt(self.time)
        bodies = self._working.bodies
        for name, train in self.trains.items():
            body = train.body
            if self.collision:
                body.speed_mps, train.driver.top_mps = 0.0, 0.0
            near = [other for other in bodies if other is not body and abs(other.x_m - body.x_m) < 2000.0]
            estimate = train.step(self.time, near, self.epoch)
            if not self.time:
                estimate = estimate._replace(time=self.epoch + self._first_report_s[name])
            if report := train.reporter.update(estimate):
                self.uplink.send(self.time, report)
            if status := train.sender.update(self.epoch + self.time, train.status):
                self.statuses.send(self.time, status)
            if train.level >= BrakeLevel.SERVICE and not body.speed_mps:
                self.mistake.sober(train.driver)
        self.time += STEP_S
        self.collision = self.collision or next(
            (pair for pair in combinations(bodies, 2) if abs(pair[0].x_m - pair[1].x_m) < 250.0 and touch(*pair)), None
        )
        return self.uplink.receive(self.time)
