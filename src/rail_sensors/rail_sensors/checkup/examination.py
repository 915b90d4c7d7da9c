"""Compares the sensors with what they should be, and with each other."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np

from rail_common.diagnostics import Diagnostic, Level
from rail_sensors.checkup.alignment import MIN_LEGS, Alignment, Integral, align, align_widely
from rail_sensors.checkup.clocks import clock_findings
from rail_sensors.checkup.flow import Flow
from rail_sensors.checkup.legs import LEG_S, MAX_GAP_S, Legs, LegTable
from rail_sensors.checkup.motion import blames_the_receiver, motion_findings
from rail_sensors.imu_check import MIN_COURSE_SPEED_MPS, ImuCheck
from rail_sensors.reading import is_finite
from rail_sensors.samples import FixType, GnssFix, ImuSample, NoFix, Sample, WheelSample
from rail_sensors.settings import SensorSettings

MIN_LEG_SPEED_MPS = 2.0
MAX_SCALE_ERROR = 0.02
SURE_SIGMAS = 4.0
MAX_NOISE = 0.1  # of a leg; noisier fixes zigzag, and make a good wheel seem to read low
LONG_LEGS = 5  # joined into one, where the fixes are too noisy for short ones
MIN_FIX_SHARE = 0.5

_TOO_LITTLE = "not checked: that needs a run with GNSS and"


class Examination:
    """Takes calibrated samples. Advice builds on `settings`, which they were calibrated with."""

    def __init__(self, settings: SensorSettings) -> None:
        self._settings = settings
        self._gnss, self._imu, self._wheel = Flow("GNSS", 1, 1.0), Flow("IMU", 20, 0.2), Flow("Odometer", 1, 0.5)
        self._imu_check = ImuCheck()
        self._kinds: Counter[str] = Counter()
        self._with_speed = 0
        self._turned, self._gained, self._rolled = Integral(), Integral(), Integral()
        self._counts_distance: bool | None = None
        self._legs = Legs()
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
                self._gained.add_rate(sample.time, sample.specific_force[0])
            elif isinstance(sample, WheelSample):
                self._add_wheel(sample)
            elif isinstance(sample, GnssFix):
                self._add_fix(sample)
            else:
                self._kinds["no fix"] += 1

    def findings(self) -> list[Diagnostic]:
        """One for each check of each sensor that was heard. Above OK, the message has the remedy."""
        legs = self._legs.table()
        motion, wheel = motion_findings(legs, self._settings.gnss), self._wheel_alignment(legs)
        trusts_gnss, is_upright = not blames_the_receiver(motion), not self._imu_check.findings(trusts_gnss=False)
        alignments: dict[str, Alignment | None] = {"IMU": None} if len(self._imu) and is_upright else {}
        if alignments and trusts_gnss:
            alignments["IMU"] = align_widely(_turns(legs), self._turned, signed=True)
        if wheel and wheel.scale >= 1e-3 and wheel.noise < MAX_NOISE:
            alignments["Odometer"] = wheel
        imu_to_wheel = align(_speed_changes(self._rolled), self._gained, signed=True) if is_upright else None
        clocks = clock_findings(alignments, imu_to_wheel, self._settings, self._end)
        is_in_step = not any(
            each and each.shows_the_clock and abs(each.offset_s) > LEG_S for each in alignments.values()
        )
        # A log that seems to stop early because a clock is wrong has no other fault.
        end = -math.inf if any(finding.level for finding in clocks) else self._end
        sensors = (
            (self._gnss, self._gnss_findings()),
            (self._imu, self._imu_findings(trusts_gnss and is_in_step)),
            (self._wheel, self._wheel_findings(wheel, legs)),
        )
        own = [each for flow, more in sensors if len(flow) or flow.not_finite for each in flow.findings(end) + more]
        return [*own, *motion, *clocks]

    def _add_wheel(self, sample: WheelSample) -> None:
        self._legs.add_wheel(sample)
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
        self._legs.add_fix(fix)

    def _gnss_findings(self) -> list[Diagnostic]:
        total = max(self._kinds.total(), 1)
        shares = ", ".join(f"{count / total:.0%} {kind}" for kind, count in self._kinds.most_common())
        if self._kinds["no fix"] + self._kinds[FixType.PROPAGATED] > (1 - MIN_FIX_SHARE) * total:
            remedy = "unless this was underground, check the antenna, its cable and its view of the sky"
            return [Diagnostic("GNSS fixes", Level.WARN, f"{shares}: {remedy}")]
        hint = "" if self._with_speed else "; they have no speed, which RMC or VTG would add"
        return [Diagnostic("GNSS fixes", Level.OK, shares + hint)]

    def _imu_findings(self, trusts_gnss: bool) -> list[Diagnostic]:
        if (doubts := self._imu_check.findings(trusts_gnss=trusts_gnss)) or not len(self._imu):
            return [Diagnostic("IMU axes and units", Level.ERROR, doubt) for doubt in doubts]
        seen = (
            self._imu_check.confirmation() if trusts_gnss else "gravity is on z; mend the rest first, and check again"
        )
        return [Diagnostic("IMU axes and units", Level.OK, seen)]

    def _wheel_alignment(self, legs: LegTable) -> Alignment | None:
        short = align_widely(_distances(legs, 1), self._rolled, signed=False)
        if short is None or short.noise < MAX_NOISE / 2:
            return short
        long = align_widely(_distances(legs, LONG_LEGS), self._rolled, signed=False)
        return long if long and long.noise < short.noise else short

    def _wheel_findings(self, alignment: Alignment | None, legs: LegTable) -> list[Diagnostic]:
        if alignment is None:
            return [Diagnostic("Odometer sign and scale", Level.OK, f"{_TOO_LITTLE} half a minute above walking pace")]
        if alignment.scale < 1e-3 and _roughness(legs) < 0.5:
            return [Diagnostic("Odometer", Level.ERROR, "stands while GNSS moves: check the sensor and its wiring")]
        return [self._sign(), self._scale(alignment, legs)]

    def _sign(self) -> Diagnostic:
        steps = [later - earlier for earlier, later in pairwise(self._rolled.totals)]
        forward = sum(step > 0 for step in steps) / max(sum(step != 0 for step in steps), 1)
        if forward > 0.2:
            return Diagnostic("Odometer sign", Level.OK, f"counts forward for {forward:.0%} of the motion")
        remedy = f"set sensors.odometer.reversed to {str(not self._settings.odometer.reversed).lower()}"
        return Diagnostic("Odometer sign", Level.WARN, f"counts backward: unless the train ran in reverse, {remedy}")

    def _scale(self, alignment: Alignment, legs: LegTable) -> Diagnostic:
        name = "Odometer scale"
        if alignment.noise >= MAX_NOISE or alignment.scale < 1e-3:
            if _roughness(legs) > alignment.noise / 3:
                return Diagnostic(name, Level.OK, "not checked: the fixes are too noisy. Make a run under open sky")
            message = f"differs from steady fixes by {alignment.noise:.0%} at any scale: check its clock, and for slip"
            return Diagnostic(name, Level.WARN, message)
        error = alignment.scale - 1
        evidence = f"± {alignment.scale_sigma:.2%} over {legs.chord_m.sum() / 1000:.1f} km"
        reading = f"reads {abs(error):.1%} {'high' if error > 0 else 'low'} against GNSS ({evidence})"
        if abs(error) < max(MAX_SCALE_ERROR, SURE_SIGMAS * alignment.scale_sigma):
            return Diagnostic(name, Level.OK, reading)
        if abs(alignment.scale / 3.6 - 1) < 0.03:
            reading += ", so it seems to be in km/h"
        remedy = f"set sensors.odometer.scale to {self._settings.odometer.scale / alignment.scale:.4g}"
        return Diagnostic(name, Level.WARN, f"{reading}: {remedy}")


def _distances(legs: LegTable, joined: int) -> list[tuple[float, float, float]]:
    """Of so many legs in a row. Joined legs must be straight, as a chord is shorter than its curve."""
    count = len(legs.start) // joined
    start, end, east_m, north_m = (column[: count * joined].reshape(count, joined) for column in legs[:4])
    way = east_m + 1j * north_m
    metres, seconds = np.abs(way.sum(axis=1)), end[:, -1] - start[:, 0]
    kept = (metres > MIN_LEG_SPEED_MPS * seconds) & (seconds < joined * LEG_S + MAX_GAP_S)
    if joined > 1:
        half = joined // 2
        kept &= np.abs(np.angle(way[:, :half].sum(axis=1) * way[:, -half:].sum(axis=1).conj())) < 0.3
    return list(zip(start[kept, 0], end[kept, -1], metres[kept], strict=True))


def _turns(legs: LegTable) -> list[tuple[float, float, float]]:
    is_fast = legs.chord_m > MIN_COURSE_SPEED_MPS * legs.seconds
    legs = legs.where(is_fast & np.isfinite(legs.turn_rad) & (legs.seconds < LEG_S + MAX_GAP_S))
    return list(zip(legs.start, legs.end, legs.turn_rad, strict=True))


def _speed_changes(rolled: Integral) -> list[tuple[float, float, float]]:
    """The wheel's, over legs of its own clock."""
    if len(rolled.times) < MIN_LEGS:
        return []
    times, totals = np.array(rolled.times), np.array(rolled.totals)
    marks = np.unique(np.floor(times[1:-1] / LEG_S)) * LEG_S
    speeds = np.interp(marks + 0.5, times, totals) - np.interp(marks - 0.5, times, totals)
    kept = (np.diff(marks) == LEG_S) & (marks[:-1] > times[0] + 0.5) & (marks[1:] < times[-1] - 0.5)
    return list(zip(marks[:-1][kept], marks[1:][kept], np.diff(speeds)[kept], strict=True))


def _roughness(legs: LegTable) -> float:
    """How much the fixes' speed jumps from leg to leg, beyond a steady acceleration, as a share of that speed."""
    speeds = legs.chord_m / legs.seconds
    speeds = speeds[speeds > MIN_LEG_SPEED_MPS]
    return float(np.median(np.abs(np.diff(speeds, 2))) / np.median(speeds)) if len(speeds) > 2 else math.inf
