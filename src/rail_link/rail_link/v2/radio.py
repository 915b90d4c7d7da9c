"""A version 2 link on its Zenoh sessions: every message goes to every router that the host has reached."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from rail_common.diagnostics import Diagnostic
from rail_common.errors import InputError
from rail_link import exposure
from rail_link.drops import Drop
from rail_link.link import Role
from rail_link.routes import Incoming, Route
from rail_link.v2.access import Address, carries
from rail_link.v2.certificates import credentials_path, expiry_health, host_credentials, utc_today
from rail_link.v2.dialer import Connection, Dialer
from rail_link.v2.exchange import Exchange, Letter
from rail_link.v2.roster import Roster, ip_address

EAGER_FOR_S = 1800.0  # longer than any tunnel; each call costs a little data


class ZenohRadio:
    def __init__(self, roster: Roster, name: str, link_path: Path) -> None:
        host = roster.host(name)
        if host.role is Role.ROUTER:
            raise InputError(f"{name} is only a router, and has no gateway: start router.launch.xml", link_path)
        if not (routers := roster.routers_of(host)):
            raise InputError(f"lists no host with an address, for {name} to connect to", link_path)
        credentials = host_credentials(link_path, host)
        self._expires = credentials.expires
        self._key_health = exposure.key_health(credentials_path(link_path, name))
        self._exchange = Exchange(host, roster.max_age_s)
        self._dialers = [Dialer(roster, host, router, credentials) for router in routers]
        self._in_touch: float | None = None
        self.role: Role = host.role
        self.is_loopback = all(_is_loopback(dialer.address) for dialer in self._dialers) and not host.listen

    @property
    def is_connected(self) -> bool:
        return all(dialer.connections for dialer in self._dialers)

    def send(self, route: Route, subject: str, payload: bytes, now: float) -> None:
        self._post(self._exchange.send(route, subject, payload, now))

    def receive(self, now: float) -> list[Incoming]:
        results: list[Incoming | Letter] = []
        is_eager = self._is_eager(now)
        for dialer in self._dialers:
            dialer.tend(now, is_eager and dialer.router.relays, partial(self._greet, dialer, now))
            for connection in dialer.connections:
                for key, data in connection.arrivals():
                    results += self._arrive(dialer, key, data, now)
        self._post(result for result in results if isinstance(result, Letter))
        return [result for result in results if isinstance(result, Incoming)]

    def approve(self, incoming: Incoming, subject: str, now: float) -> bool:
        return self._exchange.approve(incoming, subject, now)

    def drop(self, reason: Drop, now: float) -> None:
        self._exchange.drops.count(reason, now)

    def diagnostics(self, now: float) -> list[Diagnostic]:
        certificate = expiry_health(self._exchange.host.name, self._expires, utc_today())
        routers = [dialer.health(now) for dialer in self._dialers]
        return [self._exchange.drops.health(now), *routers, certificate, self._key_health]

    def close(self) -> None:
        for dialer in self._dialers:
            dialer.close()

    def _is_eager(self, now: float) -> bool:
        """Calls overlap only while no router that could bring an order is in reach."""
        if self._in_touch is None or any(each.connections for each in self._dialers if each.router.relays):
            self._in_touch = now
            return False
        return now - self._in_touch < EAGER_FOR_S

    def _arrive(self, dialer: Dialer, key: str, data: bytes, now: float) -> list[Incoming | Letter]:
        try:
            address = Address.from_key(key)
        except ValueError:
            self.drop(Drop.MALFORMED, now)
            return []
        if not carries(dialer.router, address):
            self._exchange.drops.count(Drop.FORBIDDEN, now, dialer.router.name)
            return []
        return self._exchange.receive(Letter(address, data), now)

    def _greet(self, dialer: Dialer, now: float, connection: Connection) -> None:
        for letter in self._exchange.latest(now):
            if carries(dialer.router, letter.address):
                connection.put(letter)

    def _post(self, letters: Iterable[Letter]) -> None:
        for letter in letters:
            for dialer in self._dialers:
                for connection in dialer.connections if carries(dialer.router, letter.address) else ():
                    connection.put(letter)


def _is_loopback(address: str) -> bool:
    number = ip_address(address)
    return number.is_loopback if number else address == "localhost"
