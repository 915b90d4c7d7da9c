"""What the dispatcher knows of each train. A train stays, however long it is silent, until a person removes it."""

from collections import Counter
from dataclasses import dataclass

from rail_dispatch import coupling
from rail_dispatch.report import Report
from rail_dispatch.settings import DispatchSettings
from rail_dispatch.status import Status
from rail_map.network import Network

FUTURE_S = 2.0
OFF_ELEMENT_M = 100.0
UNNAMED_SHOWN_S = 600.0  # twice the longest period
STATUS_BELIEVED_S = 600.0  # while the train's reports arrive and its status does not
NO_STATUS = Status("", protection="")

REFUSALS = {
    "report_unnamed": "a report names no train: set the reporter's parameter `train`",
    "report_unsound": "a report holds NaN, infinity or a size that no train can have",
    "report_from_future": "a report is stamped ahead of this clock: check time synchronisation and use_sim_time",
    "report_on_other_map": "a report names track that this map lacks: give train and dispatcher the same map",
}


@dataclass(slots=True)
class Train:
    name: str
    latest: Report
    located: Report | None  # the latest that put it on the map


class Fleet:
    def __init__(self, settings: DispatchSettings, network: Network) -> None:
        self._settings, self._network = settings, network
        self.trains: dict[str, Train] = {}
        self.statuses: dict[str, Status] = {}  # also of trains that have yet to report a position
        self.coupled: dict[str, tuple[str, float]] = {}  # each towed unit's train, and that train's length with it
        self.refusals: Counter[str] = Counter()
        self.refused: dict[str, str] = {}  # by train: why its latest report was refused
        self._unnamed_at = 0.0

    def add(self, report: Report, time: float) -> bool:
        """Whether the report was taken. One that is late or repeated is not, and is no fault."""
        if refusal := self._refusal(report, time):
            self.refusals[refusal] += 1
            self.refused[report.train] = refusal
            if not report.train:
                self._unnamed_at = time
            return False
        self.refused.pop(report.train, None)
        if abs(time - self._unnamed_at) > UNNAMED_SHOWN_S:
            self.refused.pop("", None)  # that train has a name now, so no report of its own can clear this
        train = self.trains.get(report.train)
        if train is None:
            train = self.trains[report.train] = Train(report.train, report, None)
        elif report.time <= train.latest.time <= time + FUTURE_S:  # else the clock has been set back
            return False
        train.latest = report
        if report.candidates:
            before, train.located = train.located, report
            self._follow_coupling(before or report, report)
        return True

    def add_status(self, status: Status, time: float) -> None:
        known = self.statuses.get(status.train)
        is_late = known is not None and status.time <= known.time <= time + FUTURE_S
        if status.is_sound and status.time <= time + FUTURE_S and not is_late:
            self.statuses[status.train] = status

    def status_of(self, train: Train) -> Status:
        """A blank one for a train that sends none, as one of an earlier release."""
        status = self.statuses.get(train.name)
        return status if status and train.latest.time - status.time < STATUS_BELIEVED_S else NO_STATUS

    def remove(self, name: str) -> None:
        """The units that it tows go with it."""
        for known in (self.trains, self.statuses, self.coupled, self.refused):
            known.pop(name, None)
        for unit in [unit for unit, (leader, _) in self.coupled.items() if leader == name]:
            self.remove(unit)

    def is_silent(self, report: Report | Status, time: float) -> bool:
        return not -FUTURE_S <= time - report.time <= report.period_s + self._settings.grace_s

    def _follow_coupling(self, before: Report, report: Report) -> None:
        name, grown_m = report.train, coupling.length_m(report) - coupling.length_m(before)
        if name in self.coupled:
            leader = self.trains[self.coupled[name][0]].located
            if leader is None or coupling.has_left(report, leader):
                del self.coupled[name]
        elif grown_m > 1.0:
            free = (one.located for one in self.trains.values() if one.name != name and one.name not in self.coupled)
            if unit := coupling.partner(self._network, before, report, filter(None, free)):
                self.coupled[unit.train] = name, coupling.length_m(report)
        elif grown_m < -1.0:
            for towed, (towing, whole_m) in list(self.coupled.items()):
                train = self.trains[towed]
                shortest_m = whole_m - coupling.length_m(train.latest) / 2
                if towing == name and coupling.length_m(report) < shortest_m:
                    del self.coupled[towed]
                    if self.is_silent(train.latest, report.time):
                        train.latest = train.located = coupling.left_behind(self._network, train.latest, before)

    def _refusal(self, report: Report, time: float) -> str:
        if not report.train:
            return "report_unnamed"
        if not report.is_sound:
            return "report_unsound"
        if report.time > time + FUTURE_S:
            return "report_from_future"
        for candidate in report.candidates:
            element = self._network.elements.get(candidate.place.element)
            if element is None or not -OFF_ELEMENT_M <= candidate.place.offset_m <= element.length_m + OFF_ELEMENT_M:
                return "report_on_other_map"
        return ""
