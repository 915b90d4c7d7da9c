"""A version 1 link on its UDP socket."""

import math
import socket
from collections.abc import Iterable
from pathlib import Path

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_link import exposure
from rail_link.drops import Drop
from rail_link.gateway import HELLO_PERIOD_S, Gateway, Outgoing
from rail_link.link import Host, Link, read_key
from rail_link.radio import MOST_AT_ONCE
from rail_link.routes import Incoming, Route

LARGEST_DATAGRAM = 65_535


class UdpRadio:
    def __init__(self, link: Link, name: str) -> None:
        self._gateway = gateway = Gateway(link, name, read_key(Path(link.key_file)))
        self.role, self.is_loopback = gateway.host.role, gateway.host.is_loopback
        self._key_health = exposure.key_health(Path(link.key_file))
        self._socket = _bound(gateway.host)
        self._send_errors: set[str] = set()
        self._greeted = -math.inf

    def send(self, route: Route, subject: str, payload: bytes, now: float) -> None:
        self._transmit(self._gateway.send(route, subject, payload, now))

    def receive(self, now: float) -> list[Incoming]:
        if now - self._greeted >= HELLO_PERIOD_S:
            self._greeted = now
            self._transmit(self._gateway.hellos(now))
        arrived = []
        for _ in range(MOST_AT_ONCE):
            try:
                result = self._gateway.receive(self._socket.recv(LARGEST_DATAGRAM), now)
            except BlockingIOError:
                break
            if isinstance(result, Outgoing):
                self._transmit([result])
            elif result:
                arrived.append(result)
        return arrived

    def approve(self, incoming: Incoming, subject: str, now: float) -> bool:
        return self._gateway.approve(incoming, subject, now)

    def drop(self, reason: Drop, now: float) -> None:
        self._gateway.drop(reason, now)

    def diagnostics(self, now: float) -> list[Diagnostic]:
        errors, self._send_errors = sorted(self._send_errors), set()
        message = f"cannot send: {', '.join(errors)}" if errors else "ok"
        radio = Diagnostic("radio", Level.WARN if errors else Level.OK, message)
        return [*self._gateway.diagnostics(now), self._key_health, radio]

    def close(self) -> None:
        self._socket.close()

    def _transmit(self, datagrams: Iterable[Outgoing]) -> None:
        for to, data in datagrams:
            try:
                self._socket.sendto(data, to.socket_address)
            except OSError as error:
                self._send_errors.add(str(error.strerror))


def _bound(host: Host) -> socket.socket:
    radio = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        radio.bind(host.socket_address)
    except OSError as error:
        radio.close()
        raise InputError(f"{host.name} cannot listen on {host.address}:{host.port}: {error.strerror}") from error
    radio.setblocking(False)  # a peer that is out of reach must not hold up the others
    return radio
