"""The recent past, kept so that a late measurement is fused at its own time and a bad one can be taken back."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable

from rail_fusion.aiding.trial import Trial
from rail_fusion.fusion import LONGEST_UNDO_S, UNDO_S, Event, Fusion, Tainted, Tick, Undo
from rail_sensors.samples import GnssFix

FEWEST_KEPT = 4
TICK_S = 0.25


class Timeline:
    def __init__(self, fusion: Fusion, max_delay_s: float) -> None:
        self.now = fusion
        self._kept_s = max_delay_s + LONGEST_UNDO_S + 2 * UNDO_S
        self._times: list[float] = []
        self._past: list[tuple[Fusion, Event]] = []  # each event, and the state before it
        self._stale_after = math.inf

    @property
    def start(self) -> float:
        return self._past[0][0].time if self._past else -math.inf

    def has(self, time: float, *kinds: type) -> bool:
        here = self._past[bisect_left(self._times, time) : bisect_right(self._times, time)]
        return any(isinstance(event, kinds) for _, event in here)

    def mark_stale(self, time: float) -> None:
        """IMU data has come for a time that has been run already. The next event runs it again."""
        self._stale_after = min(self._stale_after, time)

    def add(self, event: Event) -> Trial | None:
        later = self._rewind(min(event.time, self._stale_after))
        self._stale_after = math.inf
        position = bisect_right(later, event.time, key=lambda each: each.time)
        self._rerun(later[:position])
        trial = self._run(event)
        self._rerun(later[position:])
        if (undo := self.now.undo) is not None:
            self.now.undo = None
            self._rewrite(undo.start, lambda old: _tainted(old, undo))
            self.now.undo = None
        if len(self._times) > FEWEST_KEPT and self._times[FEWEST_KEPT] < self.now.time - self._kept_s:
            del self._times[0], self._past[0]
        return trial

    def forget_after(self, time: float) -> None:
        self._rewind(time)

    def _rewrite(self, start: float, change: Callable[[Event], Event]) -> None:
        events = [event for _, event in self._past[bisect_right(self._times, start) :]]
        if (changed := [change(event) for event in events]) != events:
            self._rewind(start)
            self._rerun(changed)

    def _rewind(self, time: float) -> list[Event]:
        """Goes back to before the events that are later than a time, and returns them."""
        index = bisect_right(self._times, time)
        if index == len(self._times):
            return []
        self.now, later = self._past[index][0], [event for _, event in self._past[index:]]
        del self._times[index:], self._past[index:]
        return later

    def _rerun(self, events: list[Event]) -> None:
        for event in events:
            if not isinstance(event, Tick) or event.time - self.now.time >= TICK_S:
                self._run(event)

    def _run(self, event: Event) -> Trial | None:
        self._times.append(event.time)
        self._past.append((self.now, event))
        self.now = self.now.copy()
        return self.now.apply(event)


def _tainted(event: Event, undo: Undo) -> Event:
    """The nearer a fix was to the loss, the worse."""
    if not isinstance(event, GnssFix) or event.time >= undo.end:
        return event
    return Tainted(event.time, event, undo.error_m * (event.time - undo.start) / (undo.end - undo.start))
