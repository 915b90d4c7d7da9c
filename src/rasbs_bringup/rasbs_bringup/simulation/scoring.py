"""Holds one run against its truth."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rail_sim import earth
from rail_sim.faults import FaultKind
from rail_sim.noise import Array
from rail_sim.train import Stage
from rail_sim.truth import Truth, Window
from rasbs_bringup.accuracy import SETTLING_S
from rasbs_bringup.simulation.baseline import baseline_errors_m
from rasbs_bringup.simulation.loop import Run
from rasbs_bringup.trip import Rows
from rasbs_vehicle.decision import Event, EventKind

Flags = NDArray[np.bool_]
Compact = NDArray[np.float32]


class Approach(NamedTuple):
    """One approach to a supervised stop."""

    stop: str
    beyond_m: float  # how far past the stop the train came to stand, or ran; negative is short
    overran: bool
    missed: bool  # it ran inside a safe distance, and nothing triggered
    trigger_error_m: float | None = None  # the true distance less the intended one; negative is late
    trigger_speed_mps: float | None = None


class RunScore(NamedTuple):
    """The arrays have one value for each position, ten a second."""

    seed: int
    duration_s: float
    time_s: Compact  # since the start
    error_m: Compact  # what the protection level bounds: along the track (positive ahead), or horizontal off the map
    protection_m: Compact
    alarm: Flags  # the estimate named a doubt, or the supervisor warned or braked
    on_route: Flags | None  # on a track that the train ran over; None without a map
    windows: list[Window]
    approaches: list[Approach]
    needless_brakes: int  # fail-safe brakes, and brakes by curve while the primary brake worked
    arrived: bool  # the journey was made to its end, or until the scenario's time was up
    baseline_error_m: Compact

    @property
    def overruns(self) -> int:
        return sum(approach.overran for approach in self.approaches)

    @property
    def outside(self) -> Flags:
        """Where the bound did not hold. A value that is not a number counts."""
        return ~(np.abs(self.error_m) <= self.protection_m)

    @property
    def settled(self) -> Flags:
        return self.time_s >= SETTLING_S

    def during(self, window: Window) -> Flags:
        return (self.time_s >= window.start_s) & (self.time_s <= window.end_s)


def score_run(run: Run) -> RunScore:
    scenario, truth, rows, log = run.world.scenario, run.truth, run.trip.rows(), run.log
    moving_at_the_end = truth.duration_s >= scenario.longest_s and run.world.stood_s == 0
    return RunScore(
        seed=run.world.seed,
        duration_s=truth.duration_s,
        time_s=(rows.time - truth.epoch).astype(np.float32),
        error_m=_errors_m(rows, truth).astype(np.float32),
        protection_m=rows.protection_m.astype(np.float32),
        alarm=np.array(log.alarms, dtype=bool),
        on_route=None if run.equipment.network is None else np.array(log.on_route, dtype=bool),
        windows=truth.windows,
        approaches=[_approach(stage, run.trip.events, truth) for stage in truth.stages if stage.stop.supervised],
        needless_brakes=sum(_is_needless(event, truth) for event in run.trip.events),
        arrived=truth.arrived or moving_at_the_end,
        baseline_error_m=baseline_errors_m(scenario.baseline_balises_m, log.wheel, truth).astype(np.float32),
    )


def _errors_m(rows: Rows, truth: Truth) -> Array:
    pose = truth.at(rows.time).pose
    east, north = earth.separation(pose.latitude, pose.longitude, rows.latitude, rows.longitude).T
    along = east * np.cos(pose.yaw_rad) + north * np.sin(pose.yaw_rad)
    return np.asarray(np.where(np.isnan(rows.track_confidence), np.hypot(east, north), along))


def _approach(stage: Stage, events: list[Event], truth: Truth) -> Approach:
    stop, overran = stage.stop, stage.beyond_m > stage.stop.overrun_m
    for event in events:
        is_trigger = event.event is EventKind.BRAKE and event.target == stop.name
        if is_trigger and stage.start_s < event.time - truth.epoch <= stage.end_s:
            state = truth.at(np.array([event.time]))
            true_m = (stop.at_m - state.distance_m.item()) * stage.direction
            # A braking curve has no fixed place, so there the supervisor's own distance is the intended one.
            intended_m = event.distance_m if stop.safe_distance_m is None else stop.safe_distance_m
            error_m = None if intended_m is None else true_m - intended_m
            return Approach(stop.name, stage.halted_m, overran, False, error_m, abs(state.speed_mps.item()))
    missed = stop.safe_distance_m is not None and -stage.beyond_m < stop.safe_distance_m
    return Approach(stop.name, stage.halted_m, overran, missed)


def _is_needless(event: Event, truth: Truth) -> bool:
    if event.event is not EventKind.BRAKE or event.reason == "safe_distance":
        return event.event is EventKind.FAIL_SAFE
    failures = (window for window in truth.windows if window.fault is FaultKind.BRAKE_FAILURE)
    return not any(window.start_s <= event.time - truth.epoch <= window.end_s for window in failures)
