"""Screens one station's reports, and counts how well they arrive."""

import math
from collections import Counter, deque
from enum import StrEnum

from rail_common.diagnostics import Diagnostic, Level
from rasbs_station.report import StationReport
from rasbs_station.settings import StationSettings

CLOCK_TOLERANCE_S = 3.0
LOSS_WINDOW = 100  # reports
HIGH_LOSS = 0.5
SILENT_PERIODS = 10


class Refusal(StrEnum):
    NOT_FINITE = "not_finite"
    ABSURD = "absurd"
    HDOP = "hdop"
    FIX_TYPE = "fix_type"
    CLOCK = "clock"
    REPEATED = "repeated"
    JUMP = "jump"


def implausibility(report: StationReport, settings: StationSettings) -> Refusal | None:
    """Why a report's content cannot be used, if it cannot."""
    site = report.site
    numbers = [report.time, report.sent, report.hdop or 0.0]
    numbers += [report.latitude, report.longitude, site.latitude, site.longitude]
    for other, distance_m, found in report.neighbours:
        numbers += [other.latitude, other.longitude, distance_m]
        numbers += [*found[:4], *found.own_mean, *found.neighbour_mean] if found else []
    if not all(map(math.isfinite, numbers)):
        return Refusal.NOT_FINITE
    if math.hypot(*report.error_m) > settings.max_error_m:
        return Refusal.ABSURD
    return Refusal.HDOP if (report.hdop or 0.0) > settings.max_hdop else None


class Reception:
    def __init__(self, name: str, settings: StationSettings) -> None:
        self._name, self._settings = name, settings
        self.latest: StationReport | None = None  # that was accepted
        self.refusals: Counter[Refusal] = Counter()
        self._last_refusal: Refusal | None = None
        self._counters: deque[int] = deque(maxlen=LOSS_WINDOW)
        self._delays_s: deque[float] = deque(maxlen=LOSS_WINDOW)
        self._newest = -math.inf
        self._interval_s = settings.period_s

    def accept(self, report: StationReport, now: float) -> bool:
        refusal = self._count(report, now) or implausibility(report, self._settings)
        if refusal:
            self.refuse(refusal)
        else:
            self.latest, self._last_refusal = report, None
        return refusal is None

    def refuse(self, refusal: Refusal) -> None:
        self.refusals[refusal] += 1
        if refusal is not Refusal.REPEATED:  # a radio may deliver twice, or out of order
            self._last_refusal = refusal

    def age_s(self, now: float) -> float:
        return now - self.latest.time if self.latest else math.inf

    def is_silent(self, now: float) -> bool:
        return now - self._newest > SILENT_PERIODS * self._interval_s

    @property
    def loss(self) -> float:
        """The share of recent reports that never came."""
        return 1 - len(self._counters) / (self._counters[-1] - self._counters[0] + 1) if self._counters else 0.0

    @property
    def delay_s(self) -> float:
        """The recent mean, which includes any offset between the two clocks."""
        return sum(self._delays_s) / len(self._delays_s) if self._delays_s else 0.0

    def diagnostic(self, now: float) -> Diagnostic:
        values: dict[str, float | str] = {"loss": round(self.loss, 3), "delay_s": round(self.delay_s, 3)}
        values |= {f"refused_{refusal}": count for refusal, count in self.refusals.items()}
        if self._last_refusal:
            message = f"refused: {self._last_refusal}"
        elif self.is_silent(now):
            message = f"silent for {now - self._newest:.0f} s" if self._counters else "silent: nothing has been heard"
        else:
            message = f"loses {self.loss:.0%} of its reports" if self.loss > HIGH_LOSS else ""
        return Diagnostic(f"station {self._name}", Level.WARN if message else Level.OK, message or "ok", values)

    def _count(self, report: StationReport, now: float) -> Refusal | None:
        if not math.isfinite(report.time + report.sent):
            return Refusal.NOT_FINITE
        if not -CLOCK_TOLERANCE_S <= now - report.time <= self._settings.hold_s:
            return Refusal.CLOCK
        if report.time <= self._newest:
            return Refusal.REPEATED
        if self._counters and report.counter == self._counters[-1] + 1:
            self._interval_s = max(report.time - self._newest, self._settings.period_s)
        elif self._counters and (report.counter <= self._counters[-1] or self.is_silent(report.time)):
            self._counters.clear()  # a restart or an outage says nothing of the link as it is now
        self._newest = report.time
        self._counters.append(report.counter)
        self._delays_s.append(now - report.sent)
        return None
