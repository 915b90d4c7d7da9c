"""Cuts a run into legs of two seconds, each with what the fixes, the receiver's velocity and the wheel say of it."""

import math
from array import array
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rail_sensors.displacement import east_north_m
from rail_sensors.samples import FixType, GnssFix, WheelSample

LEG_S = 2.0
MAX_GAP_S = 2.5
ABSURD = 1e9  # no measurement is this large, and its square would swamp a fit
MAX_LEG_S = 10.5  # a logger that keeps one fix in ten seconds still shows its velocity's direction

Column = NDArray[np.float64]


class LegTable(NamedTuple):
    """What a sensor did not report throughout a leg is NaN."""

    start: Column
    end: Column
    east_m: Column  # from fix to fix
    north_m: Column
    run_m: Column  # the integral of the receiver's speed
    run_east_m: Column  # and of its velocity
    run_north_m: Column
    gain_mps: Column  # the change of its speed
    turn_rad: Column  # and of its course
    rolled_m: Column  # by the wheel, signed

    @property
    def chord_m(self) -> Column:
        return np.hypot(self.east_m, self.north_m)

    @property
    def seconds(self) -> Column:
        return self.end - self.start

    def where(self, chosen: NDArray[np.bool_]) -> "LegTable":
        return LegTable(*(column[chosen] for column in self))


class Legs:
    """Takes calibrated samples in time order. A day's legs take 3.5 MB."""

    def __init__(self) -> None:
        self._values = array("d")
        self._start: GnssFix | None = None
        self._latest: GnssFix | None = None
        self._run = (0.0, 0.0, 0.0)
        self._wheel: WheelSample | None = None
        self._wheel_mps = self._rolled_m = 0.0
        self._rolled_at_start_m = math.nan

    def add_wheel(self, sample: WheelSample) -> None:
        before, self._wheel = self._wheel, sample
        if before is None or not 0 < (seconds := sample.time - before.time) < MAX_GAP_S:
            self._rolled_at_start_m = math.nan
            return
        if sample.distance_m is not None and before.distance_m is not None:
            self._wheel_mps = (sample.distance_m - before.distance_m) / seconds
        else:
            self._wheel_mps = ((sample.speed_mps or 0.0) + (before.speed_mps or 0.0)) / 2
        self._wheel_mps = self._wheel_mps if abs(self._wheel_mps) < ABSURD else 0.0
        self._rolled_m += self._wheel_mps * seconds

    def add_fix(self, fix: GnssFix) -> None:
        if fix.fix_type is FixType.PROPAGATED:
            return
        start, before, self._latest = self._start, self._latest, fix
        if start is not None and before is not None and 0 < fix.time - start.time < MAX_LEG_S:
            half_s = (fix.time - before.time) / 2
            rates = zip(self._run, _velocity(before), _velocity(fix), strict=True)
            run_m, east_m, north_m = (total + half_s * (one + other) for total, one, other in rates)
            self._run = run_m, east_m, north_m
            if fix.time - start.time < LEG_S - 1e-3:
                return
            gain_mps = _or_nan(fix.speed_mps) - _or_nan(start.speed_mps)
            turn_rad = (_or_nan(fix.yaw_rad) - _or_nan(start.yaw_rad) + math.pi) % math.tau - math.pi
            rolled_m = self._rolled_by(fix.time) - self._rolled_at_start_m
            self._values.extend((start.time, fix.time, *east_north_m(start, fix), *self._run))
            self._values.extend((gain_mps, turn_rad, rolled_m))
        self._start, self._run, self._rolled_at_start_m = fix, (0.0, 0.0, 0.0), self._rolled_by(fix.time)

    def table(self) -> LegTable:
        return LegTable(*np.array(self._values).reshape(-1, len(LegTable._fields)).T)

    def _rolled_by(self, time: float) -> float:
        if self._wheel is None or abs(time - self._wheel.time) > MAX_GAP_S:
            return math.nan
        return self._rolled_m + self._wheel_mps * (time - self._wheel.time)


def _velocity(fix: GnssFix) -> tuple[float, float, float]:
    """Speed, east and north."""
    speed_mps, yaw_rad = _or_nan(fix.speed_mps), _or_nan(fix.yaw_rad)
    return speed_mps, speed_mps * math.cos(yaw_rad), speed_mps * math.sin(yaw_rad)


def _or_nan(value: float | None) -> float:
    return value if value is not None and abs(value) < ABSURD else math.nan
