"""Keeps a host connected to one router.

Opening a session takes four round trips, and each packet lost in them costs a second. So after an outage many calls are
under way at once. All that get through are used until the link has settled, and then all but one are closed.
"""

import atexit
import math
import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue

import zenoh

from rail_common.diagnostics import Diagnostic, Level
from rail_link.link import Role
from rail_link.radio import MOST_AT_ONCE
from rail_link.routes import ROUTES
from rail_link.v2 import access
from rail_link.v2.certificates import Credentials
from rail_link.v2.configs import client_config
from rail_link.v2.exchange import Letter
from rail_link.v2.roster import Member, Roster
from rail_link.v2.sockets import DEAD_S, hang_up, keep_sockets_tuned

CALL_PERIOD_S = 0.05  # with a fifth of packets lost, one call in ten loses none
LINE_CALLS_PER_S = 100.0
AFTER_REFUSAL_S = 1.0
SETTLE_S = 4.0
CHECK_S = 0.2
EXIT_S = 2.0
THREAD_NAME = "link call"
MOST_WAITING = 10_000  # messages; beyond that, Zenoh stops reading the connection


class Connection:
    def __init__(self, config: zenoh.Config) -> None:
        """Blocks until the session is open. Raises zenoh.ZError."""
        keep_sockets_tuned()
        self._session = zenoh.open(config)
        self._subscribers: list[zenoh.Subscriber[zenoh.Handler[zenoh.Sample]]] = []

    @property
    def far_end(self) -> str | None:
        """The common name in the router's certificate, while the connection lasts."""
        return next((link.auth_identifier for link in self._session.info.links()), None)

    def subscribe(self, key: str) -> None:
        channel: zenoh.handlers.FifoChannel[zenoh.Sample] = zenoh.handlers.FifoChannel(MOST_WAITING)
        self._subscribers.append(self._session.declare_subscriber(key, channel, allowed_origin=zenoh.Locality.REMOTE))

    def put(self, letter: Letter) -> None:
        """Never waits for the network: what finds its queue full is dropped."""
        priority, drop = _priority(letter.address.topic), zenoh.CongestionControl.DROP
        self._session.put(letter.address.key, letter.data, priority=priority, congestion_control=drop)

    def arrivals(self) -> Iterator[tuple[str, bytes]]:
        for subscriber in self._subscribers:
            for _ in range(MOST_AT_ONCE):
                if (sample := subscriber.try_recv()) is None:
                    break
                yield str(sample.key_expr), sample.payload.to_bytes()

    def close(self) -> None:
        """In a thread, as it can wait on a dead link for seconds."""
        _in_thread(self._close)

    def _close(self) -> None:
        with suppress(zenoh.ZError):
            self._session.close()  # type: ignore[no-untyped-call]


class Dialer:
    def __init__(self, roster: Roster, host: Member, router: Member, credentials: Credentials) -> None:
        self.router, self._host, self._withdrawn = router, host, roster.withdrawn
        self.address = router.inner_address if router == host else router.address
        self._config = client_config(credentials, self.address, router.port)
        self.connections: list[Connection] = []
        self._answers: SimpleQueue[Connection | None] = SimpleQueue()
        self._calls = 0  # under way
        self._refused = self._checked = self._changed = -math.inf
        # When a router goes, every host calls it. Their calls are spread evenly, at a rate that it can answer.
        fleet = 0 if host.role is Role.DISPATCHER else len(roster.hosts)  # the whole line waits for a dispatcher
        self._period_s = max(CALL_PERIOD_S, fleet / LINE_CALLS_PER_S)
        self._phase_s = random.uniform(0.0, self._period_s)
        self._due: float | None = None
        self._impostor = ""
        self._is_closed = False

    def tend(self, now: float, is_eager: bool, greet: Callable[[Connection], None]) -> None:
        """Takes up new connections, and lets dead ones go. With none it calls; if eager, with other calls under way."""
        while not self._answers.empty():
            self._calls -= 1
            self._take(self._answers.get(), now, greet)
        if now - self._checked >= CHECK_S:
            self._checked = now
            self._prune(now)
        if self.connections or self._due is None:
            self._due = now + self._phase_s
        most_calls = 2 * DEAD_S / self._period_s if is_eager else 1  # more wait only if the router is overloaded
        if not self.connections and self._calls < most_calls and now >= max(self._due, self._refused + AFTER_REFUSAL_S):
            self._calls, self._due = self._calls + 1, max(self._due, now - self._period_s / 2) + self._period_s
            _in_thread(self._call)

    def health(self, now: float) -> Diagnostic:
        name, place = f"router {self.router.name}", {"address": self.address, "port": str(self.router.port)}
        if self.connections:
            return Diagnostic(name, Level.OK, "ok", place)
        if self._impostor:
            return Diagnostic(name, Level.ERROR, f"answers with the certificate `{self._impostor}`", place)
        if now - self._refused < 2 * (AFTER_REFUSAL_S + self._period_s):
            return Diagnostic(name, Level.WARN, "refused: no route, no router, or a certificate is not accepted", place)
        return Diagnostic(name, Level.WARN, "silent: no answer", place)

    def close(self) -> None:
        self._is_closed = True
        connections, self.connections = self.connections, []
        with suppress(Empty):
            while True:
                connections += filter(None, [self._answers.get_nowait()])
        for connection in connections:
            connection.close()

    def _call(self) -> None:
        began = time.monotonic()
        try:
            self._answers.put(Connection(self._config))
        except zenoh.ZError:
            if (ended := time.monotonic()) - began < DEAD_S / 2:
                self._refused = ended
            self._answers.put(None)
        if self._is_closed:
            self.close()

    def _take(self, connection: Connection | None, now: float, greet: Callable[[Connection], None]) -> None:
        if connection is None:
            return
        if not self._leads_to_router(connection):
            self._refused = now
            connection.close()
            return
        if not self.connections:
            self._changed, self._impostor = now, ""
        self.connections.append(connection)
        greet(connection)
        # The most urgent first, as a packet that is lost holds up all that follow it.
        for key in (access.inbox(self._host), *access.broadcasts(self._host)):
            connection.subscribe(key)

    def _prune(self, now: float) -> None:
        alive = list(filter(self._leads_to_router, self.connections))
        kept = alive[:1] if now - self._changed > SETTLE_S else alive
        for connection in self.connections:
            if connection not in kept:
                connection.close()
        if self.connections and not kept:
            self._changed = now
        self.connections = kept

    def _leads_to_router(self, connection: Connection) -> bool:
        """TLS has checked the address, but Zenoh also trusts the web's public authorities, and knows no withdrawals.

        The id is not compared, so that a router can get a new certificate without a new file on every host.
        """
        if (name := connection.far_end) is None:
            return False
        if name.split()[:2] != self.router.common_name.split()[:2] or name in self._withdrawn:
            self._impostor = name
            return False
        return True


def _priority(topic: str) -> zenoh.Priority:
    if (route := ROUTES.get(topic)) is None or route.is_for_one:
        return zenoh.Priority.INTERACTIVE_HIGH
    return zenoh.Priority.DATA_LOW if route.sender is Role.STATION else zenoh.Priority.DATA_HIGH


def _in_thread(work: Callable[[], None]) -> None:
    threading.Thread(target=work, name=THREAD_NAME, daemon=True).start()


@atexit.register
def _end_threads() -> None:
    """One that came back from Zenoh while Python ends would abort the process."""
    deadline = time.monotonic() + EXIT_S
    while any(thread.name == THREAD_NAME for thread in threading.enumerate()) and time.monotonic() < deadline:
        time.sleep(0.05)
        hang_up()
