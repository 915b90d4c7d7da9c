"""Drives the corrector, the estimator and the supervisor as the nodes' timers would, on the samples' own clock."""

import math

from rail_common.diagnostics import Diagnostic
from rail_fusion.estimate import Claim, Estimate, Verdict
from rail_fusion.estimator import Estimator
from rail_fusion.live import off_the_clock
from rail_fusion.route_prior import RoutePrior
from rail_sensors.samples import GnssFix, Sample, WheelSample
from rasbs_bringup.cab_driver import CabDriver
from rasbs_station.corrector import Corrector
from rasbs_station.report import StationReport
from rasbs_vehicle.cab.control import CabControl
from rasbs_vehicle.cab.inputs import CabInput
from rasbs_vehicle.decision import Decision, Event
from rasbs_vehicle.supervisor import Supervisor

ROWS_PER_SECOND = 10
LONGEST_SILENCE_S = 3600.0  # when every sensor is silent for longer, the train was switched off

Output = Estimate | Verdict | Event


class Onboard:
    """Gives an estimate at every whole tenth of a second from the first fix on, and the verdicts and events between."""

    def __init__(
        self,
        estimator: Estimator,
        supervisor: Supervisor | CabControl | None = None,
        corrector: Corrector | None = None,
        driver: CabDriver | None = None,
    ) -> None:
        """Only a CabControl takes what the driver does."""
        self.estimator = estimator
        self.supervisor = supervisor
        self.corrector = corrector
        self.driver = driver or CabDriver()
        self.decision: Decision | None = None
        self.latest: Estimate | None = None
        self._prior = RoutePrior()
        self._now = -math.inf
        self._idle_until = -math.inf  # nothing is due before this
        self._next_row = math.inf  # a count of rows since 1970, so that no rounding error builds up

    def add(self, sample: Sample, arrival: float | None = None) -> list[Output]:
        """Does what was due before the sample arrived, and only then takes it. By default it arrives at its stamp."""
        now = sample.time if arrival is None else arrival
        outputs: list[Output] = []
        if self._now < now <= self._idle_until:  # as for most of an IMU's samples
            self._now = now
        elif math.isfinite(now):
            outputs = self._run_up_to(now)
        if arrival is not None and (rejected := off_the_clock(sample, arrival)):
            return [*outputs, rejected]
        if type(sample) is WheelSample and isinstance(self.supervisor, CabControl):
            self.supervisor.add_wheel(sample)
        if self.decision is None:
            self._expect_route()  # the first fix should not have to choose among parallel tracks without it
        if self.corrector:
            sample = self.corrector.correct(sample, self.latest)
        if (verdict := self.estimator.add(sample)) is not None:
            outputs.append(verdict)
        if self.supervisor and isinstance(sample, GnssFix) and -math.inf < self._now < self._next_row / ROWS_PER_SECOND:
            outputs += self._supervise(self._now, self.estimator.estimate(self._now))
        return outputs

    def hear(self, report: StationReport, arrival: float | None = None) -> None:
        """Takes a station's report. It bears on the fixes that are added after it."""
        if self.corrector:
            self.corrector.hear(report, report.time if arrival is None else arrival)

    def take(self, given: CabInput) -> None:
        """The driver does this at its time, or at once if that has passed. A refusal comes as an event."""
        self.driver.plan(given)
        self._idle_until = -math.inf

    def take_now(self, given: CabInput | Claim) -> str:
        """For an input that is stamped with the present time. Returns why it is refused, or empty text."""
        if isinstance(given, Claim):
            self.estimator.claim(given)
            return ""
        if not isinstance(self.supervisor, CabControl):
            return "this train has no cab"
        refusal = self.supervisor.take(given)
        if claim := self.supervisor.entered_position():
            self.estimator.claim(claim)
        return refusal

    def advance(self, time: float) -> list[Output]:
        """Does what is due up to and at a time. Add that time's samples first."""
        outputs: list[Output] = []
        end = min(time, self._now + LONGEST_SILENCE_S)
        while (due := min(row_time := self._next_row / ROWS_PER_SECOND, self._next_other_time())) <= end:
            while self.driver.due <= due:
                self.take_now(self.driver.act()._replace(time=due))
            estimate = None
            if due == row_time:
                self._next_row += 1
                estimate = self.estimator.estimate(due)
            outputs += self._supervise(due, estimate)  # first, so that a row is written with its own instant's mode
            if estimate is not None:
                outputs.append(estimate)
                self.latest = estimate
            self._now = due
        if end < time:
            self._next_row, self._idle_until = math.inf, -math.inf
        return outputs

    def finish(self) -> list[Output]:
        """Does what is due at the time of the last sample."""
        return self.advance(self._now)

    def diagnostics(self, time: float) -> list[Diagnostic]:
        """The health of the position. The supervisor speaks through its events."""
        return [*self.estimator.diagnostics(time), *(self.corrector.diagnostics(time) if self.corrector else ())]

    def _run_up_to(self, now: float) -> list[Output]:
        outputs = self._catch_up(now)
        if self._now < now:
            self._now = now
            if self._next_row == math.inf:
                self._next_row = _first_row_from(now)
        if self._next_row < math.inf:
            self._idle_until = min(self._next_row / ROWS_PER_SECOND, self._next_other_time())
        return outputs

    def _catch_up(self, now: float) -> list[Output]:
        """A driver may be at work before any sensor is. That wait does not count as one for a position."""
        before, control = math.nextafter(now, -math.inf), self.supervisor
        if not (self._next_row == math.inf and self.driver.due < now and isinstance(control, CabControl)):
            return self.advance(before)
        self._now = max(self._now, self.driver.due, now - LONGEST_SILENCE_S + 1.0)
        self._next_row, control.switched_on = _first_row_from(self._now), False
        outputs = self.advance(before)
        control.switched_on = True
        return outputs

    def _next_other_time(self) -> float:
        """Of a trigger, or of what the driver does next."""
        due = self.decision.next_trigger_time if self.decision else None
        return min(math.inf if due is None else due, max(self.driver.due, self._now))

    def _supervise(self, time: float, estimate: Estimate | None) -> tuple[Event, ...]:
        if self.supervisor is None:
            return ()
        self.decision = self.supervisor.update(time, estimate)
        self._idle_until = -math.inf
        self._expect_route()
        self.driver.see(self.decision.events)
        return self.decision.events

    def _expect_route(self) -> None:
        supervisor = self.supervisor.supervisor if isinstance(self.supervisor, CabControl) else self.supervisor
        if isinstance(supervisor, Supervisor):
            journey = supervisor.journey
            self._prior.update(self.estimator, journey.name if journey else "", supervisor.journey_route)


def _first_row_from(time: float) -> int:
    row = round(time * ROWS_PER_SECOND)
    return row if row / ROWS_PER_SECOND >= time else row + 1
