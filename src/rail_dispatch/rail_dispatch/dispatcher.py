"""The one dispatcher behind the dispatch node and the traffic simulation: reports in, alarms and orders out."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rail_common.diagnostics import Diagnostic, Level
from rail_dispatch.alarms import (
    BRAKE_RELEASED,
    COUPLED,
    NOT_SLOWING,
    OFF_MAP,
    REMOVED,
    RESTRICTION_ADDED,
    RESTRICTION_WITHDRAWN,
    SILENT,
    UNCOUPLED,
    Alarm,
    AlarmBook,
    Entry,
    RefusedError,
)
from rail_dispatch.detector import Conflict, Detector
from rail_dispatch.fleet import REFUSALS, Fleet, Train
from rail_dispatch.obedience import Obedience, close_in
from rail_dispatch.report import URGENT, Report
from rail_dispatch.restriction_book import RestrictionBook
from rail_dispatch.settings import DispatchSettings
from rail_dispatch.status import Status
from rail_dispatch.topology import Topology
from rasbs_vehicle.restrictions import Restriction
from rasbs_vehicle.stops import StopOrder

PASS_S = 1.0


class Answer(NamedTuple):
    """The fields of rail_msgs/StopOrders."""

    time: float
    train: str
    orders: tuple[StopOrder, ...]
    confirms: float


class Dispatcher:
    def __init__(self, settings: DispatchSettings, topology: Topology, history: Iterable[Entry] = ()) -> None:
        """The alarms that are open in `history` stay open, and their orders stay in force."""
        topology.prepare()
        self._settings, self._network = settings, topology.network
        self.fleet = Fleet(settings, topology.network)
        self.detector = Detector(settings, topology)
        self.alarms = AlarmBook(history)
        self.restrictions = RestrictionBook(topology.network)
        self.conflicts: list[Conflict] = []
        self.troubles: dict[str, str] = {}
        self.not_slowing: list[str] = []
        self.time = -math.inf  # of the last pass
        self._urgent = False
        self._obedience = Obedience()
        self._unlogged: list[tuple[str, Restriction]] = []
        self._to_answer: set[str] = set()
        self._on_sight: set[frozenset[str]] = set()

    def add(self, report: Report, time: float) -> None:
        coupled = set(self.fleet.coupled)
        if self.fleet.add(report, time):
            self._urgent = self._urgent or report.cause in URGENT
        for unit in sorted(coupled ^ self.fleet.coupled.keys()):
            self.alarms.record(UNCOUPLED if unit in coupled else COUPLED, unit, time)
        if report.train in self.fleet.trains:  # a repeat means that the answer was lost
            self._to_answer.add(report.train)

    def add_status(self, status: Status, time: float) -> None:
        self.fleet.add_status(status, time)
        train = self.fleet.trains.get(status.train)
        if status.train in self.fleet.statuses and (train is None or self.fleet.is_silent(train.latest, time)):
            self._to_answer.add(status.train)  # it sends no reports to answer, and may hold an order that is withdrawn

    def update(self, time: float) -> list[Answer]:
        """Makes a pass each second, and at once after an urgent report. Returns what to send to the trains."""
        passing = self._urgent or not 0 <= time - self.time < PASS_S - 1e-6
        if passing:
            self._pass(time)
        if not (passing or self._to_answer):
            return []
        orders, trains = self.alarms.orders(), self.fleet.trains
        # A train that still holds a withdrawn order is told again until it reports that it has let go.
        holding = [name for name, train in trains.items() if train.latest.orders] if passing else []
        names, self._to_answer = self._to_answer.union(holding, orders if passing else ()), set()
        return [
            Answer(time, name, tuple(orders.get(name, ())), trains[name].latest.time if name in trains else 0.0)
            for name in sorted(names)
        ]

    def restrictions_due(self, time: float) -> list[Restriction] | None:
        """The list to send to all trains, when that is due."""
        fleet = self.fleet
        return self.restrictions.due(time, (one for one in fleet.statuses.values() if not fleet.is_silent(one, time)))

    def restrict(self, restrictions: Sequence[Restriction], time: float, operator: str = "") -> None:
        """Adds all of them, or raises InputError and adds none."""
        for restriction in self.restrictions.add(restrictions):
            self.alarms.record(RESTRICTION_ADDED, _described(restriction), time, operator)

    def withdraw(self, fingerprint: int, time: float, operator: str = "") -> None:
        if (booking := self.restrictions.bookings.pop(fingerprint, None)) is None:
            raise RefusedError("There is no such restriction.")
        self.alarms.record(RESTRICTION_WITHDRAWN, _described(booking.restriction), time, operator)

    def follow_file(self, restrictions: Sequence[Restriction]) -> None:
        """Takes what the restrictions file now holds, and logs the changes at the next pass. Raises InputError."""
        added, withdrawn = self.restrictions.follow_file(restrictions)
        self._unlogged += [(RESTRICTION_ADDED, one) for one in added]
        self._unlogged += [(RESTRICTION_WITHDRAWN, one) for one in withdrawn]

    def release(self, number: int, time: float, operator: str = "") -> None:
        """Withdraws an alarm's orders. Its trains may then close up or couple, for as long as both keep slow."""
        alarm = self.alarms.release(number, time, operator)
        self._on_sight.add(frozenset(alarm.trains))
        self._to_answer.update(alarm.orders)

    def stop(self, name: str, time: float, operator: str = "") -> None:
        self.alarms.stop_by_hand(name if name in self.fleet.statuses else self._find(name).name, time, operator)
        self._to_answer.add(name)

    def remove(self, name: str, time: float, operator: str = "") -> None:
        """For a train that has left the line or been shut down. It comes back with its next report."""
        never_located = name in self.fleet.statuses and name not in self.fleet.trains
        if not (never_located or self._trouble(self._find(name), time)):
            raise RefusedError(f"{name} is still reporting from the line.")
        self.fleet.remove(name)
        self.alarms.record(REMOVED, name, time, operator)
        self._urgent = True

    def release_brake(self, name: str, time: float, operator: str = "") -> None:
        """Checks and logs the wish to acknowledge a train's emergency brake for its driver. The caller sends it."""
        train = self._find(name)
        if name in self.alarms.orders():
            raise RefusedError(f"{name} is under a stop order: release that first.")
        if train.latest.speed_mps or self._trouble(train, time):
            raise RefusedError(f"{name} is not known to stand on the line.")
        self.alarms.record(BRAKE_RELEASED, name, time, operator)

    def diagnostics(self) -> list[Diagnostic]:
        waiting = sum(not alarm.acknowledged for alarm in self.alarms.open.values())
        conflicts = "; ".join(f"{conflict.kind}: {' and '.join(conflict.trains)}" for conflict in self.conflicts[:5])
        troubles = [f"{kind}: {name}" for name, kind in self.troubles.items()]
        troubles += [f"{NOT_SLOWING}: {name}" for name in self.not_slowing]
        troubles += [f"{why}: {name} ({REFUSALS[why]})" for name, why in self.fleet.refused.items()]
        return [
            Diagnostic(
                "conflicts",
                Level.ERROR if conflicts else Level.WARN if waiting else Level.OK,
                conflicts or ("alarms wait to be acknowledged" if waiting else "none"),
                {"conflicts": len(self.conflicts), "open_alarms": len(self.alarms.open), "unacknowledged": waiting},
            ),
            Diagnostic(
                "trains",
                Level.WARN if troubles else Level.OK,
                "; ".join(troubles[:5]) or ("all reporting" if self.fleet.trains else "none heard yet"),
                {"trains": len(self.fleet.trains), "grace_s": self._settings.grace_s, **self.fleet.refusals},
            ),
        ]

    def _pass(self, time: float) -> None:
        self.time, self._urgent = time, False
        for change, restriction in self._unlogged:
            self.alarms.record(change, _described(restriction), time)
        self._unlogged.clear()
        conflicts = self.detector.detect(self.fleet, time)
        self.troubles = {
            name: kind
            for name, train in self.fleet.trains.items()
            if name not in self.fleet.coupled and (kind := self._trouble(train, time))
        }
        self._on_sight = {pair for pair in self._on_sight if all(map(self._is_slow, pair))}
        self.conflicts = [conflict for conflict in conflicts if frozenset(conflict.trains) not in self._on_sight]
        late = self._obedience.not_slowing(time, self.detector.presences, self.alarms.orders())
        self.not_slowing = [name for name in late if name not in self.troubles]
        seen = {frozenset(conflict.trains) for conflict in self.conflicts}
        closing = [
            alarm.id
            for alarm in self.alarms.open.values()
            if alarm.active and frozenset(alarm.trains) not in seen and self._closes_in(alarm)
        ]
        self.alarms.update(time, self.conflicts, self.troubles | dict.fromkeys(self.not_slowing, NOT_SLOWING), closing)

    def _closes_in(self, alarm: Alarm) -> bool:
        """A forecast that both will stop in time ends the conflict, but only their stopping ends the alarm."""
        pair = [presence for name in alarm.trains if (presence := self.detector.presences.get(name))]
        if len(pair) < 2:
            return False
        halting = [name for name, orders in alarm.orders.items() if any(order.place is None for order in orders)]
        return any(one.report.speed_mps for one in pair if one.name in halting) or close_in(self._network, *pair)

    def _trouble(self, train: Train, time: float) -> str:
        return SILENT if self.fleet.is_silent(train.latest, time) else "" if train.latest.candidates else OFF_MAP

    def _is_slow(self, name: str) -> bool:
        presence = self.detector.presences.get(name)
        return presence is not None and presence.likeliest.extent.speed_mps < self._settings.on_sight_mps

    def _find(self, name: str) -> Train:
        if name not in self.fleet.trains:
            raise RefusedError(f"There is no train {name}.")
        return self.fleet.trains[name]


def _described(restriction: Restriction) -> str:
    return f"{restriction.name} ({'closed' if restriction.closes else f'{restriction.speed_mps * 3.6:.0f} km/h'})"
