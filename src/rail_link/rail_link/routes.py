"""The topics that cross the radio link, and who may send each to whom. Nothing else crosses.

A datagram is sent once. Each publisher repeats what must arrive.
"""

from typing import NamedTuple

from rail_link.link import Host, Role


class Route(NamedTuple):
    topic: str
    message: str  # its type in rail_msgs
    sender: Role
    receivers: tuple[Role, ...]
    subject: str  # the field that names a station or train: the sender itself, or else the one receiver

    def allows(self, sender: Host, receiver: Host, subject: str) -> bool:
        named = receiver if self.sender is Role.DISPATCHER else sender
        return self.joins(sender, receiver) and subject == named.name

    def joins(self, sender: Host, receiver: Host) -> bool:
        return sender.role is self.sender and receiver.role in self.receivers and sender != receiver


ROUTES = {
    route.topic: route
    for route in (
        Route("/station_reports", "StationReport", Role.STATION, (Role.STATION, Role.TRAIN), "site.name"),
        Route("/position_reports", "PositionReport", Role.TRAIN, (Role.DISPATCHER,), "train"),
        Route("/stop_orders", "StopOrders", Role.DISPATCHER, (Role.TRAIN,), "train"),
        Route("/brake_releases", "BrakeRelease", Role.DISPATCHER, (Role.TRAIN,), "train"),
    )
}


def are_peers(one: Host, other: Host) -> bool:
    return any(route.joins(one, other) or route.joins(other, one) for route in ROUTES.values())
