"""Makes one sensor's stamps rise strictly, at the least cost in samples."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from statistics import median
from typing import TypeVar

from rail_common.errors import InputError
from rail_sensors.reading import Reading
from rail_sensors.samples import Sample

S = TypeVar("S", bound=Sample)

LOOK_AHEAD = 256  # samples
PLAIN_STEP_S = 1.05  # a stamp that is wrongly ahead by less costs too little to look for
STRAY_S = 3600.0  # a stamp this far from all its neighbours is taken as wrong


def in_time_order(samples: Iterable[S], reading: Reading) -> Iterator[S]:
    """Drops and counts repeated, late and stray stamps. A stamp far in the future must not hide all that follow it."""
    source = iter(samples)
    ahead: deque[S] = deque()
    first = last = -math.inf
    while (sample := ahead.popleft() if ahead else next(source, None)) is not None:
        if sample.time <= last:
            reading.drop("repeated time stamp" if sample.time == last else "time stamp out of order")
            continue
        if sample.time - last > PLAIN_STEP_S:
            ahead.extend(islice(source, LOOK_AHEAD - len(ahead)))
            if _is_stray(sample.time, last, [other.time for other in ahead], reading):
                reading.drop("time stamp far from its neighbours")
                continue
            first = sample.time if first == -math.inf else first
        last = sample.time
        yield sample
    if first == -math.inf:
        reading.warn("has no samples")
    else:
        reading.span = first, last


def _is_stray(time: float, last: float, ahead: list[float], reading: Reading) -> bool:
    if not ahead:
        return STRAY_S < time - last < math.inf
    if last == -math.inf:
        if len(ahead) > 2 and all(earlier > later for earlier, later in pairwise([time, *ahead])):
            raise InputError("runs backward in time: sort it with the oldest row first", reading.path)
        if len(ahead) > 1 and median(ahead) - time > STRAY_S * 24:  # a clock that was not yet set
            return True
    if min(ahead) >= time:
        return False
    hidden = [index for index, other in enumerate(ahead) if last < other < time]
    return bool(hidden) and len({ahead[index] for index in hidden}) > hidden[0] + 1
