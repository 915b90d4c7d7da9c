"""Joins `fix`, `vel` and `gnss_quality` into one sample for each epoch."""

import math
from collections import deque
from copy import copy

from rail_sensors.messages import FIX, STATUS_FIX, STATUS_UNKNOWN, VELOCITY, Message, gnss_sample, time_of
from rail_sensors.samples import GnssFix, NoFix

MAX_WAIT_S = 0.1
MAX_SKEW_S = 0.25  # nmea_navsat_driver stamps each sentence on arrival, so an epoch's stamps differ
SILENT_AFTER_FIXES = 3


class _Companion:
    """The recent messages of a topic that may accompany the fixes."""

    def __init__(self) -> None:
        self._messages: deque[tuple[float, Message]] = deque(maxlen=64)
        self.fixes_since_heard = 0

    def add(self, message: Message) -> None:
        self._messages.append((time_of(message), message))
        self.fixes_since_heard = 0

    def near(self, time: float, tolerance_s: float) -> Message | None:
        stamp, nearest = min(self._messages, key=lambda heard: abs(heard[0] - time), default=(math.inf, None))
        return nearest if abs(stamp - time) <= tolerance_s else None

    @property
    def expected(self) -> bool:
        return self.fixes_since_heard < SILENT_AFTER_FIXES


class GnssJoiner:
    """A fix waits only for topics that have been heard lately, and never longer than `MAX_WAIT_S`."""

    def __init__(self) -> None:
        self._velocity = _Companion()
        self._quality = _Companion()
        self._waiting: deque[tuple[float, Message]] = deque()
        self._last_time = -math.inf
        self._sets_status = False
        self.without_status = 0  # positions that were taken as fixes, from a driver that has never set one

    def add(self, topic: str, message: Message, now: float) -> None:
        """`topic` is FIX, VELOCITY or QUALITY."""
        if topic == FIX:
            self._waiting.append((now, message))
        else:
            (self._velocity if topic == VELOCITY else self._quality).add(message)

    @property
    def is_waiting(self) -> bool:
        return bool(self._waiting)

    def take(self, now: float) -> list[GnssFix | NoFix]:
        """The epochs that are complete or have waited long enough, oldest first."""
        epochs = []
        while self._waiting:
            arrived, fix = self._waiting[0]
            time = time_of(fix)
            quality = self._quality.near(time, 0.0)
            velocity = self._velocity.near(time, min(MAX_SKEW_S, abs(time - self._last_time) / 2))
            # A quality message repeats the velocity, so it completes an epoch by itself.
            complete = quality or not (self._quality.expected or (self._velocity.expected and not velocity))
            if not complete and abs(now - arrived) < MAX_WAIT_S:
                break
            self._waiting.popleft()
            self._last_time = time
            self._velocity.fixes_since_heard += 1
            self._quality.fixes_since_heard += 1
            epochs.append(self._epoch(fix, None if quality else velocity, quality))
        return epochs

    def _epoch(self, fix: Message, velocity: Message | None, quality: Message | None) -> GnssFix | NoFix:
        self._sets_status |= fix.status.status != STATUS_UNKNOWN
        if self._sets_status:
            return gnss_sample(fix, velocity, quality)
        fix = copy(fix)
        fix.status = copy(fix.status)
        fix.status.status = STATUS_FIX
        epoch = gnss_sample(fix, velocity, quality)
        self.without_status += isinstance(epoch, GnssFix)
        return epoch
