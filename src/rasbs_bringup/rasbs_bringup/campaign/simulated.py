"""A scenario as the subject of a campaign: the loop is closed, so the brake acts on the train."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rail_sim.faults import Fault, FaultKind
from rail_sim.scenario import Scenario
from rail_sim.world import record
from rasbs_bringup.campaign.catalogue import CATALOGUE
from rasbs_bringup.campaign.outcome import Alarms, Trace
from rasbs_bringup.campaign.trials import Scope, Trial
from rasbs_bringup.simulation.equipment import config_of
from rasbs_bringup.simulation.loop import Observer, run_closed_loop
from rasbs_bringup.simulation.scoring import score_run

BUILT_IN = Path(__file__).with_name("campaign.yaml")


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
        return Scope(
            faults=tuple(name for name, entry in CATALOGUE.items() if getattr(scenario, entry.part)),
            duration_s=truth.duration_s,
            distance_m=sum(self._stages_m()),
            stations=tuple(site.name for site in scenario.stations.sites) if scenario.stations else (),
            has_brake=scenario.train.stops[-1].supervised,
        )

    def run(self, trial: Trial, observer: Observer | None = None) -> Trace:
        faults = (*trial.faults, *[self._brake_failure()] * trial.brake_fails)
        alarms = Alarms(self.alert_limit_m, observer)
        score = score_run(run_closed_loop(replace(self._scenario, faults=faults), trial.seed, alarms))
        return Trace(
            score.time_s.astype(float),
            score.error_m.astype(float),
            score.protection_m.astype(float),
            np.array(alarms.raised, dtype=bool),
            score.needless_brakes,
            tuple(approach.beyond_m for approach in score.approaches),
            score.overruns,
        )

    def _brake_failure(self) -> Fault:
        """Early on the way to the last stop, before the driver has begun to brake for it."""
        *earlier_m, last_m = self._stages_m()
        return Fault(FaultKind.BRAKE_FAILURE, after_m=sum(earlier_m) + 0.1 * last_m)

    def _stages_m(self) -> list[float]:
        train = self._scenario.train
        stages_m: list[float] = np.abs(np.diff([train.start_m, *(stop.at_m for stop in train.stops)])).tolist()
        return stages_m
