"""The true motion of a train so far. Times are seconds from the start of the run."""

import math
from typing import NamedTuple

import numpy as np

from rail_sim.noise import Array
from rail_sim.route import Route

STEP_S = 0.05


class Kinematics(NamedTuple):
    distance_m: Array  # along the route
    speed_mps: Array  # negative backward
    acceleration_mps2: Array
    run_m: Array  # in either direction, since the start


class Motion:
    """Distance, speed and distance run at every step. Acceleration is constant within a step."""

    def __init__(self, route: Route, steps: Array, slipped_m: Array | None = None) -> None:
        """`slipped_m` is what the wheels have turned beyond the distance, at every step."""
        self.route, self._slipped_m = route, slipped_m
        self.distances_m, self.speeds_mps, self.runs_m = steps.T

    def at(self, times: Array) -> Kinematics:
        """Uses no step that begins at or after a time, since a brake command may yet change it."""
        before = np.clip(np.ceil(times / STEP_S - 1e-9).astype(np.int64) - 1, 0, len(self.speeds_mps) - 2)
        elapsed = np.clip(times - before * STEP_S, 0, STEP_S)
        speed = self.speeds_mps[before]
        acceleration = (self.speeds_mps[before + 1] - speed) / STEP_S
        moved = (speed + acceleration * elapsed / 2) * elapsed
        distance, run = self.distances_m[before] + moved, self.runs_m[before] + np.abs(moved)
        return Kinematics(distance, speed + acceleration * elapsed, acceleration, run)

    def slipped_m(self, times: Array) -> Array:
        if self._slipped_m is None:
            return np.zeros_like(times)
        before = np.clip(np.ceil(times / STEP_S - 1e-9).astype(np.int64) - 1, 0, len(self._slipped_m) - 2)
        share = np.clip(times / STEP_S - before, 0, 1)
        return np.asarray(self._slipped_m[before] * (1 - share) + self._slipped_m[before + 1] * share)

    def time_after(self, run_m: float) -> float:
        """The first step at which the train has run so far; infinite if it has not yet."""
        step = int(np.searchsorted(self.runs_m, run_m))
        return step * STEP_S if step < len(self.runs_m) else math.inf

    def passings(self, distance_m: float, start_s: float, end_s: float) -> Array:
        """When the train passed a place, after one time and up to another."""
        first = max(int(start_s / STEP_S) - 1, 0)
        beyond = self.distances_m[first : int(end_s / STEP_S) + 2] - distance_m
        steps = np.flatnonzero((beyond[:-1] < 0) != (beyond[1:] < 0))
        times = (first + steps + beyond[steps] / (beyond[steps] - beyond[steps + 1])) * STEP_S
        return np.asarray(times[(times > start_s) & (times <= end_s)])

    def standstills(self, lasting_s: float, start_s: float, end_s: float) -> Array:
        """When the train had stood for just so long, after one time and up to another."""
        steps = round(lasting_s / STEP_S)
        first = max(int(start_s / STEP_S) - steps - 2, 0)
        standing = self.speeds_mps[first : int(end_s / STEP_S) + 2] == 0
        begins, ends = np.flatnonzero(np.diff(standing, prepend=False, append=False)).reshape(-1, 2).T
        times = (first + begins[ends - begins > steps] + steps) * STEP_S
        return np.asarray(times[(times > start_s) & (times <= end_s)])
