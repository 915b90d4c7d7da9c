"""Gives their fractions back to samples that come several times a second, but are stamped in whole seconds."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, islice, pairwise
from operator import itemgetter
from statistics import fmean, median
from typing import TypeVar

from rail_sensors.displacement import distance_m
from rail_sensors.reading import Reading
from rail_sensors.samples import GnssFix, Sample

S = TypeVar("S", bound=Sample)

NEIGHBOURS = 4  # seconds on each side, which show the rate
MAX_RATE_HZ = 2000
PROBE = 8  # so many stamps in a row with a fraction show that a log has them


def spread_within_seconds(samples: Iterable[S], reading: Reading) -> Iterator[S]:
    source = iter(samples)
    first = list(islice(source, PROBE))
    if any(sample.time % 1 for sample in first):
        return chain(first, source)
    return _spread(chain(first, source), reading)


def _spread(samples: Iterator[S], reading: Reading) -> Iterator[S]:
    seconds = _seconds(samples)
    before: deque[list[S]] = deque(maxlen=NEIGHBOURS)
    after = deque(islice(seconds, NEIGHBOURS + 1))
    has_warned = False
    while after:
        second = after.popleft()
        after.extend(islice(seconds, 1))
        window = [*before, second, *after]
        rate_hz = _rate_hz(window) if second[0].time % 1 == 0 and max(map(len, window)) > 1 else 1.0
        if rate_hz < 2 or not _are_distinct(window):
            yield from second
        else:
            if not has_warned:
                has_warned = True
                reading.warn(
                    f"has repeated time stamps: whole seconds at {rate_hz:g} Hz. The samples are spread evenly over "
                    "each second; log the fraction of the second"
                )
            follows = bool(before) and before[-1][0].time == second[0].time - 1
            leads = bool(after) and after[0][0].time == second[0].time + 1
            fractions = _fractions(len(second), rate_hz, follows, leads)
            if not fractions:
                reading.drop("repeated time stamp, in a second with too few or too many samples", count=len(second))
            for sample, fraction in zip(second, fractions, strict=False):
                yield sample._replace(time=round(sample.time + fraction, 6))  # type: ignore[misc]
        before.append(second)


def _seconds(samples: Iterator[S]) -> Iterator[list[S]]:
    for _, group in groupby(samples, key=itemgetter(0)):
        while second := list(islice(group, MAX_RATE_HZ)):
            yield second


def _rate_hz(window: Sequence[list[S]]) -> float:
    """From pairs of seconds, as 2.5 Hz gives two and three samples by turns. The first and last may be partial."""
    counts = [len(second) for second in (window[1:-1] if len(window) > 3 else window)]
    if len({second[0].time for second in window}) < 2:  # a clock that stands shows no rate
        return 1.0
    return round(median(one + other for one, other in pairwise(counts))) / 2


def _are_distinct(window: Sequence[list[S]]) -> bool:
    """The samples of a second are successive measurements, and not one measurement written several times."""
    within = [pair for second in window for pair in pairwise(second)]
    across = [(one[-1], other[0]) for one, other in pairwise(window) if other[0].time - one[0].time == 1]
    steps_within, steps_across = _steps_m(within), _steps_m(across)
    if steps_within and steps_across:
        return fmean(steps_within) >= 0.4 * median(steps_across) and fmean(steps_across) >= 0.1 * median(steps_within)
    return any(one != other for one, other in within) or all(one[1:] == other[1:] for one, other in across)


def _steps_m(pairs: Iterable[tuple[Sample, Sample]]) -> list[float]:
    return [distance_m(one, other) for one, other in pairs if isinstance(one, GnssFix) and isinstance(other, GnssFix)]


def _fractions(count: int, rate_hz: float, follows: bool, leads: bool) -> list[float]:
    """None where it cannot be told which of a second's samples are missing."""
    missing, tolerance = math.ceil(rate_hz) - count, max(1.0, 0.1 * rate_hz)
    if missing <= 0:
        return [index / (count if missing else rate_hz) for index in range(count)] if -missing <= tolerance else []
    if follows != leads:  # the log starts or ends in this second, or an outage does
        start = 0.0 if follows else 1 - count / rate_hz
    elif missing <= tolerance:
        start = missing / rate_hz / 2  # half way between the extremes
    else:
        return []
    return [start + index / rate_hz for index in range(count)]


class LiveFractions:
    """The same for a live receiver, which cannot look ahead: by the last second's rate, checked by the arrival."""

    def __init__(self) -> None:
        self.rate_hz = 0
        self._counts: deque[int] = deque(maxlen=3)  # of the last seconds that were heard from their start
        self._second = self._began = math.nan
        self._count = 0
        self._is_from_start = False

    def time(self, stamp: float, arrival: float) -> float | None:
        """None where the fraction cannot be told."""
        if stamp != self._second:
            follows = stamp == self._second + 1
            if follows and self._is_from_start:
                self._counts.append(self._count)
                self.rate_hz = max(self._counts)
            self._second, self._began, self._count, self._is_from_start = stamp, arrival, 1, follows
            return stamp
        self._count += 1
        fraction = arrival - self._began
        if self.rate_hz >= self._count:  # a late arrival is a lost epoch only if it is most of a period late
            fraction = max(self._count - 1, math.floor(fraction * self.rate_hz + 0.25)) / self.rate_hz
        return round(stamp + fraction, 6) if self._is_from_start and stamp % 1 == 0 and 0 < fraction < 1 else None
