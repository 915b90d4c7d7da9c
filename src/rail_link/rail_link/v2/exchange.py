"""One host's end of a version 2 link: what to send, and what is fresh. Times are by a steady clock.

TLS and the routers' rules prove who sent a message, but not when. So each carries the sender's steady time, and a
receiver asks each sender for its time once: the answer was made after the question, which bounds the difference between
their clocks. No calendar clock is used.
"""

import math
import secrets
import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from rail_link.drops import Drop, DroppedError, Drops
from rail_link.routes import ROUTES, Incoming, Party, Route, are_peers
from rail_link.succession import Succession
from rail_link.v2.access import ASK, TELL, Address, Sender

VERSION = 2
SESSION_BYTES = 8
ASK_PERIOD_S = 0.5
DRIFT = 2e-4  # between two crystals, each within 100 ppm
MOST_HELD = 32  # of one sender's messages, while its clock is not known
REASONS = Drop.MALFORMED, Drop.VERSION, Drop.MISADDRESSED, Drop.FORBIDDEN, Drop.STALE, Drop.SUPERSEDED

_HEADER = struct.Struct(f"!B{SESSION_BYTES}sQd")  # version, session, counter, time


class Letter(NamedTuple):
    address: Address
    data: bytes


class _Stamp(NamedTuple):
    session: bytes  # drawn at random when the gateway starts
    counter: int
    time: float


@dataclass
class _Peer:
    session: bytes = b""  # the one whose clock we know
    offset_s: float = 0.0  # added to its time, it gives the earliest that a message can have been sent, by ours
    offset_time: float = 0.0
    asked: float = -math.inf
    held: list[tuple[Route, _Stamp, bytes]] = field(default_factory=list)

    def offset_at(self, now: float) -> float:
        return self.offset_s - DRIFT * (now - self.offset_time)


class Exchange:
    def __init__(self, host: Party, max_age_s: float) -> None:
        self.host, self._max_age_s = Sender(host.name, host.role), max_age_s
        self._session, self._counter = secrets.token_bytes(SESSION_BYTES), 0
        self._peers: dict[Sender, _Peer] = {}
        self._succession = Succession()
        self._latest: dict[Address, tuple[float, Letter]] = {}
        self.drops = Drops("dropped", "dropped a message", REASONS)

    def send(self, route: Route, subject: str, payload: bytes, now: float) -> list[Letter]:
        is_ours = subject != "" if route.is_for_one else subject == self.host.name or not route.subject
        if route.sender is not self.host.role or not is_ours:
            return []
        letter = self._letter(subject if route.is_for_one else None, route.topic, payload, now)
        self._latest[letter.address] = now, letter
        return [letter]

    def latest(self, now: float) -> list[Letter]:
        """For a new connection: the last message on each key, if still fresh. There is no other backlog."""
        return [letter for sent, letter in self._latest.values() if now - sent < self._max_age_s]

    def receive(self, letter: Letter, now: float) -> list[Incoming | Letter]:
        """Messages to publish, and letters to send."""
        try:
            return self._receive(letter, now)
        except DroppedError as dropped:
            self.drops.count(dropped.reason, now, letter.address.sender.name)
            return []

    def approve(self, incoming: Incoming, subject: str, now: float) -> bool:
        if not incoming.route.allows(incoming.sender, self.host, subject):
            self.drops.count(Drop.FORBIDDEN, now, incoming.sender.name)
            return False
        return True

    def _receive(self, letter: Letter, now: float) -> list[Incoming | Letter]:
        receiver, topic, sender = letter.address
        if sender == self.host:  # a router hands a station's report to that station's other connections too
            return []
        if receiver not in (None, self.host.name):
            raise DroppedError(Drop.MISADDRESSED)
        stamp, payload = _opened(letter.data)
        if topic in (ASK, TELL) and are_peers(sender, self.host):
            if topic == ASK:
                return [self._letter(sender.name, TELL, letter.data[: _HEADER.size], now)]
            return list(self._learn_clock(sender, stamp, _opened(payload)[0], now))
        route = ROUTES.get(topic)
        if route is None or not route.joins(sender, self.host):
            raise DroppedError(Drop.FORBIDDEN)
        if self._succession.has_passed((sender, topic), stamp.session, stamp.counter):
            return []  # it came by another connection first
        peer = self._peers.setdefault(sender, _Peer())
        if stamp.session != peer.session:
            if all(stamp != held for _, held, _ in peer.held):
                peer.held = [*peer.held[1 - MOST_HELD :], (route, stamp, payload)]
            return list(self._ask(sender, now))
        # Drift makes messages seem older than they are, so ask again well before they would be dropped for it.
        seems_old = now - stamp.time - peer.offset_at(now) > self._max_age_s / 2
        return [*self._admit(sender, route, stamp, payload, now), *(self._ask(sender, now) if seems_old else ())]

    def _learn_clock(self, sender: Sender, told: _Stamp, asked: _Stamp, now: float) -> list[Incoming]:
        peer = self._peers.get(sender)
        if peer is None or asked.session != self._session or not 0 <= now - asked.time <= self._max_age_s:
            return []
        known_s = peer.offset_at(now) if told.session == peer.session else -math.inf
        peer.session, peer.offset_s, peer.offset_time = told.session, max(known_s, asked.time - told.time), now
        held, peer.held = [each for each in peer.held if each[1].session == told.session], []
        return [incoming for each in held for incoming in self._admit(sender, *each, now)]

    def _admit(self, sender: Sender, route: Route, stamp: _Stamp, payload: bytes, now: float) -> list[Incoming]:
        peer = self._peers[sender]
        if stamp.time + peer.offset_at(now) > now:  # our clock has stood still, as it does while a host sleeps
            peer.offset_s, peer.offset_time = now - stamp.time, now
        earliest = stamp.time + peer.offset_at(now)
        if now - earliest > self._max_age_s:
            self.drops.count(Drop.STALE, now, sender.name)
        elif not self._succession.admit((sender, route.topic), stamp.session, stamp.counter, earliest, now):
            self.drops.count(Drop.SUPERSEDED, now, sender.name)
        else:
            return [Incoming(route, sender, payload)]
        return []

    def _ask(self, sender: Sender, now: float) -> list[Letter]:
        peer = self._peers[sender]
        if now - peer.asked < ASK_PERIOD_S:
            return []
        peer.asked = now
        return [self._letter(sender.name, ASK, b"", now)]

    def _letter(self, receiver: str | None, topic: str, payload: bytes, now: float) -> Letter:
        self._counter += 1
        header = _HEADER.pack(VERSION, self._session, self._counter, now)
        return Letter(Address(receiver, topic, self.host), header + payload)


def _opened(data: bytes) -> tuple[_Stamp, bytes]:
    if len(data) < _HEADER.size:
        raise DroppedError(Drop.MALFORMED)
    version, session, counter, time = _HEADER.unpack_from(data)
    if version != VERSION:
        raise DroppedError(Drop.VERSION)
    if not math.isfinite(time):
        raise DroppedError(Drop.MALFORMED)
    return _Stamp(session, counter, time), data[_HEADER.size :]
