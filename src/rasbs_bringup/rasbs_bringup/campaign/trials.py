"""What goes wrong in each run. It follows from the seed alone, so that any run can be repeated by itself."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple, TypeVar

import numpy as np

from rail_sim.faults import Fault, FaultKind
from rail_sim.noise import generator
from rasbs_bringup.campaign.catalogue import CATALOGUE, WRONG_MAP_M, Range

T = TypeVar("T")

FAULT_COUNTS = (0, 1, 2, 2, 1, 0, 2, 1, 2, 0)  # in each ten seeds
SETTLED_S = 5.0
LATEST_SHARE = 0.85  # of the run
PAIR_GAP_S = 10.0  # so that most pairs overlap
LONG_FAULT_LEAD = 0.9  # of its duration
RUN_UP_S, RUN_UP_SHARE = 100.0, 0.4  # long enough for the bound to become fault tolerant; the other runs start cold
WHOLE_RUN = (FaultKind.STATION_MISSURVEYED, FaultKind.MAP_ERROR, FaultKind.WHEEL_UNSIGNED)


class Scope(NamedTuple):
    """What there is to strike."""

    faults: tuple[str, ...]  # names in the catalogue
    duration_s: float
    distance_m: float
    stations: tuple[str, ...]
    has_brake: bool  # the loop is closed, and there is a stop to brake for
    run_up_s: float = 0.0  # how much earlier a run can begin, on the track behind the start
    moves_at_s: float = 0.0

    def allows(self, name: str) -> bool:
        """Whether a run is long enough for a fault."""
        return self.moves_at_s + CATALOGUE[name].after_s <= self.run_up_s + LATEST_SHARE * self.duration_s


class Trial(NamedTuple):
    seed: int
    faults: tuple[Fault, ...]
    brake_fails: bool  # the primary brake is dead, so that only RASBS can stop the train
    run_up_s: float = 0.0  # it begins so much earlier, and the faults' times count from then

    @property
    def fault_free(self) -> bool:
        return not (self.faults or self.brake_fails)

    def __str__(self) -> str:
        return "; ".join([*map(_describe, self.faults), *["primary brake dead"] * self.brake_fails]) or "no fault"


def draw_trial(scope: Scope, seed: int) -> Trial:
    """Every fault, and every pair, comes once before any comes again."""
    random = generator(seed, "campaign")
    tens, digit = divmod(seed, len(FAULT_COUNTS))
    count = FAULT_COUNTS[digit]
    turn = tens * FAULT_COUNTS.count(count) + FAULT_COUNTS[:digit].count(count)
    choices = list(combinations(scope.faults, min(count, len(scope.faults))))
    round_number, place = divmod(turn, len(choices))
    names = choices[generator(round_number, "campaign order").permutation(len(choices))[place]]
    brake_fails = random.random() < 0.5 if count else turn % 3 == 1
    latest_s = max(SETTLED_S, LATEST_SHARE * scope.duration_s)
    about_s = random.uniform(SETTLED_S, latest_s)
    starts_s = np.clip(about_s + PAIR_GAP_S * random.uniform(-0.5, 0.5, len(names)), SETTLED_S, latest_s).tolist()
    faults = [_draw_fault(name, start_s, scope, random) for name, start_s in zip(names, starts_s, strict=True)]
    # A fault that waits for the train to have run a while is drawn by its end, so that it reaches the stop.
    leads_s = [LONG_FAULT_LEAD * (fault.duration_s or 0.0) * bool(CATALOGUE[fault.name].after_s) for fault in faults]
    earliest_s = [scope.moves_at_s + after_s if (after_s := CATALOGUE[name].after_s) else 0.0 for name in names]
    wanted_s = [first + lead - fault.start_s for fault, first, lead in zip(faults, earliest_s, leads_s, strict=True)]
    run_up_s = float(math.ceil(min(max([RUN_UP_S * (random.random() < RUN_UP_SHARE), *wanted_s]), scope.run_up_s)))
    timed = (
        fault
        if fault.kind in WHOLE_RUN
        else replace(fault, start_s=round(max(fault.start_s + run_up_s - lead, first), 1))
        for fault, first, lead in zip(faults, earliest_s, leads_s, strict=True)
    )
    return Trial(seed, tuple(timed), scope.has_brake and bool(brake_fails), run_up_s)


def _draw_fault(name: str, start_s: float, scope: Scope, random: np.random.Generator) -> Fault:
    def between(limits: Range) -> float:
        return float(f"{math.exp(random.uniform(*np.log(limits))):.3g}")

    def one_of(choices: Sequence[T]) -> T:
        return choices[int(random.integers(len(choices)))]

    entry = CATALOGUE[name]
    length_m = between(WRONG_MAP_M) if entry.kind is FaultKind.MAP_ERROR else None
    return Fault(
        entry.kind,
        name,
        start_s=0.0 if entry.kind in WHOLE_RUN else round(start_s, 1),
        after_m=0.0 if length_m is None else round(random.uniform(0, scope.distance_m)),
        duration_s=between(entry.duration_s) if entry.duration_s else None,
        size=one_of(entry.signs) * between(entry.size) if entry.size else 0.0,
        axis=one_of(entry.axes),
        station=one_of(scope.stations) if entry.kind is FaultKind.STATION_MISSURVEYED else "",
        length_m=length_m,
        in_velocity=not entry.after_s or one_of((True, False)),
        follows_track=bool(entry.after_s),
    )


def _describe(fault: Fault) -> str:
    entry = CATALOGUE[fault.name]
    words = [fault.name, fault.station]
    if fault.size:
        words += [f"{fault.size:g} {entry.unit}", fault.axis if len(entry.axes) > 1 else ""]
    if not fault.in_velocity:
        words.append("in the position alone")
    if fault.length_m is not None:
        words.append(f"over {fault.length_m:g} m from {fault.after_m:g} m")
    elif fault.kind not in WHOLE_RUN:
        words += [f"at {fault.start_s:g} s", f"for {fault.duration_s:g} s" if fault.duration_s else ""]
    return " ".join(filter(None, words))
