"""Compares the sensors with what they should be, and with each other."""

import math
from collections import Counter
from itertools import pairwise

from pyproj import Geod

from rail_common.diagnostics import Diagnostic, Level
from rail_sensors.checkup.alignment import MAX_GAP_S, MAX_OFFSET_S, Alignment, Integral, align
from rail_sensors.checkup.flow import Flow
from rail_sensors.imu_check import MIN_COURSE_SPEED_MPS, ImuCheck
from rail_sensors.reading import is_finite
from rail_sensors.samples import FixType, GnssFix, ImuSample, NoFix, Sample, WheelSample
from rail_sensors.settings import SensorSettings

LEG_S = 2.0
MIN_LEG_SPEED_MPS = 2.0
MAX_OFFSET_ERROR_S = 0.05  # a metre at 72 km/h
MAX_SCALE_ERROR = 0.02
SURE_SIGMAS = 4.0
MIN_FIX_SHARE = 0.5

_WGS84 = Geod(ellps="WGS84")
_TOO_LITTLE = "not checked: that needs a run with GNSS and"


class Examination:
    """Takes calibrated samples. Advice builds on `settings`, which they were calibrated with."""

    def __init__(self, settings: SensorSettings) -> None:
        self._settings = settings
        self._gnss, self._imu, self._wheel = Flow("GNSS", 1, 1.0), Flow("IMU", 20, 0.2), Flow("Odometer", 1, 0.5)
        self._imu_check = ImuCheck()
        self._kinds: Counter[str] = Counter()
        self._with_speed = 0
        self._turned, self._rolled = Integral(), Integral()
        self._counts_distance: bool | None = None
        self._leg_start: GnssFix | None = None
        self._distances: list[tuple[float, float, float]] = []
        self._turns: list[tuple[float, float, float]] = []
        self._end = -math.inf

    def add(self, sample: Sample, arrival: float | None = None) -> None:
        """`arrival` is the host's time, in a live system."""
        flows = {GnssFix: self._gnss, NoFix: self._gnss, ImuSample: self._imu, WheelSample: self._wheel}
        if (flow := flows.get(type(sample))) is None:
            return
        if not is_finite(sample):
            flow.not_finite += 1
        elif flow.add(sample.time, arrival):
            self._end = max(self._end, sample.time)
            if isinstance(sample, ImuSample):
                self._imu_check.add_imu(sample)
                self._turned.add_rate(sample.time, sample.angular_rate[2])
            elif isinstance(sample, WheelSample):
                self._add_wheel(sample)
            elif isinstance(sample, GnssFix):
                self._add_fix(sample)
            else:
                self._kinds["no fix"] += 1

    def findings(self) -> list[Diagnostic]:
        """One for each check of each sensor that was heard. Above OK, the message has the remedy."""
        sensors = (
            (self._gnss, self._gnss_findings),
            (self._imu, self._imu_findings),
            (self._wheel, self._wheel_findings),
        )
        return [
            finding
            for flow, own in sensors
            if len(flow) or flow.not_finite
            for finding in flow.findings(self._end) + own()
        ]

    def _add_wheel(self, sample: WheelSample) -> None:
        if self._counts_distance is None:
            self._counts_distance = sample.distance_m is not None
        if self._counts_distance and sample.distance_m is not None:
            self._rolled.add_total(sample.time, sample.distance_m)
        elif not self._counts_distance and sample.speed_mps is not None:
            self._rolled.add_rate(sample.time, sample.speed_mps)

    def _add_fix(self, fix: GnssFix) -> None:
        self._kinds[fix.fix_type.value] += 1
        self._with_speed += fix.speed_mps is not None
        self._imu_check.add_fix(fix)
        start = self._leg_start
        if fix.fix_type is FixType.PROPAGATED or (start is not None and fix.time - start.time < LEG_S):
            return
        self._leg_start = fix
        if start is None or fix.time - start.time > LEG_S + MAX_GAP_S:
            return
        speed_mps = (metres := _distance_m(start, fix)) / (fix.time - start.time)
        if speed_mps > MIN_LEG_SPEED_MPS:
            self._distances.append((start.time, fix.time, metres))
        if speed_mps > MIN_COURSE_SPEED_MPS and start.yaw_rad is not None and fix.yaw_rad is not None:
            self._turns.append((start.time, fix.time, math.remainder(fix.yaw_rad - start.yaw_rad, math.tau)))

    def _gnss_findings(self) -> list[Diagnostic]:
        total = max(self._kinds.total(), 1)
        shares = ", ".join(f"{count / total:.0%} {kind}" for kind, count in self._kinds.most_common())
        if self._kinds["no fix"] + self._kinds[FixType.PROPAGATED] > (1 - MIN_FIX_SHARE) * total:
            remedy = "unless this was underground, check the antenna, its cable and its view of the sky"
            return [Diagnostic("GNSS fixes", Level.WARN, f"{shares}: {remedy}")]
        hint = "" if self._with_speed else "; they have no speed, which RMC or VTG would add"
        return [Diagnostic("GNSS fixes", Level.OK, shares + hint)]

    def _imu_findings(self) -> list[Diagnostic]:
        if doubts := self._imu_check.findings():
            return [Diagnostic("IMU axes and units", Level.ERROR, doubt) for doubt in doubts]
        if not len(self._imu):
            return []
        alignment = align(self._turns, self._turned, signed=True)
        return [
            Diagnostic("IMU axes and units", Level.OK, self._imu_check.confirmation()),
            _clock("IMU", alignment, self._settings.imu.time_offset_s, "curves"),
        ]

    def _wheel_findings(self) -> list[Diagnostic]:
        alignment = align(self._distances, self._rolled, signed=False)
        if alignment is None:
            return [Diagnostic("Odometer sign and scale", Level.OK, f"{_TOO_LITTLE} half a minute above walking pace")]
        if alignment.scale < 1e-3:
            return [Diagnostic("Odometer", Level.ERROR, "stands while GNSS moves: check the sensor and its wiring")]
        clock = _clock("Odometer", alignment, self._settings.odometer.time_offset_s, "changes of speed")
        return [self._sign(), self._scale(alignment), clock]

    def _sign(self) -> Diagnostic:
        steps = [later - earlier for earlier, later in pairwise(self._rolled.totals)]
        forward = sum(step > 0 for step in steps) / max(sum(step != 0 for step in steps), 1)
        if forward > 0.2:
            return Diagnostic("Odometer sign", Level.OK, f"counts forward for {forward:.0%} of the motion")
        remedy = f"set sensors.odometer.reversed to {str(not self._settings.odometer.reversed).lower()}"
        return Diagnostic("Odometer sign", Level.WARN, f"counts backward: unless the train ran in reverse, {remedy}")

    def _scale(self, alignment: Alignment) -> Diagnostic:
        error = alignment.scale - 1
        reading = f"reads {abs(error):.1%} {'high' if error > 0 else 'low'} against GNSS"
        if abs(error) < max(MAX_SCALE_ERROR, SURE_SIGMAS * alignment.scale_sigma):
            return Diagnostic("Odometer scale", Level.OK, reading)
        if abs(alignment.scale / 3.6 - 1) < 0.03:
            reading = "seems to be in km/h"
        remedy = f"set sensors.odometer.scale to {self._settings.odometer.scale / alignment.scale:.4g}"
        return Diagnostic("Odometer scale", Level.WARN, f"{reading}: {remedy}")


def _clock(sensor: str, alignment: Alignment | None, present_offset_s: float, manoeuvres: str) -> Diagnostic:
    name = f"{sensor} clock"
    if alignment is None or not alignment.offset_sigma_s < 0.25 or abs(alignment.scale) < 10 * alignment.scale_sigma:
        return Diagnostic(name, Level.OK, f"{_TOO_LITTLE} {manoeuvres}")
    offset_s, sigma_s = alignment.offset_s, alignment.offset_sigma_s
    if abs(offset_s) > MAX_OFFSET_S:
        return Diagnostic(name, Level.WARN, f"is over {MAX_OFFSET_S:g} s from the receiver's: synchronise the clocks")
    reading = f"stamps are {abs(offset_s):.2f} ± {sigma_s:.2f} s {'early' if offset_s > 0 else 'late'} against GNSS"
    if abs(offset_s) < max(MAX_OFFSET_ERROR_S, SURE_SIGMAS * sigma_s):
        return Diagnostic(name, Level.OK, reading)
    remedy = f"set sensors.{sensor.lower()}.time_offset_s to {present_offset_s + offset_s:.2f}"
    return Diagnostic(name, Level.WARN, f"{reading}: {remedy}")


def _distance_m(one: GnssFix, other: GnssFix) -> float:
    return float(_WGS84.inv(one.longitude, one.latitude, other.longitude, other.latitude)[2])
