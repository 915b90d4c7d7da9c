"""Cuts a recording into trips, so that no position is carried across a time of which nothing is known."""

import math

from rail_common.diagnostics import Diagnostic, Level
from rail_sensors.timing.scales import spoken_span, spoken_time

LONGEST_GAP_S = 900.0  # many logs have no rows in a tunnel, and 10 km at 40 km/h take this long
SHORT_GAP_S = 60.0
GAP_PER_SAMPLE_S = 10.0  # longer gaps are bridged only as far as the trip has samples, so a sparse log stays small


class Trips:
    """Takes the stamps of all sensors, in time order."""

    def __init__(self) -> None:
        self.starts: list[float] = []  # of every trip but the first
        self.due = -math.inf  # an earlier stamp need not be added, which spares a call for most of an IMU's
        self._latest = math.inf
        self._credit_s = 0.0
        self._gaps = 0
        self._longest = (0.0, 0.0)  # its length and its start

    def add(self, time: float) -> None:
        gap_s, self._latest = time - self._latest, time
        self.due = time + 0.1
        if gap_s > SHORT_GAP_S:
            self._credit_s -= gap_s
            if gap_s > LONGEST_GAP_S or self._credit_s < 0:
                self._gaps += 1
                self._longest = max(self._longest, (gap_s, time - gap_s))
                self.start(time)
        self._credit_s += GAP_PER_SAMPLE_S

    def start(self, time: float) -> None:
        if not self.starts or time > self.starts[-1]:
            self.starts.append(time)
            self._credit_s = 0.0

    def warnings(self, name: str) -> list[Diagnostic]:
        if not self._gaps:
            return []
        gap = f"{spoken_span(self._longest[0])} from {spoken_time(self._longest[1])}"
        if self._gaps == 1:
            message = f"has a gap of {gap}, in which no sensor was heard. A new trip starts after it"
        else:
            message = f"has {self._gaps:,} gaps in which no sensor was heard, the longest {gap}. Each starts a new trip"
        return [Diagnostic(name, Level.WARN, f"{message}; split the log, or check its clock", {"gaps": self._gaps})]
