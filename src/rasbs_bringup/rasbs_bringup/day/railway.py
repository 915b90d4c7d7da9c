"""The day's railway: trains, radio and the dispatcher's desk, stepped together and watched against the truth."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from pathlib import Path
from random import Random

from rail_dispatch.alarms import COUPLED, SILENT, UNCOUPLED, Change
from rail_dispatch.desk import Desk
from rail_dispatch.dispatcher import Answer
from rail_dispatch.report import Report
from rail_dispatch.status import Status
from rail_dispatch.topology import Topology
from rasbs_bringup.day import layout
from rasbs_bringup.day.record import EPOCH, TRACE_S, Record
from rasbs_bringup.day.scenario import DayScenario
from rasbs_bringup.day.unit import STEP_S, Unit, Work
from rasbs_bringup.traffic import line
from rasbs_bringup.traffic.body import Body, touch
from rasbs_bringup.traffic.radio import Radio
from rasbs_vehicle.restrictions import Restriction

STRANDED_S = 600.0  # that a train has stood while its driver wanted to move
LOOKS_S = 30.0  # how often the person at the desk does
NEAR_M = 250.0


class Railway:
    def __init__(self, scenario: DayScenario, seed: int, folder: Path) -> None:
        """The trains' memories and the dispatcher's files go into the folder."""
        self.scenario, self.record, self.time = scenario, Record(seed), EPOCH
        self.network = layout.network(scenario.map_error_m, seed)
        self.units: list[Unit] = []
        self.towed: dict[Unit, tuple[Unit, float]] = {}  # each with the unit ahead of it, and the coupler's length
        self._folder, self._seed = folder, seed
        self._topology = Topology(self.network, scenario.config.dispatch.clearance_m)
        self._up = Radio[Report | Status](scenario.radio, Random(f"up {seed}"))
        self._down = Radio[tuple[str, Answer | tuple[float, Sequence[Restriction]]]](
            scenario.radio, Random(f"down {seed}")
        )
        self._unlocated: dict[str, float] = {}  # when each train was last without a position, or switched off
        self._works: list[Work] = []
        self.desk: Desk | None = None
        self.start_dispatcher()

    def add(self, name: str, tracks: Sequence[line.Track], x_m: float) -> Unit:
        """It stands switched off, with its front at a place."""
        body = Body(name, tracks, x_m, self.scenario.config.supervisor.train)
        unit = Unit(body, self.scenario, self._topology, self._folder, self.record, Random(f"{name} {self._seed}"))
        unit.time = self.time
        self.units.append(unit)
        return unit

    def start_dispatcher(self) -> None:
        self.desk = Desk(line.NAME, self.scenario.config.dispatch, self.network, self._folder / "alarms.jsonl")

    def stop_dispatcher(self) -> None:
        if self.desk:
            self._score_alarms(self.desk)
            self.desk.close()
        self.desk = None

    def until(self, condition: Callable[[], object]) -> Work:
        while not condition():
            yield

    def begin(self, work: Work) -> None:
        self._works.append(work)

    def run(self, works: Iterable[Work], longest_s: float) -> Record:
        """Until all the work is done. A collision or a stranded train ends it, and so does running out of time."""
        self._works, end = list(works), self.time + longest_s
        try:
            while self._works and not self._has_failed(end):
                self._works = [work for work in self._works if next(work, True) is None]
                self._step()
        finally:
            self.stop_dispatcher()
        self.record.counts["seconds"] = self.time - EPOCH
        return self.record

    def _step(self) -> None:
        time = self.time
        for name, message in self._down.receive(time):
            unit = next(unit for unit in self.units if unit.name == name)
            unit.hear(message) if isinstance(message, Answer) else unit.hear_restrictions(*message)
        for unit in self.units:
            for sent in unit.step(time):
                self._up.send(time, sent)
            if not unit.is_on or unit.shown.unprotected:
                self._unlocated[unit.name] = time
            if not (time - EPOCH) % TRACE_S:
                self.record.trace[unit.name].append(unit.sensors.x_m)
        for unit, (leader, gap_m) in self.towed.items():
            unit.body.nose_m = leader.body.tail_m - gap_m
        arrived = self._up.receive(time)
        if self.desk:
            self._dispatch(self.desk, arrived)
        self.time += STEP_S

    def _dispatch(self, desk: Desk, arrived: Sequence[Report | Status]) -> None:
        time = self.time
        for message in arrived:
            desk.add(message, time) if isinstance(message, Report) else desk.add_status(message, time)
        for answer in desk.update(time):
            self._down.send(time, (answer.train, answer))
        if (restrictions := desk.restrictions_due(time)) is not None:
            for unit in self.units:
                self._down.send(time, (unit.name, (time, restrictions)))
        if not time % LOOKS_S:
            self._score_alarms(desk)
            for alarm in list(desk.dispatcher.alarms.open.values()):
                if not alarm.acknowledged:
                    desk.act("acknowledge", alarm.id)
                elif not alarm.active:
                    desk.act("release", alarm.id)

    def _score_alarms(self, desk: Desk) -> None:
        """A train is rightly called silent if it has lately been switched off or without a position."""
        for time, change, alarm in desk.record():
            who = " and ".join(alarm.trains)
            if alarm.kind in (COUPLED, UNCOUPLED):
                self.record.note(time, who, f"seen_{alarm.kind}")
            elif change in (Change.RAISED, Change.RETURNED):
                lately_s = self.scenario.config.reporter.period_s + self.scenario.config.dispatch.grace_s
                is_true = alarm.kind == SILENT and self._unlocated.get(who, -math.inf) > time - lately_s
                self.record.note(time, who, "silent" if is_true else "alarm", alarm.kind)

    def _has_failed(self, end: float) -> bool:
        time, notes = self.time, len(self.record.notes)
        for one, other in combinations(self.units, 2):
            moves = one.body.speed_mps or other.body.speed_mps
            if moves and abs(one.body.x_m - other.body.x_m) < NEAR_M and touch(one.body, other.body):
                speed_kmh = 3.6 * max(one.body.speed_mps, other.body.speed_mps)
                self.record.note(time, f"{one.name} and {other.name}", "collision", f"at {speed_kmh:.0f} km/h")
        for unit in self.units:
            if unit.wants_to_move and time - unit.moved_time > STRANDED_S:
                self.record.note(time, unit.name, "stranded", f"at km {unit.body.x_m / 1000:.2f}")
        if time > end:
            self.record.note(time, "", "stranded", "the day's work was not finished")
        return len(self.record.notes) > notes
