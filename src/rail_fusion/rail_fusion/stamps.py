"""Screens samples for what makes them unusable whatever the train is doing: bad numbers and bad stamps."""

import math

from rail_fusion.reasons import Rejection
from rail_sensors.samples import GnssFix, ImuSample, NoFix, PositionReference, Sample, WheelSample

SOURCES: dict[type, str] = {
    GnssFix: "gnss",
    NoFix: "gnss",
    ImuSample: "imu",
    WheelSample: "wheel",
    PositionReference: "reference",
}
LARGEST_FORCE_MPS2, LARGEST_RATE_RADPS, LARGEST_SPEED_MPS = 200.0, 35.0, 200.0  # the ranges of common sensors
LEAP_S = 2.0
LEAP_BELIEVED_AFTER_S = 1.5


def cleaned(sample: Sample) -> Sample | None:
    """The sample without its optional fields that are no possible numbers; None if what is left is of no use."""
    if isinstance(sample, ImuSample):
        return sample if is_possible_imu(sample) else None
    if isinstance(sample, WheelSample):
        speed, distance = _within(sample.speed_mps, -LARGEST_SPEED_MPS, LARGEST_SPEED_MPS), _within(sample.distance_m)
        return None if speed is None and distance is None else WheelSample(sample.time, speed, distance)
    if isinstance(sample, NoFix):
        return sample._replace(snr_db=_within(sample.snr_db, 0.0, 100.0))
    if not (abs(sample.latitude) < 90 and abs(sample.longitude) <= 360):
        return None
    if isinstance(sample, PositionReference):
        return sample if 0 <= sample.sigma_m < math.inf else None
    return _cleaned_fix(sample)


def _cleaned_fix(fix: GnssFix) -> GnssFix:
    return fix._replace(
        altitude=_within(fix.altitude, -1e3, 1e4),
        speed_mps=_within(fix.speed_mps, 0.0, LARGEST_SPEED_MPS),
        yaw_rad=_within(fix.yaw_rad, -1e3, 1e3),
        hdop=_within(fix.hdop, 1e-3),
        snr_db=_within(fix.snr_db, 0.0, 100.0),
        sigma_m=_within(fix.sigma_m, 0.0, 1e5),
        correction_m=fix.correction_m if fix.correction_m and math.hypot(*fix.correction_m) < 1e5 else None,
        residual_m=_within(fix.residual_m, 1e-3, 1e5),
        doubt=fix.doubt if 0 <= fix.doubt <= 1 else 1.0,
    )


def is_possible_imu(sample: ImuSample) -> bool:
    _, force, rate = sample
    return math.hypot(*force) < LARGEST_FORCE_MPS2 and math.hypot(*rate) < LARGEST_RATE_RADPS


def _within(value: float | None, low: float = -1e12, high: float = 1e12) -> float | None:
    return value if value is not None and low <= value <= high else None


class Stamps:
    """The estimator reads no clock. One sensor's stamp is in the future when it leaps ahead of the others'."""

    def __init__(self, max_delay_s: float) -> None:
        self.newest = -math.inf
        self.by_source: dict[str, float] = {}
        self.before_leap: float | None = None  # the newest stamp before a leap that no other sensor has confirmed
        self._max_delay_s = max_delay_s
        self._leapt: dict[str, float] = {}

    def check(self, source: str, time: float) -> str:
        """Why a stamp is rejected; empty if it is not."""
        if not 0 < time < math.inf:
            return Rejection.BAD_STAMP
        if time < self.newest - self._max_delay_s:
            return Rejection.TOO_LATE
        if time > self.newest + LEAP_S:
            if not self._believes_leap(source, time):
                return Rejection.BAD_STAMP
            before_leap = self.newest if self.by_source else None
            self.note(source, time)
            self.before_leap = before_leap
        self.note(source, time)
        return ""

    def note(self, source: str, time: float) -> None:
        if time > self.newest:
            self.newest, self.before_leap = time, None
        if time > self.by_source.get(source, 0.0):
            self.by_source[source] = time
        if self._leapt:
            self._leapt = {}

    def take_back_leap(self, time: float) -> float | None:
        """When a stamp carries on from before a lone leap, the leap was the error. Returns the time before it."""
        before = self.before_leap
        if before is None or not before < time < self.newest - self._max_delay_s:
            return None
        self.newest, self.before_leap = before, None
        self.by_source = {source: min(newest, before) for source, newest in self.by_source.items()}
        return before

    def _believes_leap(self, source: str, time: float) -> bool:
        if not any(other != source and self.newest - last < LEAP_S for other, last in self.by_source.items()):
            return True
        first = self._leapt.setdefault(source, time)
        agreed = any(other != source and abs(time - leap) < LEAP_S for other, leap in self._leapt.items())
        return agreed or time - first > LEAP_BELIEVED_AFTER_S
