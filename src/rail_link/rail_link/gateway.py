"""One host's end of a version 1 link: what to send, and what to believe. Times are by a steady clock."""

import secrets
from collections import Counter
from typing import NamedTuple

from rail_common.diagnostics import Diagnostic, Level
from rail_link.datagram import SESSION_BYTES, Datagram, Kind, Moment, seal, unseal
from rail_link.drops import Drop, DroppedError, Drops
from rail_link.freshness import Freshness
from rail_link.link import Host, Link
from rail_link.routes import ROUTES, Incoming, Route, are_peers
from rail_link.succession import Succession

HELLO_PERIOD_S = 0.5


class Outgoing(NamedTuple):
    to: Host
    data: bytes


class Gateway:
    def __init__(self, link: Link, name: str, key: bytes) -> None:
        self.host, self._key, self._max_age_s = link.host(name), key, link.max_age_s
        self._peers = {host.name: host for host in link.hosts if are_peers(self.host, host)}
        self._freshness = {name: Freshness(link.max_age_s) for name in self._peers}
        self._session = secrets.token_bytes(SESSION_BYTES)
        self._sent: Counter[str] = Counter()
        self._relayed: Counter[str] = Counter()
        self._succession = Succession()
        self.drops = Drops("dropped", "dropped a datagram", Drop)

    def hellos(self, now: float) -> list[Outgoing]:
        """Due every HELLO_PERIOD_S. They open sessions, and show that the link is alive."""
        return [self._outgoing(Kind.HELLO, peer, now) for peer in self._peers.values()]

    def send(self, route: Route, subject: str, payload: bytes, now: float) -> list[Outgoing]:
        """A local message, for each peer that may have it. One about another host goes nowhere."""
        return [
            self._outgoing(Kind.MESSAGE, peer, now, topic=route.topic, payload=payload)
            for peer in self._peers.values()
            if route.allows(self.host, peer, subject) and self._freshness[peer.name].heard is not None
        ]

    def receive(self, data: bytes, now: float) -> Incoming | Outgoing | None:
        """A message to publish, an answer to send, or nothing."""
        try:
            return self._receive(unseal(data, self._key), now)
        except DroppedError as dropped:
            self.drop(dropped.reason, now)
            return None

    def approve(self, incoming: Incoming, subject: str, now: float) -> bool:
        """A station or a train speaks for itself alone, and an order is for this train."""
        if not incoming.route.allows(incoming.sender, self.host, subject):
            self.drop(Drop.FORBIDDEN, now)
            return False
        self._relayed[incoming.sender.name] += 1
        return True

    def drop(self, reason: Drop, now: float) -> None:
        self.drops.count(reason, now)

    def diagnostics(self, now: float) -> list[Diagnostic]:
        return [self.drops.health(now), *(self._peer_health(name, now) for name in self._peers)]

    def _receive(self, datagram: Datagram, now: float) -> Incoming | Outgoing | None:
        sender = self._peers.get(datagram.sender)
        if sender is None or datagram.receiver != self.host.name:
            raise DroppedError(Drop.MISADDRESSED)
        try:
            earliest = self._freshness[sender.name].admit(datagram, Moment(self._session, now))
        except DroppedError as dropped:
            if datagram.kind is not Kind.HELLO or dropped.reason is not Drop.STALE:
                raise
            # Either of us may have restarted. Nothing is kept from it, so a recorded hello gains nothing.
            return self._outgoing(Kind.ANSWER, sender, now, echo=datagram.sent)
        if datagram.kind is not Kind.MESSAGE:
            return None
        route = ROUTES.get(datagram.topic)
        if route is None or not route.joins(sender, self.host):
            raise DroppedError(Drop.FORBIDDEN)
        stream, place = (sender.name, route.topic), (datagram.sent.session, datagram.counter)
        if route.replaces and not self._succession.admit(stream, *place, earliest, now):
            raise DroppedError(Drop.SUPERSEDED)
        return Incoming(route, sender, datagram.payload)

    def _outgoing(
        self, kind: Kind, to: Host, now: float, echo: Moment | None = None, topic: str = "", payload: bytes = b""
    ) -> Outgoing:
        self._sent[to.name] += 1
        moments = Moment(self._session, now), echo or self._freshness[to.name].echo
        datagram = Datagram(kind, self.host.name, to.name, self._sent[to.name], *moments, topic, payload)
        return Outgoing(to, seal(datagram, self._key))

    def _peer_health(self, name: str, now: float) -> Diagnostic:
        heard = self._freshness[name].heard
        if heard is None:
            return Diagnostic(f"peer {name}", Level.WARN, "silent: nothing has been heard")
        values = {"age_s": round(now - heard, 1), "limit_s": self._max_age_s, "messages": self._relayed[name]}
        if now - heard > self._max_age_s:
            return Diagnostic(f"peer {name}", Level.WARN, f"silent for {now - heard:.0f} s", values)
        return Diagnostic(f"peer {name}", Level.OK, "ok", values)
