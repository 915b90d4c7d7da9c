"""Finds a position that is given again under a new stamp. Taken as a measurement, it would hold the train back."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from rail_sensors.displacement import distance_m, speed_between
from rail_sensors.reading import Reading
from rail_sensors.samples import GnssFix, Sample

S = TypeVar("S", bound=Sample)

SENT_AGAIN = "repeated fix, sent again within one epoch"
HELD = "repeated fix, which holds the position before it while the train moves"

MOST_COPIES = 4  # a driver may publish on each of RMC, GGA, GNS and GLL
BURST_S, BURST_SHARE = 0.1, 0.2  # copies come within this time, and within this share of the time between epochs
LONGEST_HOLD_S = 2.5  # a receiver that stays frozen is a fault for the estimator to see
SAME_PLACE_M = 0.05
MOVING_MPS = 3.0  # no train stops from this speed between two epochs


class HeldFixes:
    """Needs no later fix, so it serves live topics too."""

    def __init__(self) -> None:
        self._latest: GnssFix | None = None
        self._earlier: GnssFix | None = None

    def is_repeat(self, fix: GnssFix) -> bool:
        latest, earlier = self._latest, self._earlier
        age_s = math.inf if latest is None else fix.time - latest.time
        if latest is not None and 0 < age_s < LONGEST_HOLD_S and distance_m(latest, fix) < SAME_PLACE_M:
            if self._is_moving(fix, latest, earlier) and (age_s > 0.05 or fix[1:3] == latest[1:3]):
                return True
            if fix[1:3] == latest[1:3]:
                return False  # the next step is timed from where the hold began
        self._earlier, self._latest = latest, fix
        return False

    @staticmethod
    def _is_moving(fix: GnssFix, latest: GnssFix, earlier: GnssFix | None) -> bool:
        """By the last two positions, and by the receiver's speed too where it gives one."""
        if earlier is None or not 0 < latest.time - earlier.time < LONGEST_HOLD_S:
            return False
        return speed_between(earlier, latest) > MOVING_MPS and (fix.speed_mps is None or fix.speed_mps > MOVING_MPS)


def without_repeats(epochs: Iterable[S], reading: Reading) -> Iterator[S]:
    held = HeldFixes()
    for epoch in _one_for_each_burst(iter(epochs), reading):
        if isinstance(epoch, GnssFix) and held.is_repeat(epoch):
            reading.drop(HELD)
        else:
            yield epoch


def _one_for_each_burst(source: Iterator[S], reading: Reading) -> Iterator[S]:
    ahead: deque[S] = deque()
    previous: S | None = None
    while True:
        ahead.extend(islice(source, MOST_COPIES + 1 - len(ahead)))
        if not ahead:
            return
        burst = [ahead.popleft() for _ in range(_burst_size(previous, ahead))]
        if len(burst) > 1:
            burst = _newest(previous, burst, ahead[0] if ahead else None, reading)
        yield from burst
        previous = burst[-1]


def _burst_size(previous: Sample | None, ahead: Sequence[Sample]) -> int:
    if len(ahead) < 2 or not 0 <= ahead[1].time - ahead[0].time <= BURST_S:
        return 1
    before_s = math.inf if previous is None else ahead[0].time - previous.time
    for size in range(2, min(len(ahead), MOST_COPIES) + 1):
        span_s = ahead[size - 1].time - ahead[0].time
        after_s = ahead[size].time - ahead[size - 1].time if size < len(ahead) else math.inf
        if 0 <= span_s <= BURST_S and span_s < BURST_SHARE * min(before_s, after_s) < math.inf:
            return size
    return 1


def _newest(previous: Sample | None, burst: list[S], following: Sample | None, reading: Reading) -> list[S]:
    """The first copy that is not stale. A burst that holds successive positions is a logger's backlog, and stays."""
    fixes = [epoch for epoch in burst if isinstance(epoch, GnssFix)]
    if len(fixes) < len(burst):
        return burst
    spread_m = distance_m(fixes[0], fixes[-1])
    if isinstance(previous, GnssFix):
        is_stale = [distance_m(previous, fix) < 0.25 * spread_m for fix in fixes]
        is_copy = any(is_stale) or spread_m <= 0.25 * distance_m(previous, fixes[0]) or spread_m < 1.0
    elif isinstance(following, GnssFix):  # the next burst begins where this one ends
        is_stale = [
            distance_m(fix, following) > 0.75 * spread_m > 0.75 + distance_m(fixes[-1], following) for fix in fixes
        ]
        is_copy = any(is_stale) or spread_m < 1.0
    else:
        return burst
    if not is_copy or (fixes[0].time == fixes[-1].time and not is_stale[0]):  # equal stamps are counted as such
        return burst
    reading.drop(SENT_AGAIN, count=len(burst) - 1)
    return [next((epoch for epoch, stale in zip(burst, is_stale, strict=True) if not stale), burst[-1])]
