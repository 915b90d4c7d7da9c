"""The one dispatcher behind the dispatch node and the traffic simulation: reports in, alarms and orders out."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from rail_common.diagnostics import Diagnostic, Level
from rail_dispatch.alarms import BRAKE_RELEASED, OFF_MAP, REMOVED, SILENT, AlarmBook, Entry, RefusedError
from rail_dispatch.detector import Conflict, Detector
from rail_dispatch.fleet import REFUSALS, Fleet, Train
from rail_dispatch.report import URGENT, Report
from rail_dispatch.settings import DispatchSettings
from rail_dispatch.topology import Topology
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
        self._settings = settings
        self.fleet = Fleet(settings, topology.network)
        self.detector = Detector(settings, topology)
        self.alarms = AlarmBook(history)
        self.conflicts: list[Conflict] = []
        self.troubles: dict[str, str] = {}
        self.time = -math.inf  # of the last pass
        self._urgent = False
        self._to_answer: set[str] = set()
        self._on_sight: set[frozenset[str]] = set()

    def add(self, report: Report, time: float) -> None:
        if self.fleet.add(report, time):
            self._urgent = self._urgent or report.cause in URGENT
        if report.train in self.fleet.trains:  # a repeat means that the answer was lost
            self._to_answer.add(report.train)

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

    def release(self, number: int, time: float) -> None:
        """Withdraws an alarm's orders. Its trains may then close up or couple, for as long as both keep slow."""
        alarm = self.alarms.release(number, time)
        self._on_sight.add(frozenset(alarm.trains))
        self._to_answer.update(alarm.orders)

    def stop(self, name: str, time: float) -> None:
        self.alarms.stop_by_hand(self._find(name).name, time)
        self._to_answer.add(name)

    def remove(self, name: str, time: float) -> None:
        """For a train that has left the line or been shut down. It comes back with its next report."""
        if not self._trouble(self._find(name), time):
            raise RefusedError(f"{name} is still reporting from the line.")
        self.fleet.remove(name)
        self.alarms.record(REMOVED, name, time)
        self._urgent = True

    def release_brake(self, name: str, time: float) -> None:
        """Checks and logs the wish to acknowledge a train's emergency brake for its driver. The caller sends it."""
        train = self._find(name)
        if name in self.alarms.orders():
            raise RefusedError(f"{name} is under a stop order: release that first.")
        if train.latest.speed_mps or self._trouble(train, time):
            raise RefusedError(f"{name} is not known to stand on the line.")
        self.alarms.record(BRAKE_RELEASED, name, time)

    def diagnostics(self) -> list[Diagnostic]:
        waiting = sum(not alarm.acknowledged for alarm in self.alarms.open.values())
        conflicts = "; ".join(f"{conflict.kind}: {' and '.join(conflict.trains)}" for conflict in self.conflicts[:5])
        troubles = [f"{kind}: {name}" for name, kind in self.troubles.items()]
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
        conflicts = self.detector.detect(self.fleet, time)
        self.troubles = {
            name: kind for name, train in self.fleet.trains.items() if (kind := self._trouble(train, time))
        }
        self._on_sight = {pair for pair in self._on_sight if all(map(self._is_slow, pair))}
        self.conflicts = [conflict for conflict in conflicts if frozenset(conflict.trains) not in self._on_sight]
        self.alarms.update(time, self.conflicts, self.troubles)

    def _trouble(self, train: Train, time: float) -> str:
        return SILENT if self.fleet.is_silent(train.latest, time) else "" if train.latest.candidates else OFF_MAP

    def _is_slow(self, name: str) -> bool:
        presence = self.detector.presences.get(name)
        return presence is not None and presence.likeliest.extent.speed_mps < self._settings.on_sight_mps

    def _find(self, name: str) -> Train:
        if name not in self.fleet.trains:
            raise RefusedError(f"There is no train {name}.")
        return self.fleet.trains[name]
