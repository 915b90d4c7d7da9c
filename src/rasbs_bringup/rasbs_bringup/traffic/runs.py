"""One run under each method, scored against the truth."""

from dataclasses import dataclass, field
from enum import StrEnum

from rail_dispatch.alarms import SILENT, Change
from rail_dispatch.dispatcher import Answer, Dispatcher
from rail_dispatch.report import Report
from rail_dispatch.reporter import Reporter
from rail_map.layers import Layers
from rasbs_bringup.traffic import line
from rasbs_bringup.traffic.baseline import EdgeDetector, PeriodicReporter
from rasbs_bringup.traffic.body import gap_m
from rasbs_bringup.traffic.railway import Railway, topology
from rasbs_bringup.traffic.scenario import TrafficScenario, WrongMove
from rasbs_vehicle.stops import StopOrder

EPOCH = 1_767_247_200.0  # any morning
TRACE_S = 5.0


class Method(StrEnum):
    RASBS = "rasbs"
    PAPER = "paper"
    NONE = "none"  # shows what the wrong moves come to with no protection


@dataclass
class Outcome:
    seed: int
    period_s: float
    method: Method
    wrong_move: WrongMove = WrongMove.NONE  # also where normal working never offered the chance
    wrong_move_s: float | None = None
    preventable: bool = True
    collided: bool = False
    alarms: list[str] = field(default_factory=list)  # the kind of each that the wrong move explains
    false_alarms: list[str] = field(default_factory=list)
    silences: int = 0
    detected_s: float | None = None
    detected_m: float | None = None  # the true gap at the first alarm
    stopped_m: float | None = None  # and once the trains that were ordered to stop stand
    reports: int = 0
    train_hours: float = 0.0
    trace: dict[str, list[float]] = field(default_factory=dict)  # each train's x, every `TRACE_S`
    estimator: bool = False  # the real one, and not its stand-in
    began_m: float | None = None  # the true gap when the wrong move began
    began_mps: float | None = None  # and the culprit's speed


class _Ours:
    def __init__(self, scenario: TrafficScenario) -> None:
        self._dispatcher = Dispatcher(scenario.config.dispatch, topology(scenario.config.dispatch.clearance_m))

    def work(self, railway: Railway, reports: list[Report]) -> list[tuple[str, tuple[str, ...]]]:
        """Returns the kind and the trains of each new alarm."""
        time = railway.epoch + railway.time
        for status in railway.statuses.receive(railway.time):
            self._dispatcher.add_status(status, time)
        for report in reports:
            self._dispatcher.add(report, time)
        for answer in self._dispatcher.update(time):
            railway.send(answer)
        entries = self._dispatcher.alarms.take_entries()
        return [(str(alarm.kind), alarm.trains) for _, change, alarm in entries if change is Change.RAISED]


class _Papers:
    """The paper ends at the alarm. Here that stops both trains, by the same radio. A false one is only counted."""

    def __init__(self) -> None:
        self._detector = EdgeDetector(Layers(line.network()).meso)
        self._known: set[tuple[str, str]] = set()
        self._stopped: set[str] = set()

    def work(self, railway: Railway, reports: list[Report]) -> list[tuple[str, tuple[str, ...]]]:
        for report in reports:
            self._detector.add(report)
        incident, new = railway.mistake.incident, []
        if reports:
            pairs = self._detector.conflicts()
            new, self._known = sorted(pairs - self._known), pairs
            self._stopped.update(name for pair in pairs if incident and incident.explains(pair) for name in pair)
        for name in sorted(self._stopped) if new or railway.time.is_integer() else ():
            railway.send(Answer(railway.epoch + railway.time, name, (StopOrder("alarm"),), 0.0))
        return [("head_on", pair) for pair in new]


def run_once(scenario: TrafficScenario, seed: int, period_s: float, method: Method, traced: bool = False) -> Outcome:
    """RASBS works to the end of the run, to meet all of its normal working. The others end with the incident."""
    railway = Railway(scenario, seed, period_s, EPOCH, Reporter if method is Method.RASBS else PeriodicReporter)
    office = _Ours(scenario) if method is Method.RASBS else _Papers() if method is Method.PAPER else None
    outcome = Outcome(seed, period_s, method, estimator=scenario.has_estimator(seed))
    while not railway.collision and _goes_on(railway, outcome, scenario.duration_s):
        for name, train in railway.trains.items() if traced and not railway.time % TRACE_S else ():
            outcome.trace.setdefault(name, []).append(train.body.x_m)
        reports = railway.step()
        for kind, trains in office.work(railway, reports) if office else ():
            _score_alarm(outcome, railway, kind, trains)
        _score_stop(outcome, railway)
        if outcome.began_m is None and (incident := railway.mistake.incident):
            outcome.began_m = gap_m(incident.culprit, incident.endangered[0])
            outcome.began_mps = incident.culprit.speed_mps
    if incident := railway.mistake.incident:
        outcome.wrong_move, outcome.wrong_move_s = incident.kind, incident.time
        outcome.preventable = incident.preventable
    outcome.collided = railway.collision is not None
    outcome.reports, outcome.train_hours = railway.uplink.sent, len(railway.trains) * railway.time / 3600
    return outcome


def _goes_on(railway: Railway, outcome: Outcome, duration_s: float) -> bool:
    """A late wrong move is given the time to play out."""
    if outcome.stopped_m is not None:
        return outcome.method is Method.RASBS and railway.time < duration_s
    incident = railway.mistake.incident
    return railway.time < max(duration_s, incident.time + 300.0 if incident else 0.0)


def _score_alarm(outcome: Outcome, railway: Railway, kind: str, trains: tuple[str, ...]) -> None:
    incident = railway.mistake.incident
    if kind == SILENT:
        outcome.silences += 1
    elif incident is None or not incident.explains(trains):
        outcome.false_alarms.append(f"{kind}: {' and '.join(trains)} at {railway.time:g} s")
    else:
        outcome.alarms.append(kind)
        if outcome.detected_s is None:
            outcome.detected_s, outcome.detected_m = railway.time, gap_m(incident.culprit, incident.endangered[0])


def _score_stop(outcome: Outcome, railway: Railway) -> None:
    if outcome.detected_s is None or outcome.stopped_m is not None or (incident := railway.mistake.incident) is None:
        return
    culprit, other = incident.culprit, incident.endangered[0]
    if not culprit.speed_mps and (other.sense == culprit.sense or not other.speed_mps):
        outcome.stopped_m = gap_m(culprit, other)
