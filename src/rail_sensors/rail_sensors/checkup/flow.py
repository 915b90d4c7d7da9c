"""How one sensor's samples come: how often, how steadily and how late."""

from array import array
from statistics import median

import numpy as np

from rail_common.diagnostics import Diagnostic, Level

MAX_AHEAD_S = 0.1
GAP_PERIODS, LEAST_GAP_S = 5, 0.5


class Flow:
    def __init__(self, sensor: str, least_hz: float, max_age_s: float) -> None:
        self._sensor, self._least_hz, self._max_age_s = sensor, least_hz, max_age_s
        self._times, self._ages = array("d"), array("d")
        self.not_finite = self.out_of_order = 0

    def __len__(self) -> int:
        return len(self._times)

    def add(self, time: float, arrival: float | None) -> bool:
        """Whether the stamp is a new one."""
        if arrival is not None:
            self._ages.append(arrival - time)
        if self._times and time <= self._times[-1]:
            self.out_of_order += 1
            return False
        self._times.append(time)
        return True

    def findings(self, end: float) -> list[Diagnostic]:
        """`end` is the latest stamp of any sensor."""
        return [self._rate(), *self._gaps(end), *self._faults(), *self._delay()]

    def _rate(self) -> Diagnostic:
        name = f"{self._sensor} rate"
        if len(self._times) < 2:
            return Diagnostic(name, Level.WARN, "too few usable samples to tell: check the device and its stamps")
        steps = np.diff(self._times)
        rate_hz = 1 / float(np.mean(steps[steps <= np.quantile(steps, 0.98)]))
        if rate_hz < 0.9 * self._least_hz:
            return Diagnostic(name, Level.WARN, f"{rate_hz:.3g} Hz: set the device to {self._least_hz:g} Hz or more")
        return Diagnostic(name, Level.OK, f"{rate_hz:.3g} Hz, {len(self._times):,} samples")

    def _gaps(self, end: float) -> list[Diagnostic]:
        if len(self._times) < 2:
            return []
        steps = np.diff(self._times)
        limit_s = max(GAP_PERIODS * float(np.median(steps)), LEAST_GAP_S)
        gaps, tail_s = steps[steps > limit_s], end - self._times[-1]
        if self._sensor == "GNSS":  # many logs have no rows where there was no sky
            message = f"{len(gaps)}, the longest {gaps.max(initial=0):.0f} s; `rasbs survey` maps those that recur"
            return [Diagnostic("GNSS outages", Level.OK, message)] if len(gaps) else []
        if tail_s > max(limit_s, 2.0):
            message = f"stops {tail_s:,.0f} s before the others: check its cable and power, or its clock"
        elif len(gaps):
            message = f"{len(gaps)}, the longest {gaps.max():.1f} s: check its cable, and the load on the host"
        else:
            return []
        return [Diagnostic(f"{self._sensor} gaps", Level.WARN, message)]

    def _faults(self) -> list[Diagnostic]:
        faults = {
            "missing or non-finite values: check the device": self.not_finite,
            "stamps that are zero, repeated or out of order: is there a second publisher?": self.out_of_order,
        }
        name = f"{self._sensor} samples"
        return [Diagnostic(name, Level.WARN, f"{count} have {fault}") for fault, count in faults.items() if count]

    def _delay(self) -> list[Diagnostic]:
        if not self._ages:
            return []
        name, age_s = f"{self._sensor} delay", median(self._ages)
        if -MAX_AHEAD_S <= age_s <= self._max_age_s:
            return [Diagnostic(name, Level.OK, f"{age_s * 1000:.0f} ms from stamp to arrival")]
        remedy = "set sensors.gnss.clock to host" if self._sensor == "GNSS" else "check the driver's clock"
        offset = f"stamps are {abs(age_s):,.2f} s {'behind' if age_s > 0 else 'ahead of'} this host's clock"
        return [Diagnostic(name, Level.ERROR, f"{offset}: synchronise the host to GNSS time, or {remedy}")]
