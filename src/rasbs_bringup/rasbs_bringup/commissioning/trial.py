"""Drives one random journey in a closed loop, and holds what happened against the truth."""

import math
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from rail_map.journey import Journey
from rail_sim import train_settings
from rail_sim.imu import ImuSettings
from rail_sim.line_settings import LineSettings
from rail_sim.scenario import Scenario
from rail_sim.wheel import WheelSettings
from rail_sim.world import World
from rasbs_bringup.commissioning.journeys import RandomJourney, draw_journey
from rasbs_bringup.commissioning.railway import Railway
from rasbs_bringup.commissioning.true_line import Limit, TrueLine
from rasbs_bringup.simulation.equipment import Equipment
from rasbs_bringup.simulation.loop import ClosedLoop, Observer, Run
from rasbs_vehicle.curves import GRAVITY, brake_deceleration
from rasbs_vehicle.decision import EventKind
from rasbs_vehicle.settings import End
from rasbs_vehicle.stops import Stop
from rasbs_vehicle.supervisor import Supervisor

BRAKING_SHARES = (0.5, 0.7)  # of the service brake
PULLING_SHARE = 0.8  # of the service brake, or of what a slippery rail can take
JERK_MPS3 = 1.0
WAIT_S = 10.0
DWELL_S = 4.0
LONGEST_S = 1800.0
TOO_FAST_MPS = 5 / 3.6
NOTICE_S = 5.0  # for the sensors to show that a train has turned off
BRAKES = (EventKind.BRAKE, EventKind.BRAKE_AGAIN, EventKind.FAIL_SAFE)


class Driving(StrEnum):
    GOOD = "good"
    GOOD_NO_JOURNEY = "good_no_journey"
    ASLEEP = "asleep"
    ASLEEP_NO_JOURNEY = "asleep_no_journey"

    @property
    def asleep(self) -> bool:
        return self in (Driving.ASLEEP, Driving.ASLEEP_NO_JOURNEY)

    @property
    def has_journey(self) -> bool:
        return self in (Driving.GOOD, Driving.ASLEEP)


class Kind(StrEnum):
    NEEDLESS_BRAKE = "needless_brake"
    WARNING = "warning"
    BRANCH_WARNING = "branch_warning"
    STRANDED = "stranded"
    STOP_PASSED = "stop_passed"
    BUFFER_STOP_HIT = "buffer_stop_hit"
    LIMIT_EXCEEDED = "limit_exceeded"


class Incident(NamedTuple):
    kind: Kind
    seed: int
    latitude: float
    longitude: float
    speed_mps: float
    subject: str  # the target, or the reason
    excess: float = 0.0  # metres past a stop, or m/s over a limit
    behind_switch: bool = False  # so soon after the train turned off that only a journey can protect it


class Outcome(NamedTuple):
    driving: Driving
    elements: tuple[str, ...]
    run_m: float
    calls: int  # buffer stops among them
    limits: int  # drops in speed that were met
    incidents: list[Incident]


def run_trial(railway: Railway, seed: int, driving: Driving, observer: Observer | None = None) -> Outcome:
    journey = draw_journey(railway, seed)
    line = TrueLine(railway, journey)
    world = World(_scenario(railway, journey, line, driving), seed, line=(line.route, railway.network))
    stops = list(_stops(railway, journey, driving))
    loop = ClosedLoop(world, observer, Equipment(railway.config, railway.network, stops, None))
    supervisor = loop.onboard.supervisor
    assert isinstance(supervisor, Supervisor)
    supervisor.set_leading(End.FRONT)
    elements = tuple(leg.element for leg in journey.route.legs)
    if driving.has_journey:
        calls = tuple(halt.name for halt in journey.halts if halt.calls and not halt.buffer_stop)
        supervisor.set_journey(Journey(f"Seed {seed}", calls, elements))
    while not world.finished:
        loop.step()
    return _Judge(railway, journey, line, loop.result()).outcome(driving)


def _stops(railway: Railway, journey: RandomJourney, driving: Driving) -> Iterator[Stop]:
    """A train without a journey has a stops file of its calls alone, as it must make every stop that is listed."""
    for halt in journey.halts:
        if not halt.buffer_stop and (halt.calls or driving.has_journey):
            place = journey.route.place_at(halt.at_m)
            point = (railway.true_network or railway.network).point(place)
            course_deg = (90 - math.degrees(point.yaw_rad) + 180 * (not place.forward)) % 360
            yield Stop(halt.name, point.latitude, point.longitude, halt.safe_distance_m, course_deg)


def _scenario(railway: Railway, journey: RandomJourney, line: TrueLine, driving: Driving) -> Scenario:
    train, front_m = railway.config.supervisor.train, railway.config.estimator.front_m
    service_mps2 = pulling_mps2 = brake_deceleration(train, railway.running_mps)
    if railway.adhesion:
        pulling_mps2 = min(pulling_mps2, railway.adhesion.coefficient * GRAVITY)
        service_mps2 = min(service_mps2, train.low_adhesion * GRAVITY, pulling_mps2)
    stops = [
        train_settings.Stop(line.at(halt.at_m) - front_m, halt.name or "buffer stop", DWELL_S)
        for halt in journey.halts
        if halt.calls
    ]
    limits = [  # they hold from when the front enters them until the rear has left
        train_settings.SpeedLimit(max(start_m - front_m, 0.0), end_m + train.rear_from(front_m), speed_mps)
        for start_m, end_m, speed_mps in line.limits() + line.curves()
    ]
    gentlest, hardest = BRAKING_SHARES
    driven = train_settings.TrainSettings(
        stops=tuple(stops),
        start_m=line.at(journey.start_m) - front_m,
        wait_s=WAIT_S,
        speed_mps=railway.running_mps,
        speed_wander=0.0,
        stop_scatter_m=1.0,
        limits=tuple(limits),
        acceleration_mps2=PULLING_SHARE * pulling_mps2,
        braking_mps2=hardest * service_mps2,
        braking_spread=1 - gentlest / hardest,
        brakes_late=True,
        asleep=driving.asleep,
        jerk_mps3=JERK_MPS3,
        adhesion=railway.adhesion,
        backup_brake=train_settings.BackupBrakeSettings(
            brake_deceleration(train, 0.0, emergency=True), train.reaction_s, max(train.build_up_s, 0.05)
        ),
    )
    route = tuple(leg.element for leg in journey.route.legs)
    return Scenario(
        LineSettings(map_file="", route=route, tunnels=tuple(line.tunnels())),
        driven,
        longest_s=LONGEST_S,
        map=None,
        imu=ImuSettings(rate_hz=50) if railway.imu else None,
        wheel=WheelSettings(rate_hz=5) if railway.wheel else None,
        references=None,
    )


class _Judge:
    def __init__(self, railway: Railway, journey: RandomJourney, line: TrueLine, run: Run) -> None:
        self._railway, self._journey, self._line, self._run = railway, journey, line, run
        states = run.truth.sampled()
        self._fronts_m, self._speeds = states.distance_m + railway.config.estimator.front_m, states.speed_mps
        self._turnouts_m = line.turnouts_m()

    def outcome(self, driving: Driving) -> Outcome:
        first_m, last_m = self._fronts_m[0], self._fronts_m.max()
        drops = [limit for limit in self._drops() if first_m < limit.start_m <= last_m]
        incidents = [*self._overruns(), *filter(None, map(self._too_fast, drops))]
        if not driving.asleep:
            incidents += self._interventions()
            if not self._run.truth.arrived:
                incidents.append(self._incident(Kind.STRANDED, last_m, "it did not reach its last call"))
        steps = self._journey.route.steps
        used = (step for step in steps if first_m < self._line.at(step.end_m) and self._line.at(step.start_m) < last_m)
        elements = tuple(step.leg.element for step in used)
        return Outcome(driving, elements, float(last_m - first_m), len(self._run.truth.stages), len(drops), incidents)

    def _interventions(self) -> Iterator[Incident]:
        """A stop with a safe distance brakes every train by design."""
        for event in self._run.trip.events:
            if event.reason != "safe_distance" and (event.event in BRAKES or event.event is EventKind.WARNING):
                warning = Kind.BRANCH_WARNING if event.reason == "branch_ahead" else Kind.WARNING
                state = self._run.truth.at(np.array([event.time]))
                front_m = state.distance_m.item() + self._railway.config.estimator.front_m
                subject = f"{event.reason}: {event.target}" if event.target else event.reason
                yield self._incident(Kind.NEEDLESS_BRAKE if event.event in BRAKES else warning, front_m, subject)

    def _overruns(self) -> Iterator[Incident]:
        front_m, end_m = self._railway.config.estimator.front_m, self._line.route.length_m
        calls = (halt for halt in self._journey.halts if halt.calls)
        for stage, halt in zip(self._run.truth.stages, calls, strict=False):
            if stage.halted_m > 0 and not halt.buffer_stop:
                yield self._incident(Kind.STOP_PASSED, stage.stop.at_m + front_m, halt.name, stage.halted_m)
        last = self._journey.route.legs[-1]
        if last in self._railway.network.buffer_stops and self._fronts_m.max() > end_m:
            yield self._incident(Kind.BUFFER_STOP_HIT, end_m, f"end of {last.element}")

    def _drops(self) -> Iterator[Limit]:
        before = Limit(0.0, 0.0, math.inf)
        for limit in self._line.limits():
            earlier_mps = before.speed_mps if limit.start_m - before.end_m < 0.1 else math.inf
            if limit.speed_mps < min(earlier_mps, self._railway.running_mps):
                yield limit
            before = limit

    def _too_fast(self, limit: Limit) -> Incident | None:
        if (excess_mps := self._speed_at(limit.start_m) - limit.speed_mps) <= TOO_FAST_MPS:
            return None
        return self._incident(Kind.LIMIT_EXCEEDED, limit.start_m, f"{limit.speed_mps * 3.6:.0f} km/h", excess_mps)

    def _incident(self, kind: Kind, front_m: float, subject: str, excess: float = 0.0) -> Incident:
        service_mps2 = self._railway.config.supervisor.train.service_mps2
        behind_switch = any(
            -0.1
            <= front_m - turnout_m
            <= (speed := self._speed_at(turnout_m)) * (NOTICE_S + speed / (2 * service_mps2))
            for turnout_m in self._turnouts_m
            if turnout_m > self._fronts_m[0]
        )
        position, speed_mps = self._line.position(front_m), self._speed_at(front_m)
        return Incident(kind, self._journey.seed, *position, speed_mps, subject, float(excess), behind_switch)

    def _speed_at(self, front_m: float) -> float:
        """When the front first got there."""
        reached = int(np.searchsorted(np.maximum.accumulate(self._fronts_m), front_m))
        return float(self._speeds[min(reached, len(self._speeds) - 1)])
