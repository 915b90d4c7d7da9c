"""The estimator under a clock that it cannot trust: one that jumps, pauses or disagrees with the sensors."""

import math
from collections import Counter
from collections.abc import Callable

from rail_common.diagnostics import Diagnostic, Level
from rail_fusion.estimate import Estimate, Verdict
from rail_fusion.estimator import Estimator
from rail_fusion.stamps import SOURCES
from rail_sensors.samples import Sample
from rasbs_station.corrector import Corrector

MAX_AHEAD_S = 0.5
MAX_BEHIND_S = 5.0
CLOCK_JUMP_S = 0.5  # a smaller step back is ridden out
TICK_S = 1e-6  # the least step between output stamps
REMEMBERED_S = 5.0  # how long a rejected stamp shows in the diagnostics
OFF_THE_CLOCK = "off_the_clock"


def off_the_clock(sample: Sample, now: float) -> Verdict | None:
    """The rejection of a sample whose stamp is far from the clock. Such a sample must not reach the estimator."""
    if now > 0 and -MAX_BEHIND_S <= sample.time - now <= MAX_AHEAD_S:
        return None
    return Verdict(sample.time, SOURCES[type(sample)], OFF_THE_CLOCK)


class LiveEstimator:
    def __init__(self, make_estimator: Callable[[], Estimator], make_corrector: Callable[[], Corrector]) -> None:
        self._make_estimator, self._make_corrector = make_estimator, make_corrector
        self._resets = 0
        self._rejected: Counter[str] = Counter()
        self._begin()

    def _begin(self) -> None:
        self.estimator, self.corrector = self._make_estimator(), self._make_corrector()
        self.now = 0.0
        self.last_output = -math.inf
        self._latest: Estimate | None = None
        self._newest_sample = self._last_rejection = -math.inf
        self._rejection = ""

    def set_clock(self, now: float) -> bool:
        """Starts afresh if the clock has jumped back, and says whether it did."""
        jumped = now < self.now - CLOCK_JUMP_S
        if jumped:
            self._resets += 1
            self._begin()
        self.now = max(now, self.now)
        return jumped

    def add(self, sample: Sample) -> Verdict | None:
        if (rejected := off_the_clock(sample, self.now)) is None:
            self._newest_sample = max(self._newest_sample, sample.time)
            return self.estimator.add(self.corrector.correct(sample, self._latest))
        ahead_s = sample.time - self.now
        side = "ahead of" if ahead_s > 0 else "behind"
        self._rejected[f"rejected {side} the clock"] += 1
        self._rejection = f"{type(sample).__name__} is stamped {abs(ahead_s):.1f} s {side} the clock"
        self._last_rejection = self.now
        return rejected

    def estimate(self, time: float) -> Estimate | None:
        """The estimate for a time, or as soon after it as keeps the stamps rising strictly."""
        estimate = self.estimator.estimate(max(time, self._newest_sample, self.last_output + TICK_S))
        if estimate is not None:
            self._latest, self.last_output = estimate, estimate.time
        return estimate

    def diagnostics(self) -> list[Diagnostic]:
        if self.now <= 0:
            return [Diagnostic("clock", Level.ERROR, "use_sim_time is set, but /clock is silent")]
        values = {"resets": self._resets, **self._rejected}
        troubled = self.now - self._last_rejection < REMEMBERED_S
        clock = Diagnostic("clock", Level.WARN if troubled else Level.OK, self._rejection if troubled else "ok", values)
        time = max(self.now, self._newest_sample)
        return [clock, *self.estimator.diagnostics(time), *self.corrector.diagnostics(time)]
