"""The topics that cross the radio link, and who may send each to whom. Nothing else crosses.

The link may lose a message. Each publisher repeats what must arrive.
"""

from operator import attrgetter
from typing import NamedTuple, Protocol

from rail_link.link import Role


class Party(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def role(self) -> Role: ...


class Route(NamedTuple):
    topic: str
    message: str  # its type in rail_msgs
    sender: Role
    receivers: tuple[Role, ...]
    subject: str  # the field that names a station or train: the sender itself, or else the one receiver; or none
    replaces: bool = False  # each message takes the place of the last, so their order matters

    @property
    def is_for_one(self) -> bool:
        return self.sender is Role.DISPATCHER and bool(self.subject)

    def subject_of(self, message: object) -> str:
        return str(attrgetter(self.subject)(message)) if self.subject else ""

    def allows(self, sender: Party, receiver: Party, subject: str) -> bool:
        named = receiver if self.is_for_one else sender
        return self.joins(sender, receiver) and (not self.subject or subject == named.name)

    def joins(self, sender: Party, receiver: Party) -> bool:
        return sender.role is self.sender and receiver.role in self.receivers and sender.name != receiver.name


class Incoming(NamedTuple):
    """An authentic, fresh message. It counts once the gateway's `approve` has seen whom it names."""

    route: Route
    sender: Party
    payload: bytes


ROUTES = {
    route.topic: route
    for route in (
        Route("/station_reports", "StationReport", Role.STATION, (Role.STATION, Role.TRAIN), "site.name"),
        Route("/position_reports", "PositionReport", Role.TRAIN, (Role.DISPATCHER,), "train"),
        Route("/stop_orders", "StopOrders", Role.DISPATCHER, (Role.TRAIN,), "train", replaces=True),
        Route("/brake_releases", "BrakeRelease", Role.DISPATCHER, (Role.TRAIN,), "train"),
        Route("/restrictions", "Restrictions", Role.DISPATCHER, (Role.TRAIN,), "", replaces=True),
        Route("/train_status", "TrainStatus", Role.TRAIN, (Role.DISPATCHER,), "train", replaces=True),
    )
}


def are_peers(one: Party, other: Party) -> bool:
    return any(route.joins(one, other) or route.joins(other, one) for route in ROUTES.values())
