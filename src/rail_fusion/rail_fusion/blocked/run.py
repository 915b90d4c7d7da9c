"""One recording's GNSS epochs, as columns."""

import hashlib
import math
from array import array
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rail_map.geodesy import metres_per_degree
from rail_sensors.samples import FixType, GnssFix, NoFix, Sample

if TYPE_CHECKING:
    from rail_fusion.smoothing.ride import Movement

Column = NDArray[np.float64]

# Even an RTK fix gets a metre: the flag is a claim, and a portal is where it fails.
FIX_SIGMA_M = {FixType.SINGLE: 2.0, FixType.DGPS: 1.5, FixType.RTK_FLOAT: 1.0, FixType.RTK_FIXED: 1.0}


class Run:
    """Positions are NaN in the epochs without a satellite fix, and so is anything that was not reported."""

    def __init__(self, samples: Iterable[Sample], name: str = "") -> None:
        self.name = name
        self.bores: list[Movement] = []  # its way through each loss of fixes, if it was smoothed with an IMU
        for _ in self.read(samples):
            pass

    def read(self, samples: Iterable[Sample]) -> Iterator[Sample]:
        """Hands each sample on, so that a recording is read only once. At their end, the columns are theirs."""
        values, last = array("d"), -math.inf
        for sample in samples:
            if isinstance(sample, GnssFix | NoFix) and last < sample.time < math.inf:
                last = sample.time
                values.extend((sample.time, sample.snr_db or math.nan, *_position(sample)))
            yield sample
        table = np.frombuffer(values).reshape(-1, 6)
        table[np.isinf(table)] = np.nan
        self.time, self.snr_db, self.latitude, self.longitude, self.yaw_rad, self.sigma_m = table.T
        self.has_fix = ~np.isnan(self.latitude + self.longitude)

    @cached_property
    def fingerprint(self) -> str:
        """The same for a recording that was renamed or converted."""
        places = np.array([self.time * 10, self.latitude * 1e4, self.longitude * 1e4])[:, self.has_fix]
        return hashlib.sha256(places.round().astype("<i8").tobytes()).hexdigest()[:12]

    @cached_property
    def period_s(self) -> float:
        return float(np.median(np.diff(self.time))) if len(self.time) > 1 else 1.0

    def metres_from(self, latitude: float, longitude: float, epochs: NDArray[np.intp]) -> Column:
        """East and north, in two rows."""
        east_m, north_m = metres_per_degree(latitude)
        east = (self.longitude[epochs] - longitude + 180) % 360 - 180
        return np.array([east * east_m, (self.latitude[epochs] - latitude) * north_m])

    def shape(self, epochs: NDArray[np.intp]) -> Column:
        """East and north of the first of the epochs."""
        return self.metres_from(self.latitude[epochs[0]], self.longitude[epochs[0]], epochs)


def _position(sample: GnssFix | NoFix) -> tuple[float, ...]:
    if isinstance(sample, NoFix) or sample.fix_type is FixType.PROPAGATED:
        return (math.nan,) * 4
    sigma_m = max(FIX_SIGMA_M[sample.fix_type] * max(1.0, sample.hdop or 1.0), sample.sigma_m or 0.0)
    return sample.latitude, sample.longitude, math.nan if sample.yaw_rad is None else sample.yaw_rad, sigma_m
