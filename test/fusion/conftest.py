"""Drives the bare estimator through a simulated run, and holds it against the truth."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from rail_common.settings import build_settings
from rail_fusion.estimator import Estimator
from rail_fusion.settings import EstimatorSettings
from rail_sim import earth
from rail_sim.loading import load_scenario
from rail_sim.world import record

LINE = Path(__file__).with_name("line.yaml")


class Drive(NamedTuple):
    estimator: Estimator
    estimates: list
    verdicts: list
    time_s: np.ndarray
    error_m: np.ndarray  # along the track; horizontal without a map
    across_m: np.ndarray
    speed_error_mps: np.ndarray

    def column(self, name):
        return np.array([getattr(estimate, name) for estimate in self.estimates])

    @property
    def held(self):
        return bool(np.all(self.error_m <= self.column("protection_m")))

    def during(self, start_s, end_s=np.inf):
        return (self.time_s >= start_s) & (self.time_s <= end_s)

    def at(self, time_s):
        return self.estimates[np.searchsorted(self.time_s, time_s)]

    def named(self, reason):
        """The times at which the estimate gave this reason."""
        return self.time_s[[reason in estimate.reasons for estimate in self.estimates]]


def _drive(scenario=LINE, seed=1, settings=None, edit=list, **changes):
    network, samples, truth = record(load_scenario(scenario, changes), seed)
    estimator = Estimator(build_settings(EstimatorSettings, settings or {}), network)
    estimates, verdicts, due = [], [], truth.epoch
    for sample in edit(samples):
        while due < sample.time < due + 1000:
            estimates.append(estimator.estimate(due))
            due += 0.25
        verdicts.append(estimator.add(sample))
    estimates = [estimate for estimate in estimates if estimate]
    time, latitude, longitude, _, speed = np.array([estimate[:5] for estimate in estimates]).T
    true = truth.at(time)
    east, north = earth.separation(true.pose.latitude, true.pose.longitude, latitude, longitude).T
    cos, sin = np.cos(true.pose.yaw_rad), np.sin(true.pose.yaw_rad)
    error = np.abs(east * cos + north * sin) if network else np.hypot(east, north)
    errors = error, np.abs(north * cos - east * sin), speed - true.speed_mps
    return Drive(estimator, estimates, [verdict for verdict in verdicts if verdict], time - truth.epoch, *errors)


@pytest.fixture
def line():
    return LINE


@pytest.fixture
def drive():
    """`changes` are laid over the scenario, and `edit` may change the list of samples."""
    return _drive
