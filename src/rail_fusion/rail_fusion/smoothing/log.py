"""A recording's samples as columns, in parts that are short enough to hold in memory."""

import math
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from rail_fusion.smoothing.series import Array
from rail_sensors.samples import FixType, GnssFix, ImuSample, Sample, WheelSample

PART_S = 1800.0
OPEN_SKY_S = 60.0  # a part ends only after so long with fixes, as a tunnel needs both of its ends
SWITCHED_OFF_S = 900.0


@dataclass
class Log:
    fixes: list[GnssFix] = field(default_factory=list)
    _imu: "array[float]" = field(default_factory=lambda: array("d"))
    _wheel: "array[float]" = field(default_factory=lambda: array("d"))

    def add(self, sample: Sample) -> None:
        """A sample that is not later than its sensor's last one is left out."""
        if isinstance(sample, ImuSample):
            if not self._imu or sample.time > self._imu[-7]:
                self._imu.extend((sample.time, *sample.specific_force, *sample.angular_rate))
        elif isinstance(sample, WheelSample):
            if not self._wheel or sample.time > self._wheel[-3]:
                self._wheel.extend(math.nan if value is None else value for value in sample)
        elif isinstance(sample, GnssFix) and (not self.fixes or sample.time > self.fixes[-1].time):
            self.fixes.append(sample)

    @property
    def imu(self) -> Array:
        """Rows of time, specific force and angular rate."""
        rows = np.frombuffer(self._imu).reshape(-1, 7)
        return np.asarray(rows[np.isfinite(rows).all(axis=1)])

    @property
    def wheel(self) -> Array:
        """Rows of time, speed and distance."""
        return np.array(self._wheel).reshape(-1, 3)


def in_parts(samples: Iterable[Sample]) -> Iterator[Log]:
    """Parts of about half an hour. A break in the recording also ends one."""
    log, start, latest, last_fix, open_since = Log(), math.nan, math.nan, -math.inf, math.inf
    for sample in samples:
        time = sample.time
        is_due = time - start > 3 * PART_S or time - latest > SWITCHED_OFF_S
        if isinstance(sample, GnssFix) and sample.fix_type is not FixType.PROPAGATED:
            open_since, last_fix = time if time - last_fix > OPEN_SKY_S / 10 else open_since, time
            is_due |= time - start > PART_S and time - open_since > OPEN_SKY_S
        if is_due or math.isnan(start):
            if log.fixes:
                yield log
            log, start = Log(), time
        log.add(sample)
        latest = time
    if log.fixes:
        yield log
