"""Balises and platform marks."""

from dataclasses import dataclass

import numpy as np

from rail_common.settings import setting
from rail_sensors.samples import PositionReference
from rail_sim.faults import FaultKind
from rail_sim.motion import STEP_S, Motion
from rail_sim.noise import white
from rail_sim.sensor import Conditions, Readings
from rail_sim.train import Train


@dataclass(frozen=True)
class ReferenceSettings:
    balises_m: tuple[float, ...] = setting((), "Where the balises lie", "m", 0)
    sigma_m: float = setting(0.1, "Error of a reading along the track, which it also claims", "m", 1e-3, 100)
    latency_s: float = setting(0.05, "From passing or stopping to arrival", "s", 0, 10)
    mark_reach_m: float = setting(0.3, "A train that stands this near a platform mark is taken to be on it", "m", 0)


class References:
    def __init__(self, settings: ReferenceSettings, conditions: Conditions, train: Train, has_marks: bool) -> None:
        self._settings, self._conditions, self._train, self._has_marks = settings, conditions, train, has_marks

    def read(self, motion: Motion, start_s: float, end_s: float) -> Readings:
        settings, (seed, epoch, schedule) = self._settings, self._conditions
        first_s, last_s = start_s - settings.latency_s, end_s - settings.latency_s
        seen = [
            (time_s, at_m, f"balise {number}")
            for number, at_m in enumerate(settings.balises_m, 1)
            for time_s in motion.passings(at_m, first_s, last_s).tolist()
        ]
        if self._has_marks:
            seen += [
                (stage.end_s, stage.stop.at_m, stage.stop.name)
                for stage in self._train.stages(max(first_s - STEP_S, 0.0), last_s)
                if stage.stood and stage.stop.mark and abs(stage.beyond_m) <= settings.mark_reach_m
                if first_s < stage.end_s <= last_s
            ]
        seen = [each for each in seen if not schedule.active(motion, FaultKind.REFERENCES_DEAD, np.array(each[:1]))[0]]
        if not seen:
            return Readings(np.empty(0), [])
        times, places, names = (np.array(column) for column in zip(*seen, strict=True))
        errors = settings.sigma_m * white(seed, "references", np.rint(times / STEP_S).astype(np.int64), 1)[:, 0]
        pose = motion.route.pose(places + errors)
        rows = zip((epoch + times).tolist(), pose.latitude.tolist(), pose.longitude.tolist(), names, strict=True)
        samples = [PositionReference(stamp, *place, settings.sigma_m, str(name)) for stamp, *place, name in rows]
        return Readings(times + settings.latency_s, samples)
