"""Puts a device's own stamps on the host's clock."""

import math

MAX_DRIFT = 0.005  # a microcontroller's ceramic resonator
MAX_DELAY_S = 1.0


class DeviceClock:
    """Delay only ever adds, so the message that came quickest shows the offset between the clocks best."""

    def __init__(self, max_drift: float = MAX_DRIFT) -> None:
        self._max_drift = max_drift
        self._offset = math.inf
        self._latest = -math.inf
        self._late_since: float | None = None

    def host_time(self, device_time: float, arrival: float) -> float:
        """Never later than the arrival."""
        elapsed, self._latest = device_time - self._latest, device_time
        offset = arrival - device_time
        if elapsed < 0 or self._has_stayed_late(offset, arrival):  # a restart, a counter that wrapped, a stepped clock
            self._offset = offset
        else:
            self._offset = min(offset, self._offset + self._max_drift * elapsed)
        return min(device_time + self._offset, arrival)

    def _has_stayed_late(self, offset: float, arrival: float) -> bool:
        """A backlog clears at once. A delay that lasts means that the host's clock has moved."""
        if offset - self._offset < MAX_DELAY_S:
            self._late_since = None
        elif self._late_since is None:
            self._late_since = arrival
        return self._late_since is not None and arrival - self._late_since > MAX_DELAY_S
