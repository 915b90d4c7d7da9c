"""Makes one sensor's stamps rise strictly, at the least cost in samples, and merges the sensors."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from operator import itemgetter
from statistics import median
from typing import TypeVar

from rail_common.errors import InputError
from rail_sensors.reading import Reading
from rail_sensors.samples import GnssFix, Sample
from rail_sensors.timing.steps import StepFinder

S = TypeVar("S", bound=Sample)

LOOK_AHEAD, BLOCK = 256, 64  # samples
PLAIN_STEP_S = 1.05  # a stamp that is wrongly ahead by less costs too little to look for
STRAY_S = 3600.0  # a stamp this far from all its neighbours is taken as wrong
CLOCK_SET_S = 1e9  # in 2001; a clock that was not yet set starts in 1970, 1980 or 2000


def in_time_order(samples: Iterable[S], reading: Reading) -> Iterator[S]:
    """Drops and counts repeated, late and stray stamps. A stamp far in the future must not hide all that follow it."""
    source = iter(samples)
    ahead: deque[S] = deque()
    first = last = -math.inf
    usual_s = 0.0  # the step before
    steps = StepFinder(reading)
    while (sample := ahead.popleft() if ahead else next(source, None)) is not None:
        if (time := sample.time) <= last:
            reading.drop("repeated time stamp" if time == last else "time stamp out of order")
            steps.dropped(sample)
            continue
        if time - last > PLAIN_STEP_S:
            ahead.extend(islice(source, LOOK_AHEAD - len(ahead)))
            if _is_stray(time, last, [other.time for other in ahead], reading, usual_s):
                reading.drop("time stamp far from its neighbours")
                continue
            first = time if first == -math.inf else first
        usual_s, last = time - last, time
        if isinstance(sample, GnssFix):
            steps.kept(sample, ahead)
        yield sample
    if first == -math.inf:
        reading.warn("has no samples")
    else:
        reading.span = first, last


def merged(streams: Sequence[Iterator[S]]) -> Iterator[S]:
    """As `heapq.merge` by time, for stamps that rise strictly. To sort blocks is quicker."""
    return chain.from_iterable(_merged_blocks(streams))


def _merged_blocks(streams: Sequence[Iterator[S]]) -> Iterator[list[S]]:
    time_of = itemgetter(0)
    waiting: list[list[S]] = [[] for _ in streams]
    while True:
        waiting = [samples or list(islice(stream, BLOCK)) for samples, stream in zip(waiting, streams, strict=True)]
        if not any(waiting):
            return
        known_until = min(samples[-1].time for samples in waiting if samples)
        block: list[S] = []
        for samples in waiting:
            count = bisect_right(samples, known_until, key=time_of)
            block += samples[:count]
            del samples[:count]
        yield sorted(block, key=time_of)


def _is_stray(time: float, last: float, ahead: list[float], reading: Reading, usual_s: float) -> bool:
    if not ahead:
        return max(STRAY_S, 10 * usual_s if usual_s < math.inf else 0.0) < time - last < math.inf
    if last == -math.inf:
        if len(ahead) > 2 and all(earlier > later for earlier, later in pairwise([time, *ahead])):
            raise InputError("runs backward in time: sort it with the oldest row first", reading.path)
        if len(ahead) > 1 and _was_not_yet_set(time, ahead):
            return True
    if min(ahead) >= time:
        return False
    hidden = [index for index, other in enumerate(ahead) if last < other < time]
    return bool(hidden) and len({ahead[index] for index in hidden}) > hidden[0] + 1


def _was_not_yet_set(time: float, ahead: list[float]) -> bool:
    """A log's first stamps are far before the rest. A whole ride with a likely date is an earlier trip, and stays."""
    steps = [later - earlier for earlier, later in pairwise(ahead)]
    if median(ahead) - time < STRAY_S * 24 or median(steps) > STRAY_S / 10:
        return False
    return time < CLOCK_SET_S or ahead[1] - time > STRAY_S * 24
