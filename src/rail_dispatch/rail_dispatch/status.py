"""How a train is worked and protected. It tells the dispatcher apart from its position, which it may not have."""

import math
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple, Protocol

from rail_dispatch.report import LAST_TIME, LONGEST_S
from rail_dispatch.settings import ReporterSettings

ON_SIGHT = frozenset({"on_sight", "shunting"})  # the modes in which a driver answers for the distance to other trains
ROUTE_ELEMENTS = 32


class Protection(StrEnum):
    PROTECTED = "protected"  # the brake output can stop the train
    ADVISORY = "advisory"  # it only warns the driver
    UNPROTECTED = "unprotected"  # the supervisor is silent, or has no position that it can stop the train by


class Status(NamedTuple):
    """The fields of rail_msgs/TrainStatus."""

    train: str
    time: float = 0.0
    period_s: float = 10.0
    mode: str = ""
    protection: str = Protection.UNPROTECTED
    journey: str = ""
    route: tuple[str, ...] = ()  # the journey's elements
    route_stated: bool = False  # the journey names its tracks; otherwise they are only the best way through its calls
    restrictions: tuple[int, ...] = ()  # the fingerprints of those that the train has stored

    @property
    def is_sound(self) -> bool:
        return bool(self.train) and 0 <= self.time <= LAST_TIME and 0 < self.period_s <= LONGEST_S


class Supervision(Protocol):
    """What the supervisor says of itself, as in rail_msgs/Supervision."""

    @property
    def mode(self) -> str: ...
    @property
    def advisory(self) -> bool: ...
    @property
    def unprotected(self) -> bool: ...
    @property
    def journey(self) -> str: ...
    @property
    def route(self) -> Sequence[str]: ...
    @property
    def route_stated(self) -> bool: ...
    @property
    def restrictions(self) -> Sequence[int]: ...


def status_from(train: str, said: Supervision) -> Status:
    protection = Protection.UNPROTECTED if said.unprotected else Protection.PROTECTED
    return Status(
        train,
        mode=str(said.mode),
        protection=Protection.ADVISORY if said.advisory else protection,
        journey=said.journey,
        route=tuple(said.route),
        route_stated=said.route_stated,
        restrictions=tuple(map(int, said.restrictions)),
    )


class StatusSender:
    """On the train. Nothing confirms a status, so a change is repeated at doubling intervals, up to the period."""

    def __init__(self, settings: ReporterSettings) -> None:
        self._settings = settings
        self._last: Status | None = None
        self._sent = -math.inf
        self._wait_s = 0.0

    def update(self, time: float, status: Status, element: str = "") -> Status | None:
        """The status to send, if one is due. Its route is cut to what lies ahead of the train's `element`."""
        gist = status._replace(route=status.route[-1:])  # the route shortens as the train runs, which is no news
        if gist != self._last:
            self._last, self._wait_s = gist, self._settings.retry_s
        elif 0 <= time - self._sent < self._wait_s - 1e-6:
            return None
        else:
            self._wait_s = min(2 * self._wait_s, self._settings.period_s)
        self._sent = time
        first = status.route.index(element) if element in status.route else 0
        route = status.route[first : first + ROUTE_ELEMENTS]
        return status._replace(time=time, period_s=self._settings.period_s, route=route)
