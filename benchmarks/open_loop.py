"""Drives the bare estimator through a simulated run, and holds it against the truth."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rail_common.settings import build_settings
from rail_fusion.estimate import Assurance, Estimate, Verdict
from rail_fusion.estimator import Estimator
from rail_fusion.monitor.faults import FAULTS
from rail_fusion.settings import EstimatorSettings
from rail_sensors.samples import Sample
from rail_sim import earth
from rail_sim.loading import load_scenario
from rail_sim.world import record

PERIOD_S = 0.25
SETTLED_S = 10.0
QUICK_IMU = {"rate_hz": 25}  # the same noise density, at a fifth of the cost


class Drive(NamedTuple):
    estimator: Estimator
    estimates: list[Estimate]
    verdicts: list[Verdict]
    time_s: np.ndarray
    error_m: np.ndarray  # along the track; horizontal without a map
    across_m: np.ndarray
    speed_error_mps: np.ndarray

    def column(self, name: str) -> np.ndarray:
        return np.array([getattr(estimate, name) for estimate in self.estimates])

    @property
    def held(self) -> bool:
        return not self.outside

    @property
    def outside(self) -> int:
        return int(np.sum(~(self.error_m <= self.column("protection_m"))))

    @property
    def rms_m(self) -> float:
        return float(np.sqrt(np.mean(self.error_m[self.during(SETTLED_S)] ** 2)))

    @property
    def tolerant(self) -> np.ndarray:
        return self.column("assurance") == Assurance.FAULT_TOLERANT

    @property
    def exclusions(self) -> int:
        """How often a source came to be named as faulty for longer than one refused sample is."""
        named = (np.isin(self.time_s, self.named(fault.reason)) for fault in FAULTS.values())
        lasting = (np.convolve(flags, np.ones(5), "valid") == 5 for flags in named)
        return sum(int(np.sum(np.diff(flags.astype(int)) > 0)) for flags in lasting)

    def during(self, start_s: float, end_s: float = np.inf) -> np.ndarray:
        return (self.time_s >= start_s) & (self.time_s <= end_s)

    def at(self, time_s: float) -> Estimate:
        return self.estimates[np.searchsorted(self.time_s, time_s)]

    def named(self, reason: str) -> np.ndarray:
        """The times at which the estimate gave this reason."""
        return self.time_s[[reason in estimate.reasons for estimate in self.estimates]]


def fault(kind: str, start_s: float, duration_s: float | None = None, size: float = 0, **more: Any) -> dict[str, Any]:
    """As a scenario has it."""
    return {"kind": kind, "start_s": start_s, "duration_s": duration_s, "size": size, **more}


def drive(
    scenario: str | Path,
    seed: int = 1,
    settings: dict[str, Any] | None = None,
    edit: Callable[[list[Sample]], Iterable[Sample]] = list,
    **changes: Any,
) -> Drive:
    """`changes` are laid over the scenario, and `edit` may change the list of samples."""
    network, samples, truth = record(load_scenario(scenario, changes), seed)
    estimator = Estimator(build_settings(EstimatorSettings, settings or {}), network)
    asked, verdicts, due = [], [], truth.epoch
    for sample in edit(samples):
        while due < sample.time < due + 1000:
            asked.append(estimator.estimate(due))
            due += PERIOD_S
        verdicts.append(estimator.add(sample))
    estimates = [estimate for estimate in asked if estimate]
    time, latitude, longitude, _, speed = np.array([estimate[:5] for estimate in estimates]).T
    true = truth.at(time)
    east, north = earth.separation(true.pose.latitude, true.pose.longitude, latitude, longitude).T
    cos, sin = np.cos(true.pose.yaw_rad), np.sin(true.pose.yaw_rad)
    error = np.abs(east * cos + north * sin) if network else np.hypot(east, north)
    errors = error, np.abs(north * cos - east * sin), speed - true.speed_mps
    return Drive(estimator, estimates, [verdict for verdict in verdicts if verdict], time - truth.epoch, *errors)
