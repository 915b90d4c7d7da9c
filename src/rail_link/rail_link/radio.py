"""What the gateway's node needs of either version of the link. Times are by a steady clock."""

from typing import Protocol

from rail_common.diagnostics import Diagnostic
from rail_link.drops import Drop
from rail_link.link import Role
from rail_link.routes import Incoming, Route

MOST_AT_ONCE = 500  # messages taken in one turn, so that a flood leaves time to send


class Radio(Protocol):
    role: Role
    is_loopback: bool  # nothing leaves this machine

    def send(self, route: Route, subject: str, payload: bytes, now: float) -> None:
        """A local message, for each host that may have it. One about another host goes nowhere."""

    def receive(self, now: float) -> list[Incoming]:
        """What has arrived. It also keeps the link up, so call it many times a second."""

    def approve(self, incoming: Incoming, subject: str, now: float) -> bool:
        """A station or a train speaks for itself alone, and an order is for this train."""

    def drop(self, reason: Drop, now: float) -> None: ...

    def diagnostics(self, now: float) -> list[Diagnostic]: ...

    def close(self) -> None: ...
