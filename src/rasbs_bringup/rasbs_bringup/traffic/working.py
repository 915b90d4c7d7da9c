"""Normal working: drivers who wait for the section ahead, call at stations and keep their distance."""

import math
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from rasbs_bringup.traffic import line
from rasbs_bringup.traffic.body import Body, abreast
from rasbs_bringup.traffic.scenario import TrafficScenario

TRACTION_MPS2 = 0.56  # of the train of Fikejz and Kavička (2022)
HARDEST_MPS2 = 0.8
RESPONSE_S = 2.0
STANDOFF_M = 200.0  # a driver could always stop this far behind where the train ahead is now
CLEAR_M = 80.0  # a section is free once the last train's tail is this far beyond its switch
ASKS_FROM_M = 1000.0
AT_MARK_M = 1.0


@dataclass(eq=False)
class Block:
    """Track that trains may use in one direction at a time: a single-track section, or the junction."""

    low_m: float
    high_m: float
    holders: list["Driver"] = field(default_factory=list)
    used: bool = False

    def ends(self, body: Body) -> tuple[float, float]:
        """Where a train enters and leaves, along the way that it runs."""
        return (self.low_m, self.high_m) if body.sense > 0 else (-self.high_m, -self.low_m)

    def opposing(self, body: Body) -> list["Driver"]:
        return [holder for holder in self.holders if holder.body.sense != body.sense]

    def is_free_for(self, body: Body) -> bool:
        entry_m = self.ends(body)[0]
        return all(
            holder.body.sense == body.sense and holder.body.tail_m > entry_m + STANDOFF_M for holder in self.holders
        )


class Mark(NamedTuple):
    """Where a train calls, or waits for a block, or both."""

    at_m: float  # along the way that it runs
    dwell_s: float
    block: Block | None = None
    gives_way: bool = False  # it waits until another train has been through


@dataclass(eq=False)
class Driver:
    body: Body
    marks: list[Mark]  # those still ahead
    top_mps: float
    braking_mps2: float
    response_s: float  # from getting the block to moving off
    keeps_distance: bool = True
    wary: bool = False  # looks out for opposing trains too
    _ready_s: float = math.inf
    _leaves_s: float = math.inf

    @property
    def waits(self) -> bool:
        """Whether it stands at its mark with no leave to go."""
        at_mark = self.marks[0].at_m - self.body.nose_m < AT_MARK_M
        return at_mark and not self.body.speed_mps and self._leaves_s == math.inf

    def pass_mark(self) -> None:
        self.marks.pop(0)
        self._ready_s = self._leaves_s = math.inf

    def drive(self, time: float, others: list[Body]) -> float:
        """The acceleration that the driver wants."""
        body = self.body
        self._work_mark(time)
        wanted = min(TRACTION_MPS2, (self.top_mps - body.speed_mps) / RESPONSE_S)
        wanted = min(wanted, self._toward(self.marks[0].at_m, 0.0))
        for other in others if self.keeps_distance else ():
            if other.sense == body.sense:
                if other.nose_m > body.nose_m and abreast(body, other, other.x_m):
                    wanted = min(wanted, self._toward(other.tail_m - STANDOFF_M, other.speed_mps))
            elif self.wary and -other.nose_m > body.nose_m and abreast(body, other, other.x_m):
                wanted = min(wanted, self._toward(-other.nose_m - STANDOFF_M, -other.speed_mps))
        return max(wanted, -HARDEST_MPS2)

    def _work_mark(self, time: float) -> None:
        mark, body = self.marks[0], self.body
        if time >= self._leaves_s:
            self.pass_mark()
            return
        if self.waits:
            self._ready_s = min(self._ready_s, time + mark.dwell_s)
        runs_on = not mark.dwell_s and self._leaves_s == math.inf and mark.at_m - body.nose_m < ASKS_FROM_M
        if not (runs_on or (self.waits and time >= self._ready_s)):
            return
        if mark.block is not None:
            if not mark.block.is_free_for(body) or (mark.gives_way and not mark.block.used):
                return
            mark.block.holders.append(self)
        self._leaves_s = time + (0.0 if body.speed_mps else self.response_s)

    def _toward(self, limit_m: float, limit_mps: float) -> float:
        """Eases onto the driver's own braking curve to a limit, which may be moving."""
        room_m, speed = limit_m - self.body.nose_m, self.body.speed_mps
        if room_m < AT_MARK_M / 2:
            return -HARDEST_MPS2
        allowed = math.sqrt(2 * self.braking_mps2 * room_m)
        return (allowed - speed) / RESPONSE_S - self.braking_mps2 * (speed - limit_mps) / allowed


class Working:
    """Six trains, whose times, speeds and styles are drawn at random."""

    def __init__(self, scenario: TrafficScenario, random: Random) -> None:
        self._scenario, self._random = scenario, random
        (_, alder), birch, double, (fir, _) = line.LOOPS.values()
        self.blocks = [Block(alder, birch[0]), Block(birch[1], double[0]), Block(double[1], fir)]
        self.junction = Block(line.BRANCH[1], line.BRANCH[1])
        cedar, elm = line.STATIONS["Cedar"], line.STATIONS["Elm"]
        west, middle, east = self.blocks
        east_calls: list[Block | float]
        west_calls: list[Block | float]
        east_calls = [west, middle, line.HALT_M, cedar, self.junction, east, line.LOOPS["Fir"][1] - line.MARK_M]
        west_calls = [east, elm, middle, line.HALT_M, west, line.LOOPS["Alder"][0] + line.MARK_M]
        self.drivers = [
            self._driver("R 101", line.EASTBOUND, east_calls, (0, 40)),
            self._driver("R 103", line.EASTBOUND, east_calls[3:], (10, 60)),
            self._driver("Q 501", line.FROM_BRANCH, east_calls[4:], (1, 2)),
            self._driver("R 102", line.WESTBOUND, west_calls[4:], (45, 60)),
            self._driver("R 104", line.WESTBOUND, west_calls[2:], (80, 160)),
            self._driver("R 106", line.WESTBOUND, west_calls, (70, 170)),
        ]
        self.bodies = [driver.body for driver in self.drivers]

    def free_blocks(self) -> None:
        for block in (*self.blocks, self.junction):
            clear_m = STANDOFF_M if block is self.junction else CLEAR_M
            for holder in block.holders:
                if holder.body.tail_m > block.ends(holder.body)[1] + clear_m:
                    block.holders.remove(holder)
                    block.used = True
                    break

    def _driver(
        self, name: str, tracks: list[line.Track], calls: list[Block | float], starts_s: tuple[float, float]
    ) -> Driver:
        """It starts at its first call, and stays at its last."""
        uniform, scenario = self._random.uniform, self._scenario
        body = Body(name, tracks, 0.0, scenario.config.supervisor.train)
        marks = [
            Mark(call.ends(body)[0] - line.MARK_M, 0.0 if call is self.junction else uniform(15, 40), call)
            if isinstance(call, Block)
            else Mark(body.sense * call, uniform(15, 40))
            for call in calls
        ]
        marks = [mark._replace(at_m=mark.at_m + uniform(-3, 3)) for mark in marks]
        marks[0] = marks[0]._replace(dwell_s=uniform(*starts_s), gives_way=tracks is line.FROM_BRANCH)
        marks[-1] = marks[-1]._replace(dwell_s=math.inf)
        body.nose_m = marks[0].at_m
        top_mps = uniform(*scenario.speed_kmh) / 3.6
        return Driver(body, marks, top_mps, uniform(*scenario.driver_braking_mps2), uniform(3, 10))
