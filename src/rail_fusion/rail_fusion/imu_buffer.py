"""The recent IMU samples, in time order, so that any stretch can be run again, and what the filters get of them."""

import math
from array import array
from bisect import bisect_right
from struct import Struct

import numpy as np

from rail_fusion.inertial import vibration
from rail_fusion.inertial.states import COLUMNS, TIME, Array
from rail_fusion.motion.handover import can_level
from rail_sensors.samples import ImuSample

NO_ROWS, NO_MEMORY = np.empty((0, COLUMNS)), np.empty(0)
ROW = Struct(f"{COLUMNS}d")
WINDOW_S = 1.0  # long enough to average the vibration out, and too short for the acceleration to change much


class ImuBuffer:
    def __init__(self) -> None:
        self.times: list[float] = []
        self._values = array("d")

    def append(self, sample: ImuSample) -> None:
        time, (x, y, z), (roll, pitch, yaw) = sample
        self.times.append(time)
        self._values.frombytes(ROW.pack(time, x, y, z, roll, pitch, yaw))

    def insert(self, sample: ImuSample) -> bool:
        """For a sample that is out of order. False if its stamp is there already."""
        index = bisect_right(self.times, sample.time)
        if index and self.times[index - 1] == sample.time:
            return False
        self.times.insert(index, sample.time)
        row = array("d", ROW.pack(sample.time, *sample.specific_force, *sample.angular_rate))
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


class ImuFeed:
    """The IMU as all filters see it at one time. Nothing in it is changed in place, so a shallow copy is a snapshot."""

    NO_ROWS = NO_ROWS

    def __init__(self, buffer: ImuBuffer, timeout_s: float) -> None:
        self._buffer, self._timeout_s = buffer, timeout_s
        self.time = -math.inf
        self.alive = False  # its samples have come without a gap since they last showed gravity upright
        self.memory, self.steps, self.noise = NO_MEMORY, NO_ROWS, NO_MEMORY
        self.rate_variance = math.inf  # of the mean rate of turn over the last step

    @property
    def shaking(self) -> float:
        """The variance of one sample of force."""
        return sum(self.memory[vibration.SCATTER : vibration.SCATTER + 3].tolist())

    def window(self) -> Array:
        return self._buffer.between(self.time - WINDOW_S, self.time)

    def rows(self, start: float, end: float) -> Array | None:
        """Those after one time and up to another; None if the IMU fell silent on the way."""
        rows, last = self._buffer.between(start, end), self.memory[TIME]
        first, newest = (rows[0, TIME], rows[-1, TIME]) if len(rows) else (last, last)
        return None if max(first - last, end - newest) > self._timeout_s else rows

    def advance(self, time: float) -> None:
        start, self.time = self.time, time
        if self.alive and time - start <= 2 * self._timeout_s and (rows := self.rows(start, time)) is not None:
            self.memory, self.steps, self.noise = vibration.condense(self.memory, rows, start, time)
            self.rate_variance = self.noise[5] / (time - start) ** 2
        elif self.alive:
            self.alive = False
        elif self._buffer.times and can_level(window := self.window()):
            self.alive, self.memory = True, vibration.first_memory(window)
