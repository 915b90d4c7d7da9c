"""Finds where a receiver's clock was stepped: at a leap second, or when it learns the leap seconds after a cold start.

The train runs on through such a step, so its stamps and its positions disagree. Stamps stay as they are, since they
are UTC from then on, and the estimator starts afresh.
"""

from collections.abc import Iterable

from rail_sensors.displacement import distance_m, speed_between
from rail_sensors.reading import Reading
from rail_sensors.samples import GnssFix, Sample
from rail_sensors.timing.scales import DAY_S, spoken_span, spoken_time

LEAST_JUMP_M = 2.0  # a step that moves the train by less is lost in the noise
STEADY_FIXES = 3  # stamps that repeat more often are two sources in one log
LONGEST_STEP_FORWARD_S = 40.0  # TAI less UTC; in a longer gap a train might have stopped and started


class StepFinder:
    """Is told which of one log's epochs were kept, and which were dropped for not being later."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._earlier: GnssFix | None = None
        self._latest: GnssFix | None = None
        self._overlap: tuple[GnssFix, GnssFix] | None = None  # its first and last
        self._steady = 0

    def dropped(self, sample: Sample) -> None:
        if isinstance(sample, GnssFix):
            if self._overlap and sample.time <= self._overlap[1].time:
                self._steady = 0
            self._overlap = self._overlap[0] if self._overlap else sample, sample

    def kept(self, sample: GnssFix, following: Iterable[Sample]) -> None:
        if self._earlier and self._latest and self._steady >= STEADY_FIXES:
            if self._overlap:
                step_s = _step_back_s(self._earlier, self._latest, *self._overlap, sample)
            else:
                step_s = _step_forward_s(self._earlier, self._latest, sample, following)
            if step_s:
                self._note(step_s, sample.time)
        self._steady = 0 if self._overlap else self._steady + 1
        self._earlier, self._latest, self._overlap = self._latest, sample, None

    def _note(self, step_s: float, time: float) -> None:
        self._reading.clock_steps.append(time)
        if len(self._reading.clock_steps) > 1:
            self._reading.count("more steps of the clock")
            return
        step = f"the clock steps {'back' if step_s < 0 else 'forward'} {spoken_span(abs(step_s))}"
        if round(step_s) == -1 and (time + 1) % DAY_S < 3:
            cause = "which is a leap second"
        else:
            cause = "as after a receiver's cold start. Other sensors cannot agree with the stamps on both sides"
        self._reading.warn(f"{step} at {spoken_time(time)}, {cause}. The position starts afresh there")


def _step_back_s(earlier: GnssFix, latest: GnssFix, first: GnssFix, last: GnssFix, fix: GnssFix) -> float:
    """A late or copied row lies behind the train. After a step, the rows that were dropped lead on to the next fix."""
    step_s = latest.time + (fix.time - last.time) - first.time
    speed_mps = min(speed_between(earlier, latest), speed_between(last, fix))
    jump_m = distance_m(latest, fix) - distance_m(last, fix)
    return -step_s if jump_m > max(LEAST_JUMP_M, 0.5 * speed_mps * min(step_s, LONGEST_STEP_FORWARD_S)) else 0.0


def _step_forward_s(earlier: GnssFix, latest: GnssFix, fix: GnssFix, following: Iterable[Sample]) -> float:
    """In an outage the train moves on. Over a step of whole seconds it moves as far as between any two epochs."""
    step_s = (fix.time - latest.time) - (latest.time - earlier.time)
    if not 0.9 < step_s < LONGEST_STEP_FORWARD_S or abs(step_s - round(step_s)) > 0.05:
        return 0.0
    after = next(iter(following), None)
    if not isinstance(after, GnssFix) or abs((after.time - fix.time) - (latest.time - earlier.time)) > 0.05:
        return 0.0
    steps_m = distance_m(earlier, latest), distance_m(latest, fix), distance_m(fix, after)
    is_even = max(steps_m) < 1.25 * min(steps_m)
    return step_s if is_even and speed_between(earlier, latest) * step_s > 2 * LEAST_JUMP_M * step_s**0.5 else 0.0
