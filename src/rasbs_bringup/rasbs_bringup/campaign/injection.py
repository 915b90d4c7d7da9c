"""Puts a fault into recorded samples."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from rail_map.geodesy import moved
from rail_sensors.samples import GnssFix, ImuSample, NoFix, Sample, WheelSample
from rail_sim.faults import Axis, Fault, FaultKind
from rail_sim.gnss import BURST_TIME_S, MULTIPATH_TIME_S, heavy_tailed
from rail_sim.noise import Drift
from rasbs_bringup.campaign.catalogue import CATALOGUE, Part

Arrival = tuple[float, Sample]  # the time at which a sample arrives stays true when a fault moves its stamp

STRUCK: dict[Part, tuple[type, ...]] = {Part.GNSS: (GnssFix, NoFix), Part.IMU: (ImuSample,), Part.WHEEL: (WheelSample,)}
SILENCES = (FaultKind.IMU_DEAD, FaultKind.WHEEL_DEAD)
OF_VELOCITY = (FaultKind.GNSS_SPEED_BIAS, FaultKind.GNSS_SPEED_STALE, FaultKind.GNSS_VELOCITY_AXES)
CLOCK_STEPS = (FaultKind.GNSS_CLOCK_STEP, FaultKind.IMU_CLOCK_STEP, FaultKind.WHEEL_CLOCK_STEP)


def east_north_of(fault: Fault, yaw_rad: float) -> tuple[float, float]:
    """The fault's size along its axis, for a vehicle that runs that way."""
    angle = yaw_rad + (math.pi / 2 if fault.axis is Axis.LEFT else 0.0)
    return fault.size * math.cos(angle), fault.size * math.sin(angle)


class Injector:
    """`begin` is the recording's first time, and `yaw_rad` the true course when the fault sets in."""

    def __init__(self, fault: Fault, begin: float, yaw_rad: float, seed: int) -> None:
        self._fault, self._push = fault, east_north_of(fault, yaw_rad)
        self._start = begin + fault.start_s
        self._end = self._start + (fault.duration_s or math.inf)
        self._echoes = Drift(seed, "injected multipath", MULTIPATH_TIME_S, 2)
        self._bursts = Drift(seed, "injected bursts", BURST_TIME_S, 5)
        self._frozen: GnssFix | None = None
        self._last_distance_m: float | None = None
        self._slipped_m = 0.0

    def apply(self, arrivals: Iterable[Arrival]) -> Iterator[Arrival]:
        struck, kind = STRUCK.get(CATALOGUE[self._fault.name].part, ()), self._fault.kind
        changes: dict[type, Callable[[Any, float], Sample]] = {GnssFix: self._fix, ImuSample: self._imu}
        for time, sample in arrivals:
            active = self._start <= time < self._end
            if not isinstance(sample, struck):
                yield time, sample
            elif kind in CLOCK_STEPS:
                yield time, sample._replace(time=sample.time + self._fault.size * active)
            elif kind in SILENCES:
                yield from () if active else [(time, sample)]
            elif isinstance(sample, WheelSample):
                yield time, self._wheel(sample, active)
            elif active and type(sample) in changes:
                yield time, changes[type(sample)](sample, time - self._start)
            else:
                yield time, sample

    def _fix(self, fix: GnssFix, elapsed_s: float) -> Sample:
        kind, (east, north) = self._fault.kind, self._push
        if kind is FaultKind.GNSS_OUTAGE:
            return NoFix(fix.time)
        if kind is FaultKind.GNSS_FREEZE:
            self._frozen = self._frozen or fix
            return self._frozen._replace(time=fix.time)
        if kind in OF_VELOCITY:
            return self._velocity(fix, elapsed_s)
        if kind is FaultKind.GNSS_BURST:
            east, north = (self._fault.size * heavy_tailed(self._bursts.at(np.array([elapsed_s])))[0]).tolist()
        elif kind is FaultKind.GNSS_MULTIPATH:
            east, north = (self._fault.size * self._echoes.at(np.array([elapsed_s]))[0]).tolist()
        elif kind is FaultKind.GNSS_DRIFT:
            if self._fault.in_velocity and fix.speed_mps is not None and fix.yaw_rad is not None:
                eastward = fix.speed_mps * math.cos(fix.yaw_rad) + east
                northward = fix.speed_mps * math.sin(fix.yaw_rad) + north
                fix = fix._replace(speed_mps=math.hypot(eastward, northward), yaw_rad=math.atan2(northward, eastward))
            east, north = east * elapsed_s, north * elapsed_s
        latitude, longitude = moved(fix.latitude, fix.longitude, east, north)
        return fix._replace(latitude=latitude, longitude=longitude)

    def _velocity(self, fix: GnssFix, elapsed_s: float) -> Sample:
        kind, size = self._fault.kind, self._fault.size
        if kind is FaultKind.GNSS_SPEED_BIAS:
            return fix._replace(speed_mps=fix.speed_mps and fix.speed_mps * (1 + size))
        if kind is FaultKind.GNSS_VELOCITY_AXES:
            return fix._replace(yaw_rad=None if fix.yaw_rad is None else math.pi / 2 - fix.yaw_rad)
        if self._frozen is None or (self._frozen.time - self._start) // size != elapsed_s // size:
            self._frozen = fix._replace(time=self._start + elapsed_s)
        return fix._replace(speed_mps=self._frozen.speed_mps, yaw_rad=self._frozen.yaw_rad)

    def _imu(self, sample: ImuSample, _: float) -> Sample:
        is_gyro = self._fault.kind is FaultKind.GYRO_BIAS
        reading = sample.angular_rate if is_gyro else sample.specific_force
        x, y, z = (reading + self._fault.size * self._fault.axis.vector).tolist()
        return sample._replace(angular_rate=(x, y, z)) if is_gyro else sample._replace(specific_force=(x, y, z))

    def _wheel(self, sample: WheelSample, active: bool) -> Sample:
        """A counter keeps what it gained or lost, after the slip has ended."""
        share = active * (-1.0 if self._fault.kind is FaultKind.WHEEL_STUCK else self._fault.size)
        if self._fault.kind is FaultKind.WHEEL_UNSIGNED:
            counted_m = sample.distance_m, self._last_distance_m
            run = (counted_m[0] or 0.0) - (counted_m[1] or 0.0) if None not in counted_m else sample.speed_mps
            share = -2.0 * (active and (run or 0.0) < 0)
        if sample.speed_mps is not None:
            sample = sample._replace(speed_mps=sample.speed_mps * (1 + share))
        if sample.distance_m is not None:
            if self._last_distance_m is not None:
                self._slipped_m += share * (sample.distance_m - self._last_distance_m)
            self._last_distance_m = sample.distance_m
            sample = sample._replace(distance_m=sample.distance_m + self._slipped_m)
        return sample
