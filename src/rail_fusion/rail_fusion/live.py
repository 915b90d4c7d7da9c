"""The estimator under a clock that it cannot trust: one that jumps, pauses or disagrees with the sensors."""

import math
from collections import Counter
from collections.abc import Callable

from rail_common.diagnostics import Diagnostic, Level
from rail_fusion.estimate import Estimate, Verdict
from rail_fusion.estimator import Estimator
from rail_sensors.samples import ImuSample, PositionReference, Sample, WheelSample

MAX_AHEAD_S = 0.5
MAX_BEHIND_S = 5.0
CLOCK_JUMP_S = 0.5  # a smaller step back is ridden out
TICK_S = 1e-6  # the least step between output stamps
REMEMBERED_S = 5.0  # how long a rejected stamp shows in the diagnostics
OFF_THE_CLOCK = "off_the_clock"
SOURCES: dict[type, str] = {ImuSample: "imu", WheelSample: "wheel", PositionReference: "reference"}


class LiveEstimator:
    def __init__(self, make_estimator: Callable[[], Estimator]) -> None:
        self._make_estimator = make_estimator
        self._resets = 0
        self._rejected: Counter[str] = Counter()
        self._begin()

    def _begin(self) -> None:
        self._estimator = self._make_estimator()
        self._now = 0.0
        self._newest_sample = self._last_output = self._last_rejection = -math.inf
        self._rejection = ""

    def set_clock(self, now: float) -> bool:
        """Starts afresh if the clock has jumped back, and says whether it did."""
        jumped = now < self._now - CLOCK_JUMP_S
        if jumped:
            self._resets += 1
            self._begin()
        self._now = now
        return jumped

    def add(self, sample: Sample) -> Verdict | None:
        """A sample whose stamp is far from the clock never reaches the estimator."""
        ahead_s = sample.time - self._now
        if self._now > 0 and -MAX_BEHIND_S <= ahead_s <= MAX_AHEAD_S:
            self._newest_sample = max(self._newest_sample, sample.time)
            return self._estimator.add(sample)
        side = "ahead of" if ahead_s > 0 else "behind"
        self._rejected[f"rejected {side} the clock"] += 1
        self._rejection = f"{type(sample).__name__} is stamped {abs(ahead_s):.1f} s {side} the clock"
        self._last_rejection = self._now
        return Verdict(sample.time, SOURCES.get(type(sample), "gnss"), OFF_THE_CLOCK)

    def estimate(self, *, news: bool = False) -> Estimate | None:
        """The estimate for now, stamped later than the one before. While the clock stands, only news gives one."""
        time = max(self._now, self._newest_sample)
        if time <= self._last_output and not news:
            return None
        estimate = self._estimator.estimate(max(time, self._last_output + TICK_S))
        if estimate is not None:
            self._last_output = estimate.time
        return estimate

    def at_newest_sample(self) -> Estimate | None:
        return self._estimator.estimate(self._newest_sample)

    def diagnostics(self) -> list[Diagnostic]:
        if self._now <= 0:
            return [Diagnostic("clock", Level.ERROR, "use_sim_time is set, but /clock is silent")]
        values = {"resets": self._resets, **self._rejected}
        troubled = self._now - self._last_rejection < REMEMBERED_S
        clock = Diagnostic("clock", Level.WARN if troubled else Level.OK, self._rejection if troubled else "ok", values)
        return [clock, *self._estimator.diagnostics(max(self._now, self._newest_sample))]
