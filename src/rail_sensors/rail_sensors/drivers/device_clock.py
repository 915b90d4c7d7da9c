"""Puts a device's own stamps on the host's clock."""

import math

from rail_sensors.timing.scales import DAY_S

MAX_DRIFT = 0.005  # a microcontroller's ceramic resonator
MAX_DELAY_S = 1.0


class DeviceClock:
    """Delay only ever adds, so the message that came quickest shows the offset between the clocks best."""

    def __init__(self, max_drift: float = MAX_DRIFT, *, is_utc: bool = False) -> None:
        self._max_drift, self._is_utc = max_drift, is_utc
        self._offset = math.inf
        self._latest = -math.inf
        self._late_since: float | None = None

    def host_time(self, device_time: float, arrival: float) -> float:
        """Never later than the arrival."""
        elapsed, self._latest = device_time - self._latest, device_time
        offset = arrival - device_time
        is_leap = self._is_utc and self._is_past_a_leap(device_time, elapsed, offset)
        # A restart, a counter that wrapped, or a clock that was stepped.
        if elapsed < 0 or is_leap or self._has_stayed_late(offset, arrival):
            self._offset = offset
        else:
            self._offset = min(offset, self._offset + self._max_drift * elapsed)
        return min(device_time + self._offset, arrival)

    def _is_past_a_leap(self, device_time: float, elapsed: float, offset: float) -> bool:
        """The first stamp of a day comes a second later than those before it."""
        return device_time % DAY_S < elapsed and offset - self._offset > 0.75

    def _has_stayed_late(self, offset: float, arrival: float) -> bool:
        """A backlog clears at once. A delay that lasts means that the host's clock has moved."""
        if offset - self._offset < MAX_DELAY_S:
            self._late_since = None
        elif self._late_since is None:
            self._late_since = arrival
        return self._late_since is not None and arrival - self._late_since > MAX_DELAY_S
