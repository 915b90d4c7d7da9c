"""A live wheel sensor: pulse counts or lines in, signed distance and speed out."""

import math
from collections import deque

from rail_common.diagnostics import Diagnostic
from rail_common.errors import InputError
from rail_sensors.calibration import Calibration
from rail_sensors.drivers.lines import LineReader, Values
from rail_sensors.samples import WheelSample
from rail_sensors.settings import SensorSettings

SPEED_WINDOW_S = 0.25  # over less, one pulse more or fewer is a large change of speed
MAX_SPEED_MPS = 150.0


class OdometerDriver:
    """A device that restarts its count makes the distance jump. The jump is passed on, for the estimator to refuse:
    to smooth it over would claim that the train had stood while the device was away.
    """

    def __init__(self, settings: SensorSettings, counts_pulses: bool) -> None:
        odometer = settings.odometer
        if counts_pulses and odometer.metres_per_pulse is None:
            raise InputError("the odometer counts pulses, so sensors.odometer.metres_per_pulse must be given")
        self._metres_per_count = (odometer.metres_per_pulse if counts_pulses else None) or 1.0
        self._modulus = 2.0**odometer.counter_bits if counts_pulses else math.inf
        self._lines = LineReader(odometer, "odometer")
        self._calibration = Calibration(settings)
        self._count: float | None = None
        self._travel = 0.0  # in counts
        self._recent: deque[tuple[float, float]] = deque(maxlen=1000)

    def restart(self) -> None:
        self._lines.restart()
        self._recent.clear()

    def feed(self, data: bytes, now: float) -> list[WheelSample]:
        return [self._from_line(time, values) for time, values in self._lines.feed(data, now)]

    def from_count(self, time: float, count: float, direction: float = 1.0) -> WheelSample:
        """`count` is cumulative. `direction` is the sign of the travel since the count before."""
        if self._count is not None:
            self._travel += direction * math.remainder(count - self._count, self._modulus)
        self._count = count
        distance_m = self._travel * self._metres_per_count
        return self._calibration.wheel(WheelSample(time, self._speed(time, distance_m), distance_m))

    def diagnostics(self) -> list[Diagnostic]:
        return [self._lines.diagnostic()]

    def _from_line(self, time: float, values: Values) -> WheelSample:
        direction = 1.0 if values.get("direction", 1.0) > 0 else -1.0
        if "speed_mps" in values:
            return self._calibration.wheel(WheelSample(time, direction * values["speed_mps"]))
        return self.from_count(time, values["pulses"] if "pulses" in values else values["distance_m"], direction)

    def _speed(self, time: float, distance_m: float) -> float | None:
        recent = self._recent
        while len(recent) > 1 and time - recent[1][0] >= SPEED_WINDOW_S:
            recent.popleft()
        recent.append((time, distance_m))
        start, start_m = recent[0]
        if time < start or abs(distance_m - start_m) > MAX_SPEED_MPS * max(time - start, SPEED_WINDOW_S):
            self._recent = deque([(time, distance_m)], recent.maxlen)
            return None
        return (distance_m - start_m) / (time - start) if time - start >= SPEED_WINDOW_S else None
