"""Tells a peer's new datagrams from recorded ones, with no calendar clock and nothing stored on disk.

A peer's session counts once it has echoed a recent moment of ours, which no recording from before our start can.
The echo also ties its clock to ours. From then on each datagram's age is known, even if the link works one way only.
"""

from dataclasses import dataclass, field

from rail_link.datagram import Datagram, Moment
from rail_link.drops import Drop, DroppedError

REORDER_WINDOW = 256  # datagrams


@dataclass
class _Session:
    lowest: int  # every counter below it is spent
    offset_s: float  # added to the peer's time, it gives the earliest that a datagram can have been sent, by ours
    heard: float
    seen: set[int] = field(default_factory=set)

    def spend(self, counter: int) -> None:
        self.seen.add(counter)
        if len(self.seen) > REORDER_WINDOW:
            self.lowest = min(self.seen) + 1
            self.seen.remove(self.lowest - 1)


class Freshness:
    def __init__(self, max_age_s: float) -> None:
        self._max_age_s = max_age_s
        self._sessions: dict[bytes, _Session] = {}
        self.echo = Moment()  # to send back
        self.heard: float | None = None

    def admit(self, datagram: Datagram, now: Moment) -> float:
        """The earliest that the datagram can have been sent. Raises DroppedError unless it is new and recent."""
        sent, echo = datagram.sent, datagram.echo
        answers_us = echo.session == now.session and 0 <= now.time - echo.time <= self._max_age_s
        session = self._sessions.get(sent.session)
        if session is None:
            if not answers_us:
                raise DroppedError(Drop.STALE)
            # An ended session may go once its last datagram is too old to open it again.
            self._sessions = {k: s for k, s in self._sessions.items() if now.time - s.heard <= self._max_age_s}
            session = self._sessions[sent.session] = _Session(datagram.counter, echo.time - sent.time, now.time)
        if datagram.counter < session.lowest or datagram.counter in session.seen:
            raise DroppedError(Drop.REPLAYED)
        offset_s = max(session.offset_s, echo.time - sent.time) if answers_us else session.offset_s
        offset_s = min(offset_s, now.time - sent.time)  # the clocks run at slightly different rates
        if not now.time - (sent.time + offset_s) <= self._max_age_s:
            raise DroppedError(Drop.STALE)
        session.spend(datagram.counter)
        session.offset_s, session.heard = offset_s, now.time
        self.echo, self.heard = sent, now.time
        return sent.time + offset_s
