"""Judges one run."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from rail_fusion.estimate import Assurance, Estimate
from rail_sim.noise import Array
from rasbs_bringup.campaign.trials import Scope, Trial
from rasbs_bringup.report.wording import counted, length
from rasbs_bringup.simulation.loop import Observer
from rasbs_bringup.simulation.scoring import Flags

TIME_TO_ALARM_S = 1.0
STATION_BOUND_M = 10.0
EDGES_M = np.logspace(-2, 3, 51)  # of the Stanford diagram's cells; what lies beyond goes in the outermost


class Trace(NamedTuple):
    """A run against its truth. The arrays have one value for each position that the truth covers."""

    time_s: Array
    error_m: Array
    protection_m: Array
    alarm: Flags
    needless_brakes: int
    beyond_m: tuple[float, ...] = ()  # how far past each supervised stop the train stood; negative is short
    overruns: int = 0
    tolerant: Flags | None = None  # the bound claimed to hold under any one fault

    @property
    def outside(self) -> Flags:
        """A value that is not a number counts."""
        return ~(np.abs(self.error_m) <= self.protection_m)

    @property
    def breached(self) -> Flags:
        """Outside a bound that claimed to be fault tolerant. No alarm excuses that."""
        return self.outside & (False if self.tolerant is None else self.tolerant)

    @property
    def misleading(self) -> Flags:
        """Outside the bound, with no alarm then or within the time allowed."""
        alarms_s = np.append(self.time_s[self.alarm], np.inf)
        next_alarm_s = alarms_s[np.searchsorted(alarms_s, self.time_s)]
        return np.asarray(self.outside & (next_alarm_s - self.time_s > TIME_TO_ALARM_S + 1e-3))


class Subject(Protocol):
    """What a campaign strikes: a scenario or a recording."""

    @property
    def name(self) -> str: ...
    @property
    def evidence(self) -> str: ...
    @property
    def alert_limit_m(self) -> float: ...
    def scope(self) -> Scope: ...
    def run(self, trial: Trial, observer: Observer | None = None) -> Trace: ...


class Alarms:
    """Notes for each position whether it named a doubt, or had a bound that applies the brake.

    A warning or a brake for a stop does not count, as it says nothing about the position.
    """

    def __init__(self, alert_limit_m: float, onward: Observer | None = None) -> None:
        self.raised: list[bool] = []
        self.tolerant: list[bool] = []
        self._alert_limit_m, self._onward = alert_limit_m, onward

    def __call__(self, seen: object) -> None:
        if type(seen) is Estimate:
            self.raised.append(bool(seen.reasons) or not seen.protection_m <= self._alert_limit_m)
            self.tolerant.append(seen.assurance is Assurance.FAULT_TOLERANT)
        if self._onward:
            self._onward(seen)


class Outcome(NamedTuple):
    """What is kept of a run."""

    trial: Trial
    positions: int
    outside: int
    misleading: int
    available: int  # positions whose bound held and was within the alert limit
    precise: int  # the same within the bound that a station needs
    worst_excess_m: float  # how far the truth lay beyond the bound; negative if it never did
    worst_unalarmed_m: float  # the same over the misleading positions; 0 if there were none
    needless_brakes: int
    beyond_m: tuple[float, ...]
    overruns: int
    cells: NDArray[np.int32]  # rows of error bin, protection bin and count
    breached: int = 0
    tolerant: int = 0

    @property
    def failed(self) -> bool:
        breached = self.breached and len(self.trial.faults) <= 1
        return bool(self.overruns or breached or self.misleading or (self.trial.fault_free and self.needless_brakes))

    @property
    def verdict(self) -> str:
        """What went wrong, in words; empty if nothing did."""
        found = [f"overran by {length(max(self.beyond_m))}"] if self.overruns else []
        if self.breached:
            found.append(f"{counted(self.breached, 'position')} outside a fault-tolerant bound")
        if self.misleading:
            found.append(f"{counted(self.misleading, 'misleading position')}, by {length(self.worst_unalarmed_m)}")
        if self.needless_brakes:
            found.append(counted(self.needless_brakes, "needless brake"))
        return "; ".join(found)

    @property
    def gravity(self) -> tuple[float, ...]:
        """Sorts runs from harmless to worst."""
        return self.overruns, self.worst_unalarmed_m, self.failed, self.worst_excess_m


def judge(trial: Trial, trace: Trace, alert_limit_m: float) -> Outcome:
    error_m, protection_m = (
        np.nan_to_num(values, nan=fill) for values, fill in ((np.abs(trace.error_m), 1e9), (trace.protection_m, 0.0))
    )
    excess_m, held, misleading = error_m - protection_m, ~trace.outside, trace.misleading
    bins = np.searchsorted(EDGES_M[1:-1], np.column_stack([error_m, protection_m]))
    return Outcome(
        trial,
        positions=len(held),
        outside=int(np.sum(~held)),
        misleading=int(misleading.sum()),
        available=int(np.sum(held & (protection_m <= alert_limit_m))),
        precise=int(np.sum(held & (protection_m <= STATION_BOUND_M))),
        worst_excess_m=float(excess_m.max(initial=-1e9)),
        worst_unalarmed_m=float(excess_m[misleading].max(initial=0.0)),
        needless_brakes=trace.needless_brakes,
        beyond_m=trace.beyond_m,
        overruns=trace.overruns,
        cells=np.column_stack(np.unique(bins, axis=0, return_counts=True)).astype(np.int32),
        breached=int(trace.breached.sum()),
        tolerant=0 if trace.tolerant is None else int(trace.tolerant.sum()),
    )
