"""A scenario as the subject of a campaign: the loop is closed, so the brake acts on the train."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from rail_common.errors import InputError
from rail_sim.faults import Fault, FaultKind
from rail_sim.scenario import Scenario
from rail_sim.train_settings import Stop
from rail_sim.world import record
from rasbs_bringup.campaign.catalogue import CATALOGUE
from rasbs_bringup.campaign.outcome import Alarms, Trace
from rasbs_bringup.campaign.trials import Scope, Trial
from rasbs_bringup.simulation.equipment import config_of
from rasbs_bringup.simulation.loop import Observer, run_closed_loop
from rasbs_bringup.simulation.scoring import score_run

BUILT_IN = Path(__file__).with_name("campaign.yaml")
SETTING_BACK_M, CLEARANCE_M = 40.0, 20.0


class Simulated:
    """The scenario's own faults are left out, and its journey ends at the last supervised stop."""

    evidence = "simulated"

    def __init__(self, scenario: Scenario) -> None:
        stops = scenario.train.stops
        last = max((number for number, stop in enumerate(stops) if stop.supervised), default=len(stops) - 1)
        train = replace(scenario.train, stops=stops[: last + 1], repeats=1)
        self._scenario = replace(scenario, train=train, faults=(), variants={})
        self.name = scenario.name
        self.alert_limit_m = config_of(scenario).supervisor.max_protection_m

    def scope(self) -> Scope:
        scenario = self._scenario
        truth = record(replace(scenario, imu=None, wheel=None, stations=None, baseline_balises_m=()), 0).truth
        scope = Scope(
            faults=(),
            duration_s=truth.duration_s,
            distance_m=sum(self._stages_m()),
            stations=tuple(site.name for site in scenario.stations.sites) if scenario.stations else (),
            has_brake=scenario.train.stops[-1].supervised,
            run_up_s=max(self._room_behind_m() - SETTING_BACK_M - CLEARANCE_M, 0.0) / scenario.train.speed_mps,
            moves_at_s=scenario.train.wait_s,
        )
        fitted = (name for name, entry in CATALOGUE.items() if getattr(scenario, entry.part))
        return scope._replace(faults=tuple(filter(scope.allows, fitted)))

    def run(self, trial: Trial, observer: Observer | None = None) -> Trace:
        alarms = Alarms(self.alert_limit_m, observer)
        scenario = self._scenario_of(trial)
        try:
            result = run_closed_loop(scenario, trial.seed, alarms)
        except InputError:
            if not (scenario.journey and any(fault.kind is FaultKind.MAP_ERROR for fault in trial.faults)):
                raise
            # A wrong map can put the stop on the next track. The journey is then refused, and the train runs without.
            result = run_closed_loop(replace(scenario, journey=False), trial.seed, alarms)
        score = score_run(result)
        return Trace(
            score.time_s.astype(float),
            score.error_m.astype(float),
            score.protection_m.astype(float),
            np.array(alarms.raised, dtype=bool),
            score.needless_brakes,
            tuple(approach.beyond_m for approach in score.approaches),
            score.overruns,
            np.array(alarms.tolerant, dtype=bool),
        )

    def _scenario_of(self, trial: Trial) -> Scenario:
        """With its run-up. An unsigned wheel does harm only in reverse, so that train first sets back."""
        train, room_m = self._scenario.train, self._room_behind_m() - CLEARANCE_M
        onward, added_m = math.copysign(1, train.stops[0].at_m - train.start_m), trial.run_up_s * train.speed_mps
        train = replace(train, start_m=train.start_m - onward * added_m)
        if any(fault.kind is FaultKind.WHEEL_UNSIGNED for fault in trial.faults) and room_m - added_m > CLEARANCE_M:
            back_m = min(SETTING_BACK_M, room_m - added_m)
            train = replace(train, stops=(Stop(train.start_m - onward * back_m, dwell_s=2.0), *train.stops))
            added_m += 2 * back_m
        faults = (*trial.faults, *[self._brake_failure()] * trial.brake_fails)
        placed = (replace(fault, after_m=fault.after_m + added_m) if fault.after_m else fault for fault in faults)
        return replace(self._scenario, train=train, faults=tuple(placed))

    def _room_behind_m(self) -> float:
        """The track behind the train at its start. A train that runs toward the line's start is given none."""
        train = self._scenario.train
        return train.start_m if train.stops[0].at_m > train.start_m else 0.0

    def _brake_failure(self) -> Fault:
        """Early on the way to the last stop, before the driver has begun to brake for it."""
        *earlier_m, last_m = self._stages_m()
        return Fault(FaultKind.BRAKE_FAILURE, after_m=sum(earlier_m) + 0.1 * last_m)

    def _stages_m(self) -> list[float]:
        train = self._scenario.train
        stages_m: list[float] = np.abs(np.diff([train.start_m, *(stop.at_m for stop in train.stops)])).tolist()
        return stages_m
