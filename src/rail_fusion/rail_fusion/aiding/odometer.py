"""Turns wheel readings of any rate, speeds or distances, into steps of distance."""

import math
from typing import NamedTuple

from rail_fusion.settings import WheelModel
from rail_sensors.samples import WheelSample

SHORTEST_STEP_S = 0.24  # quicker readings are added up, since each costs a step of every filter
LONGEST_STEP_S = 3.0  # after a longer silence, the counter may have restarted
LONGEST_SPEED_GAP_S = 1.5  # over a longer gap, two speeds do not give the distance
NOISE_STEPS = 20  # enough to know a variance to a third


class WheelStep(NamedTuple):
    time: float
    start: float  # NaN for the first reading, and after a gap
    distance_m: float
    variance: float

    @property
    def duration_s(self) -> float:
        return self.time - self.start


class Odometer:
    """Takes finite readings in time order."""

    def __init__(self, model: WheelModel) -> None:
        self._last: WheelSample | None = None
        self._start = math.nan
        self._distance_m = self._sampling_m = 0.0
        self._least_variance = self._variance = model.resolution_m**2 / 6
        self._speeds: list[float] = []

    def step(self, sample: WheelSample) -> WheelStep | None:
        last, self._last = self._last, sample
        if last is None or not self._add_up(last, sample):
            self._speeds = []
            return self._close(sample.time, math.nan)
        if sample.time - self._start < SHORTEST_STEP_S:
            return None
        self._note_noise(sample.time - self._start)
        return self._close(sample.time, self._start)

    def _add_up(self, last: WheelSample, sample: WheelSample) -> bool:
        interval_s = sample.time - last.time
        if sample.distance_m is not None and last.distance_m is not None:
            self._distance_m += sample.distance_m - last.distance_m
            return interval_s <= LONGEST_STEP_S
        if sample.speed_mps is not None and last.speed_mps is not None:
            self._distance_m += (sample.speed_mps + last.speed_mps) / 2 * interval_s
            # A speed may be that of the moment, or the mean since the last.
            self._sampling_m += (sample.speed_mps - last.speed_mps) / 2 * interval_s
            return interval_s <= LONGEST_SPEED_GAP_S
        return False

    def _note_noise(self, duration_s: float) -> None:
        """Learns coarse pulses and jittery stamps from the second difference of speed. One jump is not noise."""
        self._speeds = [*self._speeds[-2:], self._distance_m / duration_s]
        if len(self._speeds) == 3 and any(self._speeds):
            first, second, third = self._speeds
            seen = ((third - 2 * second + first) * duration_s) ** 2 / 10
            learnt = self._variance + (min(seen, 6 * self._variance) - self._variance) / NOISE_STEPS
            self._variance = max(learnt, self._least_variance)

    def _close(self, time: float, start: float) -> WheelStep:
        step = WheelStep(time, start, self._distance_m, self._variance + self._sampling_m**2)
        self._start, self._distance_m, self._sampling_m = time, 0.0, 0.0
        return step
