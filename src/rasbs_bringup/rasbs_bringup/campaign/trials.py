"""What goes wrong in each run. It follows from the seed alone, so that any run can be repeated by itself."""

import math
from collections.abc import Sequence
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
WHOLE_RUN = (FaultKind.STATION_MISSURVEYED, FaultKind.MAP_ERROR)


class Scope(NamedTuple):
    """What there is to strike."""

    faults: tuple[str, ...]  # names in the catalogue
    duration_s: float
    distance_m: float
    stations: tuple[str, ...]
    has_brake: bool  # the loop is closed, and there is a stop to brake for


class Trial(NamedTuple):
    seed: int
    faults: tuple[Fault, ...]
    brake_fails: bool  # the primary brake is dead, so that only RASBS can stop the train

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
    faults = tuple(_draw_fault(name, start_s, scope, random) for name, start_s in zip(names, starts_s, strict=True))
    return Trial(seed, faults, scope.has_brake and bool(brake_fails))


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
    )


def _describe(fault: Fault) -> str:
    entry = CATALOGUE[fault.name]
    words = [fault.name, fault.station]
    if fault.size:
        words += [f"{fault.size:g} {entry.unit}", fault.axis if len(entry.axes) > 1 else ""]
    if fault.length_m is not None:
        words.append(f"over {fault.length_m:g} m from {fault.after_m:g} m")
    elif fault.kind not in WHOLE_RUN:
        words += [f"at {fault.start_s:g} s", f"for {fault.duration_s:g} s" if fault.duration_s else ""]
    return " ".join(filter(None, words))
