"""The one wrong move of a run. It waits for normal working to offer the chance."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from rasbs_bringup.traffic import line
from rasbs_bringup.traffic.body import Body, gap_m, touch
from rasbs_bringup.traffic.scenario import WrongMove
from rasbs_bringup.traffic.working import RESPONSE_S, Block, Driver, Mark, Working

LIMPING_MPS = 4.0
FOLLOWS_WITHIN_M = 1500.0
CONVERGES_FROM_M = (150.0, 550.0)  # from the junction, of the train on the main line
FOULS_M = 50.0
THROWN_BEFORE_M = 15.0  # a little more than a step
WAITS_BACK_M = 400.0  # from its mark, at most, the train that a wrongly set switch leads to
BIRCH = line.SECOND[1]


class Incident(NamedTuple):
    kind: WrongMove
    time: float
    culprit: Body
    endangered: tuple[Body, ...]  # nearest first
    preventable: bool  # emergency brakes on all of them at this instant would have kept them apart

    def explains(self, trains: tuple[str, ...]) -> bool:
        return any(set(trains) == {self.culprit.name, other.name} for other in self.endangered)


class Mistake:
    def __init__(self, kind: WrongMove, working: Working, random: Random) -> None:
        self._kind, self._working = kind, working
        self._share = random.random()  # how far off the other train is, in the range that the kind allows
        self._not_before_s = random.uniform(0.0, 150.0) if kind is WrongMove.HEAD_ON else 0.0
        self._skipped: tuple[Driver, Mark] | None = None
        self.incident: Incident | None = None
        if kind is WrongMove.WRONG_SWITCH:
            waiting = next(one for one in working.drivers if one.body.sense < 0 and _in_birch(one.body))
            waiting.body.nose_m -= self._share * WAITS_BACK_M
            waiting.marks[0] = waiting.marks[0]._replace(at_m=waiting.body.nose_m)

    def tempt(self, time: float) -> None:
        if self.incident is not None or self._kind is WrongMove.NONE or time < self._not_before_s:
            return
        for driver in self._working.drivers:
            if others := sorted(self._endangered(driver), key=lambda other: gap_m(driver.body, other.body)):
                bodies = tuple(other.body for other in others)
                self._begin(driver, others[0])
                preventable = all(brakes_suffice(driver.body, body) for body in bodies)
                self.incident = Incident(self._kind, time, driver.body, bodies, preventable)
                return

    def sober(self, driver: Driver) -> None:
        """A driver whom the brake has stopped takes care from then on. Short of the switch, the culprit waits again."""
        driver.keeps_distance = driver.wary = True
        if self._skipped is not None and self._skipped[0] is driver:
            mark, self._skipped = self._skipped[1], None
            if mark.block and driver.body.nose_m < mark.block.ends(driver.body)[0] - FOULS_M:
                mark.block.holders.remove(driver)
                driver.marks.insert(0, mark._replace(at_m=driver.body.nose_m))

    def _endangered(self, driver: Driver) -> list[Driver]:
        """Whom this driver would endanger by making the mistake now; nobody if it is not the moment."""
        body, mark = driver.body, driver.marks[0]
        if self._kind in (WrongMove.CATCHING_UP, WrongMove.STANDING_TRAIN):
            return list(self._leaders(driver)) if 0 < body.speed_mps < 1 and body.acceleration_mps2 > 0 else []
        if self._kind is WrongMove.WRONG_SWITCH:
            at_switch = body.sense > 0 and 0 < BIRCH.start_m - body.x_m < THROWN_BEFORE_M
            opposing = [one for one in self._working.drivers if one.body.sense < 0 and one.body.x_m > body.x_m]
            return opposing if at_switch and any(_in_birch(one.body) for one in opposing) else []
        if mark.block is None:
            return []
        if self._kind is WrongMove.CONVERGING:
            near_m, far_m = CONVERGES_FROM_M
            trigger_m = mark.block.low_m - near_m - self._share * (far_m - near_m)
            at_junction = mark.block is self._working.junction and driver.waits
            return [one for one in mark.block.holders if at_junction and trigger_m < one.body.x_m < mark.block.low_m]
        opposing = mark.block.opposing(body)
        if not opposing:
            return []
        if self._kind is WrongMove.RUN_THROUGH:
            braking_m = body.speed_mps * (body.speed_mps / (2 * driver.braking_mps2) + 2 * RESPONSE_S)
            return opposing if body.speed_mps > 0.9 * driver.top_mps and mark.at_m - body.nose_m < braking_m else []
        gap = min(gap_m(body, other.body) for other in opposing)
        return opposing if driver.waits and self._is_time_to_leave(body, mark.block, gap) else []

    def _is_time_to_leave(self, body: Body, block: Block, gap: float) -> bool:
        has_halt = block.low_m < line.HALT_M < block.high_m
        if has_halt != (self._kind is WrongMove.HEAD_ON_BEYOND_HALT):
            return False
        near_m = abs(line.HALT_M - body.x_m) + 10.0 if has_halt else 2 * line.MARK_M
        far_m = block.high_m - block.low_m + 2 * line.MARK_M
        return near_m < gap <= near_m + self._share * (far_m - near_m) + 20.0

    def _leaders(self, driver: Driver) -> Iterator[Driver]:
        """Those on the single track that a train has just been let onto."""
        for block in self._working.blocks:
            if driver in block.holders and driver.body.nose_m < block.ends(driver.body)[0]:
                yield from (one for one in block.holders if 0 < one.body.tail_m - driver.body.nose_m < FOLLOWS_WITHIN_M)

    def _begin(self, driver: Driver, other: Driver) -> None:
        if self._kind in (WrongMove.CATCHING_UP, WrongMove.STANDING_TRAIN):
            driver.keeps_distance = False
            other.top_mps = LIMPING_MPS if self._kind is WrongMove.CATCHING_UP else -1.0
            return
        if self._kind is WrongMove.WRONG_SWITCH:
            driver.body.set_way([BIRCH if track[1:3] == BIRCH[1:3] else track for track in driver.body.tracks])
            return
        mark = driver.marks[0]
        assert mark.block is not None
        mark.block.holders.append(driver)
        driver.pass_mark()
        self._skipped = driver, mark


def _in_birch(body: Body) -> bool:
    return BIRCH.start_m < body.x_m < BIRCH.end_m


def brakes_suffice(culprit: Body, other: Body) -> bool:
    """Whether two trains stay apart if both make an emergency stop now."""
    culprit_m, other_m = culprit.emergency_stop_m(), other.emergency_stop_m()
    tail_m = other.tail_m + (other_m if other.sense == culprit.sense else 0.0)
    return not touch(culprit, other, [(culprit.tail_m, culprit.nose_m + culprit_m), (tail_m, other.nose_m + other_m)])
