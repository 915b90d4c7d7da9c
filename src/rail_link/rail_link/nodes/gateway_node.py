"""Relays the topics of `rail_link.routes` between this host's DDS domain and the radio link."""

import select
import socket
import threading
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_common.settings import setting
from rail_link import exposure
from rail_link.datagram import Drop
from rail_link.gateway import HELLO_PERIOD_S, Gateway, Incoming, Outgoing
from rail_link.link import Host, load_link, read_key
from rail_link.routes import ROUTES, Route
from rail_msgs import msg

DIAGNOSTICS_PERIOD_S = 1.0
CLOSE_POLL_S = 0.2
LARGEST_DATAGRAM = 65_535


@dataclass(frozen=True)
class GatewayNodeSettings:
    host: str = setting("", "This host's name in the link's file; else the node's namespace, or train")


class GatewayNode(RailNode):
    def __init__(self) -> None:
        super().__init__("gateway")
        name = (self.settings(GatewayNodeSettings).host or self.get_namespace()).strip("/") or "train"
        link = load_link(self.required_path("link", "The radio link's YAML file"))
        self._gateway = Gateway(link, name, read_key(Path(link.key_file)))
        self._key_health = exposure.key_health(Path(link.key_file))
        self._socket = _bound(self._gateway.host)
        self._send_errors: Counter[str] = Counter()
        self._lock = threading.Lock()

        role = self._gateway.host.role
        self._outlets = {
            route: self.create_publisher(getattr(msg, route.message), route.topic, qos.STATE)
            for route in ROUTES.values()
            if role in route.receivers
        }
        for route in ROUTES.values():
            if role is route.sender:
                self.create_subscription(
                    getattr(msg, route.message), route.topic, partial(self._send, route), qos.STATE
                )
        self.create_wall_timer(HELLO_PERIOD_S, self._greet)
        self.create_wall_timer(DIAGNOSTICS_PERIOD_S, self._diagnose)
        # rclpy's executor cannot wait on a socket.
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        self.get_logger().info("ready")

    def close(self) -> None:
        self.finished = True
        self._listener.join()
        self._socket.close()

    def _greet(self) -> None:
        if not self._listener.is_alive():
            raise RuntimeError("the gateway has stopped listening")  # so that it is respawned
        with self._lock:
            self._transmit(self._gateway.hellos(time.monotonic()))

    def _send(self, route: Route, message: Any) -> None:
        subject = attrgetter(route.subject)(message)
        with self._lock:
            self._transmit(self._gateway.send(route, subject, serialize_message(message), time.monotonic()))

    def _transmit(self, datagrams: Iterable[Outgoing]) -> None:
        for to, data in datagrams:
            try:
                self._socket.sendto(data, to.socket_address)
            except OSError as error:
                self._send_errors[str(error.strerror)] += 1

    def _listen(self) -> None:
        while not self.finished:
            if not select.select([self._socket], [], [], CLOSE_POLL_S)[0]:
                continue
            try:
                data = self._socket.recv(LARGEST_DATAGRAM)
            except BlockingIOError:  # its checksum was wrong
                continue
            with self._lock:
                result = self._gateway.receive(data, time.monotonic())
                if isinstance(result, Outgoing):
                    self._transmit([result])
                elif result:
                    self._publish(result)

    def _publish(self, incoming: Incoming) -> None:
        route = incoming.route
        try:
            message = deserialize_message(incoming.payload, getattr(msg, route.message))
        except (RuntimeError, ValueError, MemoryError):
            self._gateway.drop(Drop.MALFORMED, time.monotonic())
            return
        if self._gateway.approve(incoming, attrgetter(route.subject)(message), time.monotonic()):
            self._outlets[route].publish(message)

    def _diagnose(self) -> None:
        with self._lock:
            diagnostics = [*self._gateway.diagnostics(time.monotonic()), self._key_health]
            errors, self._send_errors = self._send_errors, Counter()
        message = f"cannot send: {', '.join(errors)}" if errors else "ok"
        diagnostics.append(Diagnostic("radio", Level.WARN if errors else Level.OK, message))
        if not self._gateway.host.is_loopback:
            diagnostics.append(dds := exposure.dds_health(self.context.get_domain_id()))
            if dds.level:
                self.get_logger().error(f"DDS is {dds.message}", throttle_duration_sec=60.0)
        self.report(diagnostics)


def _bound(host: Host) -> socket.socket:
    radio = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        radio.bind(host.socket_address)
    except OSError as error:
        radio.close()
        raise InputError(f"{host.name} cannot listen on {host.address}:{host.port}: {error.strerror}") from error
    radio.setblocking(False)  # a peer that is out of reach must not hold up the others
    return radio


def main() -> None:
    run_node(GatewayNode)


if __name__ == "__main__":
    main()
