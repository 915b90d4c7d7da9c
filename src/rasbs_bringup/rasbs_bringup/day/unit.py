"""One train of the day: its true body, the product on board, and a driver who drives it well."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from random import Random

from rail_dispatch.dispatcher import Answer
from rail_dispatch.report import Report
from rail_dispatch.reporter import Reporter
from rail_dispatch.status import Status, StatusSender, status_from
from rail_dispatch.topology import Topology
from rail_fusion.estimate import Claim
from rail_fusion.route_prior import RoutePrior
from rail_sensors.samples import WheelSample
from rasbs_bringup.day import layout
from rasbs_bringup.day.record import Record
from rasbs_bringup.day.scenario import DayScenario
from rasbs_bringup.traffic import line
from rasbs_bringup.traffic.body import Body
from rasbs_bringup.traffic.sensors import Sensors
from rasbs_bringup.traffic.working import AT_MARK_M, HARDEST_MPS2, RESPONSE_S, TRACTION_MPS2
from rasbs_bringup.train import Train
from rasbs_vehicle.cab.inputs import Action, CabInput
from rasbs_vehicle.cab.status import Status as Supervision
from rasbs_vehicle.decision import BrakeLevel, Decision, EventKind
from rasbs_vehicle.restrictions import Restriction

STEP_S = 0.5  # a standing train is looked at half as often
STATUS_S = 2.0
ANSWER_S = 2.0
ACKNOWLEDGES_AFTER_S = 10.0
BELOW_LIMIT_MPS = 0.5
BEFORE_LIMIT_M = 30.0
STORED_ERROR_M, STORED_BOUND_M = 1.0, 7.0  # what the day's receiver and wheel leave at the end of a journey

Work = Iterator[None]  # it yields once for each step
Limit = tuple[float, float, float]  # from one x to another, and the speed


class Unit:
    def __init__(
        self, body: Body, scenario: DayScenario, topology: Topology, folder: Path, record: Record, random: Random
    ) -> None:
        self.name, self.body, self._record = body.name, body, record
        self._config, self._topology, self._random = scenario.config, topology, random
        self.sensors = Sensors(body, scenario.gnss, random, layout.COVERS)
        self.train = Train(scenario.config, folder / body.name, topology.network, journeys=layout.JOURNEYS)
        self.top_mps = random.uniform(*scenario.speed_kmh) / 3.6
        self.braking_mps2 = random.uniform(*scenario.driver_braking_mps2)
        self.limits: Sequence[Limit] = ()  # what the driver has been told of
        self.is_on = self.wants_to_move = False
        self.time = self.moved_time = 0.0
        self._wanted_mps2 = -HARDEST_MPS2
        self._boot()

    def switch_on(self) -> None:
        self.train.switch_on(self.time)
        self._boot()
        self.is_on = True
        self._record.counts["switch_ons"] += 1

    def recall_last_night(self) -> None:
        """The position that it stored when it was stabled, having come in over the switches."""
        x_m = self.sensors.x_m + self._random.gauss(0.0, STORED_ERROR_M)
        point = self._topology.network.point(line.place_on(self.body.track_at(x_m), x_m, True))
        yaw_rad = point.yaw_rad + math.pi * (self.sensors.facing < 0)
        self.train.onboard.estimator.claim(Claim(self.time, point.latitude, point.longitude, yaw_rad, STORED_BOUND_M))

    def switch_off(self) -> None:
        self.train.switch_off()
        self.is_on = False

    def press(self, action: Action, value: str = "") -> None:
        """It is taken at the next step."""
        self._inputs.append((action, value))

    def change_cab(self, tracks: Sequence[line.Track]) -> None:
        if self.body.set_way(tracks):
            self._record.counts["cab_changes"] += 1
        self.press(Action.LEADING, "front" if self.body.sense == self.sensors.facing else "rear")

    def wait(self, seconds: float) -> Work:
        end = self.time + seconds
        while self.time < end:
            yield

    def run_to(self, x_m: float | Callable[[], float], top_mps: float = math.inf, braking_mps2: float = 0.0) -> Work:
        """Until the leading end stands at a place, which may be a moving one."""
        body, place = self.body, x_m if callable(x_m) else lambda: x_m
        self.wants_to_move, self.moved_time = True, self.time
        while (room_m := body.sense * place() - body.nose_m) >= AT_MARK_M or body.speed_mps:
            self._wanted_mps2 = self._drive(room_m, min(top_mps, self.top_mps), braking_mps2 or self.braking_mps2)
            yield
        self.wants_to_move, self._wanted_mps2 = False, -HARDEST_MPS2

    def hear(self, answer: Answer) -> None:
        if self.is_on:
            self.train.control.set_orders(answer.orders, answer.time)
            self._reporter.hear(answer.confirms, self.train.control.briefing.confirmed()[0])

    def hear_restrictions(self, time: float, restrictions: Sequence[Restriction]) -> None:
        if self.is_on:
            self.train.control.set_restrictions(restrictions, time)

    def step(self, time: float) -> list[Report | Status]:
        """Looks, decides and moves on by `STEP_S`. Returns what the train sends."""
        self.time, body = time, self.body
        sent = self._work(time) if self.is_on and (self.wants_to_move or time.is_integer()) else []
        if body.speed_mps or self.wants_to_move:
            body.move(time, STEP_S, self._wanted_mps2)
        else:
            body.acceleration_mps2 = 0.0
        if body.speed_mps:
            self.moved_time = time
            self._record.counts["metres"] += body.speed_mps * STEP_S
        return sent

    def _boot(self) -> None:
        config = self._config
        self._reporter = Reporter(self.name, config.reporter, config.supervisor, self._topology)
        self._sender, self._prior = StatusSender(config.reporter), RoutePrior()
        self.shown = Supervision(-math.inf, unprotected=True)  # on the cab display
        self.level = BrakeLevel.SERVICE
        self._inputs: list[tuple[Action, str]] = []
        self._answers_at = math.inf

    def _work(self, time: float) -> list[Report | Status]:
        """What the nodes would do, at the pace of the simulation and not ten times a second."""
        onboard, control = self.train.onboard, self.train.control
        for sample in self.sensors.read(time):
            if isinstance(sample, WheelSample):
                control.add_wheel(sample)
            onboard.estimator.add(sample)
        estimate = onboard.estimator.estimate(time)
        onboard.latest = estimate or onboard.latest
        self._obey(control.update(time, estimate))
        if time >= self._answers_at:
            self.press(Action.ACKNOWLEDGE)
            self._answers_at = math.inf
        inputs, self._inputs = self._inputs, []
        for action, value in inputs:
            if refusal := onboard.take_now(CabInput(time, action, value)):
                self._record.note(time, self.name, "refused", f"{action} {value}: {refusal}")
        if inputs or time - self.shown.time >= STATUS_S:
            self.shown = control.status()
            self._prior.update(onboard.estimator, self.shown.journey, self.shown.route)
            self._reporter.length_m, self._reporter.leading = self.shown.length_m, self.shown.leading
        element = estimate.place.element if estimate and estimate.place else ""
        status = self._sender.update(time, status_from(self.name, self.shown), element)
        return [message for message in (status, estimate and self._reporter.update(estimate)) if message]

    def _obey(self, decision: Decision) -> None:
        time, body = self.time, self.body
        for event in decision.events:
            if event.event in (EventKind.REQUEST, EventKind.WARNING, EventKind.MODE):
                self._record.note(time, self.name, event.event, f"{event.target} {event.reason}".strip())
            if event.event is EventKind.REQUEST or (event.event is EventKind.WARNING and event.reason == "rollaway"):
                self._answers_at = time + ANSWER_S
        if decision.level >= BrakeLevel.SERVICE > self.level:
            where = f"at km {body.x_m / 1000:.2f} and {3.6 * body.speed_mps:.0f} km/h"
            self._record.note(time, self.name, "brake", f"{'; '.join(decision.reasons)}, {where}")
        if decision.level is BrakeLevel.EMERGENCY and not body.speed_mps:
            self._answers_at = min(self._answers_at, time + ACKNOWLEDGES_AFTER_S)
        if decision.level >= BrakeLevel.SERVICE or self.level >= BrakeLevel.SERVICE:
            body.demand(time, decision.deceleration_mps2)
        self.level = decision.level
        self._reporter.braking = decision.level >= BrakeLevel.SERVICE

    def _drive(self, room_m: float, top_mps: float, braking_mps2: float) -> float:
        """Eases onto the driver's own braking curves."""
        body, speed = self.body, self.body.speed_mps
        if room_m < AT_MARK_M / 2:
            return -HARDEST_MPS2
        top_mps, ahead = min(top_mps, self.shown.ceiling_mps - BELOW_LIMIT_MPS), [(room_m, 0.0)]
        for *ends_m, limit_mps in self.limits:
            start_m, end_m = sorted(body.sense * x_m for x_m in ends_m)
            if (before_m := start_m - BEFORE_LIMIT_M - body.nose_m) > 0:
                ahead.append((before_m, limit_mps - BELOW_LIMIT_MPS))
            elif body.tail_m < end_m + BEFORE_LIMIT_M:
                top_mps = min(top_mps, limit_mps - BELOW_LIMIT_MPS)
        wanted = max(min(TRACTION_MPS2, (top_mps - speed) / RESPONSE_S), -braking_mps2)
        for before_m, limit_mps in ahead:
            allowed = math.sqrt(limit_mps**2 + 2 * braking_mps2 * before_m)
            wanted = min(wanted, (allowed - speed) / RESPONSE_S - braking_mps2 * speed / allowed)
        return max(wanted, -HARDEST_MPS2)
