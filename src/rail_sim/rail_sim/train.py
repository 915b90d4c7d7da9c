"""A train under its driver and the backup brake."""

import math
from bisect import bisect_left, bisect_right
from enum import Enum, auto
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from rail_sim.adhesion import GRAVITY_MPS2, grip
from rail_sim.driver import Driver
from rail_sim.faults import FaultKind, Schedule
from rail_sim.motion import STEP_S, Motion
from rail_sim.route import Route
from rail_sim.train_settings import Stop, TrainSettings

STANDSTILL_MPS = 1e-3
AT_PLATFORM_M = 5.0
WOKEN_WITHIN_M = 200.0  # a sleeping driver who is stopped this near a stop draws up to it
WAKES_PAST_M = 30.0  # or else wakes so far beyond it
AT_MARK_M = 0.05
LONGEST_HOLD_S = 120.0  # a run ends when the backup brake has kept the train standing so long


class Phase(Enum):
    WAITING = auto()
    RUNNING = auto()
    STOPPING = auto()
    ENDED = auto()


class State(NamedTuple):
    """Speed and acceleration count in the direction of travel."""

    distance_m: float
    speed: float
    run_m: float
    direction: int
    acceleration: float
    backup_mps2: float
    stage: int
    phase: Phase
    leaves_s: float  # when it may leave, or when it last moved
    drawing_up: bool = False  # to a platform mark, at a pace that the parking brake can hold
    slip: float = 0.0  # the share of the speed by which the wheels turn too fast
    slipped_m: float = 0.0  # what they have turned beyond the distance


class Stage(NamedTuple):
    """The way to one stop, as far as the train went."""

    stop: Stop
    direction: int
    start_s: float
    end_s: float
    beyond_m: float  # how far past the stop it ended; negative is short
    stood: bool  # false if the run ended first
    halted_m: float  # how far past the stop it first stood, before any drawing up


class Train:
    """Runs ahead on the last brake command, and takes that back when another comes."""

    def __init__(self, settings: TrainSettings, route: Route, schedule: Schedule, seed: int) -> None:
        self._settings, self._route, self._schedule = settings, route, schedule
        self._driver = Driver(settings, route.length_m, seed)
        self._climbs = (-np.sin(route.pose(np.arange(route.length_m + 1)).pitch_rad)).tolist()
        self._demand_times, self._demands = [-math.inf], [0.0]
        speed, direction = settings.start_speed_mps, settings.first_direction
        phase = Phase.RUNNING if speed else Phase.WAITING
        self._states = [State(self._driver.start_m, speed, 0.0, direction, 0.0, 0.0, 0, phase, settings.wait_s)]
        self._table, self._tabled = np.empty((0, 4)), 0

    @property
    def end_s(self) -> float:
        """When the run ends; infinite until the train has run that far ahead."""
        return (len(self._states) - 1) * STEP_S if self._states[-1].phase is Phase.ENDED else math.inf

    def demand(self, time_s: float, deceleration_mps2: float) -> float:
        """Commands the backup brake, and says until when the motion is still what it was."""
        brake = self._settings.backup_brake
        deceleration_mps2 = min(deceleration_mps2, brake.deceleration_mps2)
        if deceleration_mps2 == self._demands[-1]:
            return math.inf
        self._demand_times.append(time_s + brake.reaction_s)
        self._demands.append(deceleration_mps2)
        kept = math.ceil(max(time_s, time_s + brake.reaction_s - STEP_S / 2) / STEP_S - 1e-9)
        del self._states[kept + 1 :]
        self._tabled = min(self._tabled, len(self._states))
        return kept * STEP_S

    def run_until(self, time_s: float) -> Motion:
        states, last = self._states, max(math.ceil(time_s / STEP_S - 1e-9), 1)
        while len(states) <= last and self.end_s == math.inf:
            failures = list(self._schedule.episodes(self._motion(), FaultKind.BRAKE_FAILURE))
            next_failure_m = self._schedule.next_place_m(FaultKind.BRAKE_FAILURE, states[-1].run_m)
            while len(states) <= last and states[-1].phase is not Phase.ENDED and states[-1].run_m < next_failure_m:
                now = (len(states) - 1) * STEP_S
                failed = any(each.start_s <= now < each.end_s for each in failures) if failures else False
                states.append(self._step(states[-1], now, failed))
        return self._motion()

    def stood_s(self, time_s: float) -> float:
        """How long the train has been standing, as its driver knows."""
        step = min(int(time_s / STEP_S), len(self._states) - 1)
        state = self._states[step]
        if state.speed:
            return 0.0
        return time_s - bisect_left(self._states, state.run_m, hi=step, key=attrgetter("run_m")) * STEP_S

    def has_arrived(self, time_s: float) -> bool:
        """Whether it has made its last stop."""
        return self._states[min(round(time_s / STEP_S), len(self._states) - 1)].stage == len(self._driver.stops)

    def stages(self, end_s: float) -> list[Stage]:
        """The stages up to a time."""
        last = min(math.ceil(end_s / STEP_S - 1e-9), len(self._states) - 1)
        stages, began, halted = [], 0, self._states[0]
        for step in range(1, last + 1):
            before, state = self._states[step - 1], self._states[step]
            stood = state.stage != before.stage
            halted = halted if before.drawing_up else state
            if stood or (step == last and state.stage < len(self._driver.stops)):
                stop = self._driver.stops[before.stage]
                beyond_m, halted_m = ((each.distance_m - stop.at_m) * state.direction for each in (state, halted))
                if state.run_m > self._states[began].run_m:
                    times = began * STEP_S, step * STEP_S
                    stages.append(Stage(stop, state.direction, *times, beyond_m, stood, halted_m))
                began = step
        return stages

    def _motion(self) -> Motion:
        count = len(self._states)
        if count > len(self._table):
            self._table = np.resize(self._table, (2 * count, 4))
        if fresh := self._states[self._tabled :]:
            self._table[self._tabled : count] = [
                (s.distance_m, s.speed * s.direction, s.run_m, s.slipped_m) for s in fresh
            ]
        self._tabled = count
        return Motion(self._route, self._table[:count, :3], self._table[:count, 3] if self._settings.adhesion else None)

    def _step(self, state: State, now: float, brake_failed: bool) -> State:
        backup = self._backup(state.backup_mps2, now)
        if state.phase is Phase.WAITING:
            return self._wait(state._replace(backup_mps2=backup), now)
        distance_m, speed, run_m, direction, acceleration, _, stage, _, _, drawing_up, slip, slipped_m = state
        phase, wanted = self._driven(state, now)
        change = self._settings.jerk_mps3 * STEP_S
        pull = -GRAVITY_MPS2 * self._climbs[int(distance_m)] * direction
        if brake_failed and not drawing_up:
            wanted = max(wanted, 0.0, pull if phase is Phase.STOPPING else 0.0)
        acceleration = min(max(wanted, acceleration - change), acceleration + change)
        if backup:
            acceleration = min(pull - backup, acceleration) if wanted < 0 else pull - backup
        if self._settings.adhesion:
            rail_mps2, slip = grip(self._settings.adhesion, acceleration - pull, slip)
            acceleration = rail_mps2 + pull
        next_speed = speed + acceleration * STEP_S
        stands = next_speed < STANDSTILL_MPS and acceleration <= 0
        next_speed = 0.0 if stands else next_speed
        moved_m = (speed + next_speed) * STEP_S / 2
        distance_m += moved_m * direction
        run_m += moved_m
        wheels = (0.0 if stands else slip), slipped_m + slip * moved_m * direction
        state = State(
            distance_m, next_speed, run_m, direction, acceleration, backup, stage, phase, now, drawing_up, *wheels
        )
        if stands:
            return self._stand(state, brake_failed)
        return state if 0 <= distance_m <= self._route.length_m else state._replace(phase=Phase.ENDED)

    def _driven(self, state: State, now: float) -> tuple[Phase, float]:
        """The phase, and the acceleration that the driver wants."""
        driver, stage, speed, acceleration = self._driver, state.stage, state.speed, state.acceleration
        remaining_m = driver.remaining_m(stage, state.distance_m, state.direction)
        awake = not self._settings.asleep or state.drawing_up or remaining_m < -WAKES_PAST_M
        if state.phase is Phase.STOPPING or (awake and driver.must_brake(stage, remaining_m, speed, acceleration)):
            return Phase.STOPPING, driver.stopping(stage, remaining_m, speed)
        if state.drawing_up:
            return state.phase, driver.drawing_up(stage, speed)
        return state.phase, driver.cruising(stage, now, state.distance_m, state.direction, speed, acceleration)

    def _backup(self, deceleration: float, now: float) -> float:
        """The backup brake's effect in the middle of the next step. It follows each demand at its build-up rate."""
        times, brake = self._demand_times, self._settings.backup_brake
        time_s, until_s = now - STEP_S / 2, now + STEP_S / 2
        index = bisect_right(times, time_s)
        while time_s < until_s:
            next_s = min(times[index], until_s) if index < len(times) else until_s
            change = brake.deceleration_mps2 / brake.build_up_s * (next_s - time_s)
            deceleration = min(max(self._demands[index - 1], deceleration - change), deceleration + change)
            time_s, index = next_s, index + 1
        return deceleration

    def _stand(self, state: State, brake_failed: bool) -> State:
        """A train that was stopped short goes on to its stop. With a failed brake it only draws up to a mark."""
        stop = self._driver.stops[state.stage]
        state = state._replace(acceleration=0.0, phase=Phase.WAITING)
        remaining_m = self._driver.remaining_m(state.stage, state.distance_m, state.direction)
        is_near = remaining_m <= max(stop.safe_distance_m or 0.0, AT_PLATFORM_M)
        if is_near and stop.mark and remaining_m > AT_MARK_M and not state.drawing_up:
            return state._replace(drawing_up=True)
        if self._settings.asleep and not is_near and remaining_m <= WOKEN_WITHIN_M:
            return state._replace(drawing_up=True)
        if is_near or brake_failed:
            return state._replace(stage=state.stage + 1, leaves_s=state.leaves_s + stop.dwell_s, drawing_up=False)
        return state

    def _wait(self, state: State, now: float) -> State:
        if now < state.leaves_s:
            return state
        if state.stage == len(self._driver.stops) or now > state.leaves_s + LONGEST_HOLD_S:
            return state._replace(phase=Phase.ENDED)
        if state.backup_mps2:
            return state
        direction = 1 if self._driver.stops[state.stage].at_m >= state.distance_m else -1
        return state._replace(phase=Phase.RUNNING, direction=direction)
