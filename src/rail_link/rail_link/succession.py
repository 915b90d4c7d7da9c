"""Keeps an older message from following a newer one, such as a list of orders that lacks the latest order."""

from collections.abc import Hashable
from typing import NamedTuple


class _Last(NamedTuple):
    session: bytes
    counter: int
    arrived: float


class Succession:
    def __init__(self) -> None:
        self._last: dict[Hashable, _Last] = {}

    def admit(self, stream: Hashable, session: bytes, counter: int, earliest: float, now: float) -> bool:
        """Whether a message is surely newer than the last of its stream, which is one sender's topic.

        Counters order one run of the sender. A message from another run is surely newer only if the `earliest` that
        it can have been sent, by our clock, is after the last one arrived.
        """
        last = self._last.get(stream)
        if last and not (counter > last.counter if session == last.session else earliest >= last.arrived):
            return False
        self._last[stream] = _Last(session, counter, now)
        return True

    def has_passed(self, stream: Hashable, session: bytes, counter: int) -> bool:
        """Whether this message, or a later one of the same run, has been admitted."""
        last = self._last.get(stream)
        return last is not None and session == last.session and counter <= last.counter
