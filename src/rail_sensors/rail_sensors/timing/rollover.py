"""Mends the date of a receiver whose week number rolls over while it runs."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from rail_common.times import LATEST_S
from rail_sensors.reading import Reading
from rail_sensors.samples import GnssFix, Sample
from rail_sensors.timing.scales import DAY_S, GPS_EPOCH, ROLLOVER_S, spoken_time

S = TypeVar("S", bound=Sample)


def rollovers_in(seconds: float) -> int:
    """How many times 1024 weeks a jump in time is, to within a day. Zero for any other jump."""
    count = round(seconds / ROLLOVER_S) if abs(seconds) < 3.5 * ROLLOVER_S else 0
    return count if abs(seconds - count * ROLLOVER_S) < DAY_S else 0


class Rollover:
    """Keeps stamps in the era of the first one, or in a later one once the receiver has shown it."""

    def __init__(self, latest: float | None = None) -> None:
        self._latest = latest

    def mended(self, time: float, *, is_trusted: bool = True) -> float:
        """A stamp without a fix is not trusted: the receiver's clock may then say anything."""
        if self._latest is not None:
            time += max(rollovers_in(self._latest - time), 0) * ROLLOVER_S
        if is_trusted:
            self._latest = time
        return time


def eras_behind(read: Callable[[], Iterable[Sample]], written: float) -> int:
    """How far the first fix is behind the era that the log later shows. `written` is the time of the file."""
    fixes = (sample.time for sample in read() if isinstance(sample, GnssFix))
    first = next(islice(fixes, 1), None)
    if first is None or not GPS_EPOCH < first < written + DAY_S - ROLLOVER_S:  # most logs need no more reading
        return 0
    previous = first
    for time in fixes:
        if count := rollovers_in(time - previous):
            return max(count, 0)
        previous = time
    return 0


def in_one_era(epochs: Iterable[S], reading: Reading, behind: int = 0) -> Iterator[S]:
    rollover: Rollover | None = None
    has_warned = False
    for epoch in epochs:
        if not abs(epoch.time) < LATEST_S:
            reading.drop("time stamp far from its neighbours")
            continue
        is_fix = isinstance(epoch, GnssFix)
        if rollover is None and is_fix:
            rollover = Rollover(epoch.time + behind * ROLLOVER_S)
        time = epoch.time if rollover is None else rollover.mended(epoch.time, is_trusted=is_fix)
        if time != epoch.time and not has_warned:
            has_warned = True
            reading.warn(
                f"the receiver's week number rolled over: {spoken_time(epoch.time)} is read as {spoken_time(time)}, "
                "1024 weeks later, to follow the rest of the log. Update its firmware"
            )
        yield epoch if time == epoch.time else epoch._replace(time=time)  # type: ignore[misc]
