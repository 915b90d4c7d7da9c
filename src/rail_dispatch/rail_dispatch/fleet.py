"""What the dispatcher knows of each train. A train stays, however long it is silent, until a person removes it."""

from collections import Counter
from dataclasses import dataclass

from rail_dispatch.report import Report
from rail_dispatch.settings import DispatchSettings
from rail_map.network import Network

FUTURE_S = 2.0
OFF_ELEMENT_M = 100.0
UNNAMED_SHOWN_S = 600.0  # twice the longest period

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
            train.located = report
        return True

    def remove(self, name: str) -> None:
        del self.trains[name]
        self.refused.pop(name, None)

    def is_silent(self, report: Report, time: float) -> bool:
        return not -FUTURE_S <= time - report.time <= report.period_s + self._settings.grace_s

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
