"""Relays the topics of `rail_link.routes` between this host's DDS domain and the radio link."""

import time
from functools import partial
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from rail_common.diagnostics import Diagnostic
from rail_common.errors import InputError
from rail_common.ros import qos
from rail_common.ros.node import run_node
from rail_link import exposure
from rail_link.drops import Drop
from rail_link.link import Link
from rail_link.nodes._linked import LinkedNode
from rail_link.radio import Radio
from rail_link.routes import ROUTES, Route
from rail_link.udp import UdpRadio
from rail_link.v2.radio import ZenohRadio
from rail_link.v2.roster import load_link_file, load_roster
from rail_msgs import msg

POLL_S = 0.02  # rclpy cannot wait on a socket


class GatewayNode(LinkedNode):
    def __init__(self) -> None:
        super().__init__("gateway")
        link = load_link_file(self.link_path)
        self._radio: Radio = (
            UdpRadio(link, self.host) if isinstance(link, Link) else ZenohRadio(link, self.host, self.link_path)
        )
        # A dispatcher hears and answers a whole fleet at once, so the queues are deep.
        self._outlets = {
            route: self.create_publisher(getattr(msg, route.message), route.topic, qos.RECORD)
            for route in ROUTES.values()
            if self._radio.role in route.receivers
        }
        for route in ROUTES.values():
            if self._radio.role is route.sender:
                kind = getattr(msg, route.message)
                self.create_subscription(kind, route.topic, partial(self._send, route), qos.RECORD)
        self.create_wall_timer(POLL_S, self._receive)
        self.keep(self._reconnect, self._diagnose)

    def close(self) -> None:
        self._radio.close()

    def _send(self, route: Route, message: Any) -> None:
        self._radio.send(route, route.subject_of(message), serialize_message(message), time.monotonic())

    def _receive(self) -> None:
        for incoming in self._radio.receive(now := time.monotonic()):
            route = incoming.route
            try:
                message = deserialize_message(incoming.payload, getattr(msg, route.message))
            except (RuntimeError, ValueError, MemoryError):
                self._radio.drop(Drop.MALFORMED, now)
                continue
            if self._radio.approve(incoming, route.subject_of(message), now):
                self._outlets[route].publish(message)

    def _reconnect(self) -> None:
        if isinstance(self._radio, UdpRadio):
            raise InputError("a version 1 link needs a restart", self.link_path)
        radio = ZenohRadio(load_roster(self.link_path), self.host, self.link_path)
        if radio.role is not self._radio.role:
            raise InputError("a new role needs a restart", self.link_path)
        self._radio.close()
        self._radio = radio

    def _diagnose(self, now: float) -> list[Diagnostic]:
        dds = [] if self._radio.is_loopback else [exposure.dds_health(self.context.get_domain_id())]
        return [*self._radio.diagnostics(now), *dds]


def main() -> None:
    run_node(GatewayNode)


if __name__ == "__main__":
    main()
