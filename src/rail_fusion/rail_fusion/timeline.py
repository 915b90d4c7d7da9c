"""The recent past, kept so that a late measurement is fused at its own time and a bad one can be taken back."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable

from rail_fusion.fusion import LONGEST_UNDO_S, UNDO_S, Event, Fusion, Tainted, Tick, Undo
from rail_fusion.monitor.bank import InnovationTest
from rail_sensors.samples import GnssFix

FEWEST_KEPT = 4  # events, however slow the sensors are
TICK_S = 0.25  # the inertial errors are linear over this time
DENSE_S, SPARSE_S = 0.6, 1.0  # most late samples are within the first; before that, one state is kept in the second
IN_ORDER_S = 10.0  # once no sample has been late for this long, as in a recording, no state is kept densely


class Timeline:
    def __init__(self, fusion: Fusion, max_delay_s: float) -> None:
        self.now = fusion
        self._kept_s = max_delay_s + LONGEST_UNDO_S + 2 * UNDO_S
        self._times: list[float] = []
        self._past: list[tuple[Fusion | None, Event]] = []  # each event, and for some the state before it
        self._thinned_to = self._kept_at = self._rewound_at = -math.inf
        self._stale_after = math.inf

    @property
    def start(self) -> float:
        return first.time if self._past and (first := self._past[0][0]) else -math.inf

    def has(self, time: float, *kinds: type) -> bool:
        here = self._past[bisect_left(self._times, time) : bisect_right(self._times, time)]
        return any(isinstance(event, kinds) for _, event in here)

    def mark_stale(self, time: float) -> None:
        """IMU data has come for a time that has been run already. The next event runs it again."""
        self._stale_after = min(self._stale_after, time)

    def add(self, event: Event) -> InnovationTest | None:
        later = self._rewind(min(event.time, self._stale_after))
        self._stale_after = math.inf
        position = bisect_right(later, event.time, key=lambda each: each.time)
        self._rerun(later[:position])
        test = self._run(event)
        self._rerun(later[position:])
        if (undo := self.now.undo) is not None:
            self.now.undo = None
            self._rewrite(undo.start, lambda old: _tainted(old, undo))
            self.now.undo = None
        if self.now.time > self._thinned_to + DENSE_S + SPARSE_S:
            self._thin()
        return test

    def forget_after(self, time: float) -> None:
        self._rerun([event for event in self._rewind(time) if event.time <= time])
        self._thinned_to = min(self._thinned_to, time)

    def _thin(self) -> None:
        """Lets go of most states that only a very late sample would need, and of all that none can."""
        first, self._thinned_to = bisect_right(self._times, self._thinned_to), self.now.time - DENSE_S
        kept = [index for index in range(first, bisect_right(self._times, self._thinned_to)) if self._past[index][0]]
        for index in kept[1:]:
            self._past[index] = None, self._past[index][1]
        oldest = self._restart_for(bisect_right(self._times, self.now.time - self._kept_s) - FEWEST_KEPT)
        del self._times[:oldest], self._past[:oldest]

    def _restart_for(self, index: int) -> int:
        """The last event up to this one whose state was kept."""
        while index > 0 and self._past[index][0] is None:
            index -= 1
        return max(index, 0)

    def _rewrite(self, start: float, change: Callable[[Event], Event]) -> None:
        events = [event for _, event in self._past[bisect_right(self._times, start) :]]
        if (changed := [change(event) for event in events]) != events:
            self._rerun([event for event in self._rewind(start) if event.time <= start] + changed)

    def _rewind(self, time: float) -> list[Event]:
        """Goes back at least to before the events that are later than a time, and returns all that it has undone."""
        index = bisect_right(self._times, time)
        if index == len(self._times):
            return []
        index = self._restart_for(index)
        before, later = self._past[index][0], [event for _, event in self._past[index:]]
        assert before is not None
        self._rewound_at, self._kept_at = self.now.time, -math.inf
        self.now, self._thinned_to = before, min(self._thinned_to, before.time)
        del self._times[index:], self._past[index:]
        return later

    def _rerun(self, events: list[Event]) -> None:
        for event in events:
            if not isinstance(event, Tick) or event.time - self.now.time >= TICK_S:
                self._run(event)

    def _run(self, event: Event) -> InnovationTest | None:
        self._times.append(event.time)
        if event.time - self._rewound_at < IN_ORDER_S or event.time - self._kept_at >= SPARSE_S:
            self._past.append((self.now, event))
            self.now, self._kept_at = self.now.copy(), event.time
        else:
            self._past.append((None, event))
        return self.now.apply(event)


def _tainted(event: Event, undo: Undo) -> Event:
    """The nearer a fix was to the loss, the worse."""
    if not isinstance(event, GnssFix) or event.time >= undo.end:
        return event
    return Tainted(event.time, event, undo.error_m * (event.time - undo.start) / (undo.end - undo.start))
