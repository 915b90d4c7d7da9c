"""Alarms and their stop orders. Nothing but a person's release withdraws an order."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

from rail_dispatch.detector import Conflict
from rail_map.network import Place
from rasbs_vehicle.stops import StopOrder

SILENT = "silent"
OFF_MAP = "off_map"
NOT_SLOWING = "not_slowing"
BY_HAND = "stopped_by_hand"
REMOVED = "removed"
BRAKE_RELEASED = "brake_released"
COUPLED = "coupled"
UNCOUPLED = "uncoupled"
RESTRICTION_ADDED = "restriction_added"
RESTRICTION_WITHDRAWN = "restriction_withdrawn"
CLEARS_AFTER_S = 5.0  # so that a wavering conflict stays one alarm


class RefusedError(Exception):
    """Why a dispatcher's request cannot be met."""


class Change(StrEnum):
    RAISED = "raised"
    ORDERED = "ordered"  # a further train was ordered to stop
    CLEARED = "cleared"
    RETURNED = "returned"
    ACKNOWLEDGED = "acknowledged"
    CLOSED = "closed"


@dataclass(frozen=True)
class Alarm:
    id: int
    kind: str  # of conflict, or one of those above
    trains: tuple[str, ...]
    raised: float
    active: bool = True  # its cause is still there
    acknowledged: bool = False
    orders: Mapping[str, tuple[StopOrder, ...]] = field(default_factory=dict)  # by train
    distance_m: float | None = None
    time_left_s: float | None = None
    meeting: Place | None = None
    operator: str = ""  # who made its latest change; empty if no person did, or the page has no logins


class Entry(NamedTuple):
    """One line of the alarm log: what changed, and the alarm as it then was."""

    time: float
    change: Change
    alarm: Alarm


class AlarmBook:
    def __init__(self, history: Iterable[Entry] = ()) -> None:
        self.open: dict[int, Alarm] = {}
        self._last_id = 0
        self._last_seen: dict[int, float] = {}
        self._entries: list[Entry] = []
        for _, change, alarm in history:
            self._keep(change, alarm)

    def take_entries(self) -> list[Entry]:
        """What has changed since the last call."""
        entries, self._entries = self._entries, []
        return entries

    def orders(self) -> dict[str, list[StopOrder]]:
        """Every order in force, by train."""
        orders: dict[str, list[StopOrder]] = {}
        for alarm in self.open.values():
            for train, given in alarm.orders.items():
                orders.setdefault(train, []).extend(given)
        return orders

    def update(
        self, time: float, conflicts: Sequence[Conflict], troubles: Mapping[str, str], closing: Collection[int] = ()
    ) -> None:
        """Takes the outcome of a pass. `troubles` holds SILENT, OFF_MAP or NOT_SLOWING for each train that is.

        The alarms in `closing` do not clear, as their trains still close in.
        """
        self._last_seen |= dict.fromkeys(closing, time)
        unseen = {_subject(alarm.kind, alarm.trains): alarm for alarm in self.open.values() if alarm.kind != BY_HAND}
        for conflict in conflicts:
            self._note(time, unseen.pop(_subject(conflict.kind, conflict.trains), None), conflict.kind, conflict)
        for train, kind in troubles.items():
            self._note(time, unseen.pop(_subject(kind, [train]), None), kind, train)
        for alarm in unseen.values():
            if alarm.active and abs(time - self._last_seen.setdefault(alarm.id, time)) >= CLEARS_AFTER_S:
                self._change(time, Change.CLEARED, replace(alarm, active=False, time_left_s=None))

    def acknowledge(self, number: int, time: float, operator: str = "") -> None:
        if not (alarm := self._find(number)).acknowledged:
            self._change(time, Change.ACKNOWLEDGED, replace(alarm, acknowledged=True), operator)

    def release(self, number: int, time: float, operator: str = "") -> Alarm:
        """Closes an alarm, and so withdraws its orders."""
        alarm = self._find(number)
        if not alarm.acknowledged:
            raise RefusedError(f"Alarm {number} must be acknowledged first.")
        if alarm.active:
            raise RefusedError(f"The cause of alarm {number} is still there.")
        self._change(time, Change.CLOSED, alarm, operator)
        return alarm

    def stop_by_hand(self, train: str, time: float, operator: str = "") -> None:
        if not any(alarm.kind == BY_HAND and alarm.trains == (train,) for alarm in self.open.values()):
            number = self._last_id + 1
            orders = {train: _orders(number, [None])}
            self._change(time, Change.RAISED, Alarm(number, BY_HAND, (train,), time, False, True, orders), operator)

    def record(self, kind: str, train: str, time: float, operator: str = "") -> None:
        """Logs something that leaves nothing open. For a restriction, `train` describes that."""
        self._last_id += 1
        alarm = Alarm(self._last_id, kind, (train,), time, False, True, operator=operator)
        self._entries.append(Entry(time, Change.CLOSED, alarm))

    def _note(self, time: float, known: Alarm | None, kind: str, cause: Conflict | str) -> None:
        trains = (cause,) if isinstance(cause, str) else cause.trains
        alarm = known or Alarm(self._last_id + 1, kind, trains, time)
        self._last_seen[alarm.id] = time
        if isinstance(cause, Conflict):
            # Places stay as first given. Orders that followed the trains would never let them arrive.
            orders = {train: _orders(alarm.id, places) for train, places in cause.stops.items()} | dict(alarm.orders)
            alarm = replace(
                alarm, orders=orders, distance_m=cause.distance_m, time_left_s=cause.time_left_s, meeting=cause.meeting
            )
        if known is None:
            self._change(time, Change.RAISED, alarm)
        elif not known.active:
            if isinstance(cause, Conflict):  # the old places have not held them
                again = {train: _with_stop_now(alarm.id, alarm.orders[train]) for train in cause.stops}
                alarm = replace(alarm, orders=dict(alarm.orders) | again)
            self._change(
                time, Change.RETURNED, replace(alarm, kind=kind, trains=trains, active=True, acknowledged=False)
            )
        elif len(alarm.orders) > len(known.orders):
            self._change(time, Change.ORDERED, alarm)
        else:
            self.open[alarm.id] = alarm

    def _find(self, number: int) -> Alarm:
        if number not in self.open:
            raise RefusedError(f"There is no open alarm {number}.")
        return self.open[number]

    def _change(self, time: float, change: Change, alarm: Alarm, operator: str = "") -> None:
        alarm = replace(alarm, operator=operator)
        self._keep(change, alarm)
        self._entries.append(Entry(time, change, alarm))
        if change is not Change.CLOSED and alarm.acknowledged and not (alarm.active or alarm.orders):
            self._change(time, Change.CLOSED, alarm)

    def _keep(self, change: Change, alarm: Alarm) -> None:
        self._last_id = max(self._last_id, alarm.id)
        self.open[alarm.id] = alarm
        if change is Change.CLOSED:
            del self.open[alarm.id]
            self._last_seen.pop(alarm.id, None)


def _subject(kind: str, trains: Sequence[str]) -> tuple[str, frozenset[str]]:
    """Two trains have one alarm, whatever their conflict turns into."""
    return kind if len(trains) == 1 else "", frozenset(trains)


def _orders(number: int, places: Sequence[Place | None]) -> tuple[StopOrder, ...]:
    limits = [place for place in places if place is not None]
    orders = tuple(StopOrder(f"alarm {number} limit {index}", place) for index, place in enumerate(limits, 1))
    return _with_stop_now(number, orders) if None in places else orders


def _with_stop_now(number: int, orders: tuple[StopOrder, ...]) -> tuple[StopOrder, ...]:
    return StopOrder(f"alarm {number}"), *(order for order in orders if order.place is not None)
