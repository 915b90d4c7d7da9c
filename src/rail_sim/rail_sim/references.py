"""Balises and platform marks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rail_common.settings import setting
from rail_sensors.samples import PositionReference
from rail_sim.faults import FaultKind
from rail_sim.motion import STEP_S, Motion
from rail_sim.noise import white
from rail_sim.sensor import Conditions, Readings
from rail_sim.train_settings import Stop


@dataclass(frozen=True)
class ReferenceSettings:
    balises_m: tuple[float, ...] = setting((), "Where the balises lie", "m", 0)
    sigma_m: float = setting(0.1, "Error of a balise reading along the track, which it also claims", "m", 1e-3, 100)
    latency_s: float = setting(0.05, "From a reading to its arrival", "s", 0, 10)
    mark_reach_m: float = setting(0.25, "A platform mark is detected from this near", "m", 0.01, 100)
    mark_delay_s: float = setting(2.0, "How long the train must stand on a mark", "s", 0.1, 60)


class _Reading(NamedTuple):
    time_s: float
    at_m: float
    sigma_m: float
    name: str


class References:
    """A mark gives its own surveyed place, wherever within reach of it the train stands."""

    def __init__(self, settings: ReferenceSettings, conditions: Conditions, marks: Sequence[Stop]) -> None:
        self._settings, self._conditions = settings, conditions
        self._marks = {stop.at_m: stop.name for stop in marks}

    def read(self, motion: Motion, start_s: float, end_s: float) -> Readings:
        latency_s, (_, epoch, schedule, _) = self._settings.latency_s, self._conditions
        span = start_s - latency_s, end_s - latency_s
        seen = [*self._balises_passed(motion, *span), *self._marks_stood_on(motion, *span)]
        seen = [each for each in seen if not schedule.active(motion, FaultKind.REFERENCES_DEAD, np.array(each[:1]))[0]]
        if not seen:
            return Readings(np.empty(0), [])
        pose = motion.route.pose(np.array([each.at_m for each in seen]))
        samples = [
            PositionReference(epoch + each.time_s, latitude, longitude, each.sigma_m, each.name)
            for each, latitude, longitude in zip(seen, pose.latitude.tolist(), pose.longitude.tolist(), strict=True)
        ]
        return Readings(np.array([each.time_s + latency_s for each in seen]), samples)

    def _balises_passed(self, motion: Motion, start_s: float, end_s: float) -> Iterator[_Reading]:
        sigma_m = self._settings.sigma_m
        for number, at_m in enumerate(self._settings.balises_m, 1):
            for time_s in motion.passings(at_m, start_s, end_s).tolist():
                error = white(self._conditions.seed, "balises", np.array([round(time_s / STEP_S)]), 1).item()
                yield _Reading(time_s, at_m + sigma_m * error, sigma_m, f"balise {number}")

    def _marks_stood_on(self, motion: Motion, start_s: float, end_s: float) -> Iterator[_Reading]:
        reach_m = self._settings.mark_reach_m
        for time_s in motion.standstills(self._settings.mark_delay_s, start_s, end_s).tolist() if self._marks else ():
            for at_m, name in self._marks.items():
                if abs(motion.distances_m[round(time_s / STEP_S)] - at_m) <= reach_m:
                    yield _Reading(time_s, at_m, reach_m / math.sqrt(3), name)
