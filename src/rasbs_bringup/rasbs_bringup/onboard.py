"""Drives the corrector, the estimator and the supervisor as the nodes' timers would, on the samples' own clock."""

import math

from rail_common.diagnostics import Diagnostic
from rail_fusion.estimate import Estimate, Verdict
from rail_fusion.estimator import Estimator
from rail_fusion.live import off_the_clock
from rail_sensors.samples import GnssFix, Sample
from rasbs_station.corrector import Corrector
from rasbs_station.report import StationReport
from rasbs_vehicle.decision import Decision, Event
from rasbs_vehicle.supervisor import Supervisor

ROWS_PER_SECOND = 10
LONGEST_SILENCE_S = 3600.0  # when every sensor is silent for longer, the train was switched off

Output = Estimate | Verdict | Event


class Onboard:
    """Gives an estimate at every whole tenth of a second from the first fix on, and the verdicts and events between."""

    def __init__(
        self, estimator: Estimator, supervisor: Supervisor | None = None, corrector: Corrector | None = None
    ) -> None:
        self.estimator = estimator
        self.supervisor = supervisor
        self.corrector = corrector
        self.decision: Decision | None = None
        self._latest: Estimate | None = None
        self._now = -math.inf
        self._next_row = math.inf  # a count of rows since 1970, so that no rounding error builds up

    def add(self, sample: Sample, arrival: float | None = None) -> list[Output]:
        """Does what was due before the sample arrived, and only then takes it. By default it arrives at its stamp."""
        now = sample.time if arrival is None else arrival
        outputs = self.advance(math.nextafter(now, -math.inf)) if math.isfinite(now) else []
        if self._now < now < math.inf:
            self._now = now
            if self._next_row == math.inf:
                self._next_row = _first_row_from(now)
        if arrival is not None and (rejected := off_the_clock(sample, arrival)):
            return [*outputs, rejected]
        if self.corrector:
            sample = self.corrector.correct(sample, self._latest)
        if (verdict := self.estimator.add(sample)) is not None:
            outputs.append(verdict)
        if self.supervisor and isinstance(sample, GnssFix) and -math.inf < self._now < self._next_row / ROWS_PER_SECOND:
            outputs += self._supervise(self._now, self.estimator.estimate(self._now))
        return outputs

    def hear(self, report: StationReport, arrival: float | None = None) -> None:
        """Takes a station's report. It bears on the fixes that are added after it."""
        if self.corrector:
            self.corrector.hear(report, report.time if arrival is None else arrival)

    def advance(self, time: float) -> list[Output]:
        """Does what is due up to and at a time. Add that time's samples first."""
        outputs: list[Output] = []
        end = min(time, self._now + LONGEST_SILENCE_S)
        while (due := min(row_time := self._next_row / ROWS_PER_SECOND, self._trigger_time())) <= end:
            estimate = None
            if due == row_time:
                self._next_row += 1
                if (estimate := self.estimator.estimate(due)) is not None:
                    outputs.append(estimate)
                    self._latest = estimate
            outputs += self._supervise(due, estimate)
            self._now = due
        if end < time:
            self._next_row = math.inf
        return outputs

    def finish(self) -> list[Output]:
        """Does what is due at the time of the last sample."""
        return self.advance(self._now)

    def diagnostics(self, time: float) -> list[Diagnostic]:
        """The health of the position. The supervisor speaks through its events."""
        return [*self.estimator.diagnostics(time), *(self.corrector.diagnostics(time) if self.corrector else ())]

    def _trigger_time(self) -> float:
        due = self.decision.next_trigger_time if self.decision else None
        return math.inf if due is None else due

    def _supervise(self, time: float, estimate: Estimate | None) -> tuple[Event, ...]:
        if self.supervisor is None:
            return ()
        self.decision = self.supervisor.update(time, estimate)
        return self.decision.events


def _first_row_from(time: float) -> int:
    row = round(time * ROWS_PER_SECOND)
    return row if row / ROWS_PER_SECOND >= time else row + 1
