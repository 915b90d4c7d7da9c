"""The figures of a whole campaign."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from scipy.special import betaincinv

from rasbs_bringup.campaign.outcome import Outcome

VERSION = 1
CONFIDENCE = 0.95
FAULT_FREE, BRAKE_ONLY, SINGLE, PAIR = "no fault", "primary brake dead", "one fault", "two faults"


class Tally(NamedTuple):
    runs: int
    overruns: int  # this and the next three count runs
    misleading_runs: int
    outside_runs: int
    needlessly_braked_runs: int
    positions: int
    outside_positions: int
    misleading_positions: int
    worst_unalarmed_m: float
    availability: float | None
    availability_10_m: float | None
    breached_runs: int = 0
    fault_tolerant_share: float | None = None


def tally(outcomes: Sequence[Outcome]) -> Tally:
    positions = sum(each.positions for each in outcomes)
    return Tally(
        runs=len(outcomes),
        overruns=sum(each.overruns > 0 for each in outcomes),
        misleading_runs=sum(each.misleading > 0 for each in outcomes),
        outside_runs=sum(each.outside > 0 for each in outcomes),
        needlessly_braked_runs=sum(each.needless_brakes > 0 for each in outcomes),
        positions=positions,
        outside_positions=sum(each.outside for each in outcomes),
        misleading_positions=sum(each.misleading for each in outcomes),
        worst_unalarmed_m=round(max((each.worst_unalarmed_m for each in outcomes), default=0.0), 3),
        availability=sum(each.available for each in outcomes) / positions if positions else None,
        availability_10_m=sum(each.precise for each in outcomes) / positions if positions else None,
        breached_runs=sum(each.breached > 0 for each in outcomes),
        fault_tolerant_share=sum(each.tolerant for each in outcomes) / positions if positions else None,
    )


def by_group(outcomes: Sequence[Outcome]) -> dict[str, Tally]:
    groups: dict[str, list[Outcome]] = {name: [] for name in (FAULT_FREE, BRAKE_ONLY, SINGLE, PAIR)}
    for each in outcomes:
        without_faults = BRAKE_ONLY if each.trial.brake_fails else FAULT_FREE
        groups[(without_faults, SINGLE, PAIR)[len(each.trial.faults)]].append(each)
    return {name: tally(members) for name, members in groups.items()}


def by_fault(outcomes: Sequence[Outcome], count: int) -> dict[str, Tally]:
    """Of the runs with so many faults. A pair counts for both of its faults."""
    groups: dict[str, list[Outcome]] = {}
    for each in outcomes:
        for fault in each.trial.faults if len(each.trial.faults) == count else ():
            groups.setdefault(fault.name, []).append(each)
    return {name: tally(groups[name]) for name in sorted(groups)}


def risk_bound(failed: int, runs: int) -> float:
    """The highest chance of failing in one run that the count does not rule out (Clopper and Pearson, 1934)."""
    return float(betaincinv(failed + 1, runs - failed, CONFIDENCE)) if failed < runs else 1.0


def failures(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Worst first."""
    return sorted((each for each in outcomes if each.failed), key=lambda each: each.gravity, reverse=True)


def demands(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """The runs in which only RASBS could stop the train."""
    return [each for each in outcomes if each.trial.brake_fails]


def stopped_early(outcomes: Sequence[Outcome]) -> int:
    """How many of those were stopped by a fail-safe brake, and so did not test the braking curve to its end."""
    return sum(each.needless_brakes > 0 for each in demands(outcomes))


def summarise(outcomes: Sequence[Outcome], repeat: str) -> dict[str, Any]:
    """What summary.json holds. `repeat` is a command that lacks only the seed."""
    whole, groups, demanded = tally(outcomes), by_group(outcomes), tally(demands(outcomes))
    healthy = groups[FAULT_FREE]
    return whole._asdict() | {
        "fault_free_runs": healthy.runs,
        "needless_brake_share": healthy.needlessly_braked_runs / healthy.runs if healthy.runs else None,
        "demands": demanded.runs,
        "demands_stopped_by_fail_safe": stopped_early(outcomes),
        "confidence": CONFIDENCE,
        "overrun_risk_bound": risk_bound(demanded.overruns, demanded.runs),
        "misleading_risk_bound": risk_bound(whole.misleading_runs, whole.runs),
        "groups": {name: each._asdict() for name, each in groups.items()},
        "alone": {name: each._asdict() for name, each in by_fault(outcomes, 1).items()},
        "in_pairs": {name: each._asdict() for name, each in by_fault(outcomes, 2).items()},
        "failures": [_failure(each, repeat) for each in failures(outcomes)],
    }


def _failure(outcome: Outcome, repeat: str) -> dict[str, object]:
    seed = outcome.trial.seed
    return {"seed": seed, "faults": str(outcome.trial), "verdict": outcome.verdict, "repeat": f"{repeat} {seed}"}
