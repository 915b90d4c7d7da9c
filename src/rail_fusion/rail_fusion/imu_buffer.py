"""The recent IMU samples, in time order, so that any stretch can be run again."""

import math
from array import array
from bisect import bisect_right

import numpy as np

from rail_fusion.motion.kalman import Array
from rail_sensors.samples import ImuSample

COLUMNS = 7
NO_ROWS = np.empty((0, COLUMNS))


class ImuBuffer:
    def __init__(self) -> None:
        self.times: list[float] = []
        self._values = array("d")

    def append(self, sample: ImuSample) -> None:
        self.times.append(sample.time)
        self._values.fromlist([sample.time, *sample.specific_force, *sample.angular_rate])

    def insert(self, sample: ImuSample) -> bool:
        """For a sample that is out of order. False if its stamp is there already."""
        index = bisect_right(self.times, sample.time)
        if index and self.times[index - 1] == sample.time:
            return False
        self.times.insert(index, sample.time)
        row = array("d", [sample.time, *sample.specific_force, *sample.angular_rate])
        self._values[index * COLUMNS : index * COLUMNS] = row
        return True

    def between(self, start: float, end: float) -> Array:
        """Rows of time, force and rate, after one time and up to another."""
        first, last = bisect_right(self.times, start), bisect_right(self.times, end)
        if first >= last:
            return NO_ROWS
        return np.frombuffer(self._values[first * COLUMNS : last * COLUMNS]).reshape(-1, COLUMNS)

    def last_before(self, time: float) -> float:
        index = bisect_right(self.times, time)
        return self.times[index - 1] if index else -math.inf

    def keep(self, start: float, end: float = math.inf) -> None:
        first, last = bisect_right(self.times, start), bisect_right(self.times, end)
        del self.times[last:], self._values[last * COLUMNS :], self.times[:first], self._values[: first * COLUMNS]
