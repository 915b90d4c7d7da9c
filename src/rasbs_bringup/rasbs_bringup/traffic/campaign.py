"""Every run of a scenario, and what they come to."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rasbs_bringup.simulation.batch import in_parallel
from rasbs_bringup.simulation.summary import Figures
from rasbs_bringup.traffic.runs import Method, Outcome, run_once
from rasbs_bringup.traffic.scenario import TrafficScenario, WrongMove

# Tables 4 and 5 of Fikejz and Kavička (2022), which tries opposing trains only.
TABLES = {"same_edge": WrongMove.HEAD_ON, "neighbouring_edges": WrongMove.HEAD_ON_BEYOND_HALT}
OPPOSING = (*TABLES.values(), WrongMove.RUN_THROUGH)


def run_campaign(scenario: TrafficScenario, seeds: range, workers: int | None = None) -> list[Outcome]:
    runs = in_parallel(partial(_run_seed, scenario), seeds, workers, scenario.name)
    return [outcome for outcomes in runs for outcome in outcomes]


def _run_seed(scenario: TrafficScenario, seed: int) -> list[Outcome]:
    methods = (
        [Method.RASBS, Method.PAPER]
        if scenario.wrong_move(seed) in OPPOSING and not scenario.has_estimator(seed)
        else [Method.RASBS]
    )
    outcomes = [run_once(scenario, seed, period_s, method) for period_s in scenario.periods_s for method in methods]
    unprotected = replace(scenario, estimator_share=0.0)  # nothing listens to it
    return [*outcomes, run_once(unprotected, seed, max(scenario.periods_s), Method.NONE)]


def summarise(scenario: TrafficScenario, outcomes: Sequence[Outcome]) -> Figures:
    """The top level is RASBS's, over all periods."""
    ours, papers, unprotected = ([one for one in outcomes if one.method is method] for method in Method)
    periods = {
        f"{period_s:g}": {
            method.value: _with_tables([one for one in runs if one.period_s == period_s])
            for method, runs in ((Method.RASBS, ours), (Method.PAPER, papers))
        }
        for period_s in scenario.periods_s
    }
    moves = {
        move.value: _counts([one for one in ours if one.wrong_move is move])
        | {"unprotected": _counts([one for one in unprotected if one.wrong_move is move])}
        for move in WrongMove
        if any(one.wrong_move is move for one in ours)
    }
    kinds = Counter(kind for one in ours for kind in one.alarms)
    return _counts(ours) | {
        "conflicts_by_kind": dict(sorted(kinds.items())),
        "unprotected": _counts(unprotected),
        "by_period_s": periods,
        "by_wrong_move": moves,
        "with_estimator": _counts([one for one in ours if one.estimator]),
    }


def _counts(runs: Sequence[Outcome]) -> Figures:
    gaps_m = [one.stopped_m for one in runs if one.stopped_m is not None and not one.collided]
    hours = sum(one.train_hours for one in runs)
    return {
        "runs": len(runs),
        "wrong_moves": sum(one.wrong_move is not WrongMove.NONE for one in runs),
        "conflicts": sum(len(one.alarms) for one in runs),
        "collisions": sum(one.collided and one.preventable for one in runs),
        "unpreventable_collisions": sum(one.collided and not one.preventable for one in runs),
        "false_alarms": sum(len(one.false_alarms) for one in runs),
        "silent_train_alarms": sum(one.silences for one in runs),
        "least_gap_at_stop_m": round(min(gaps_m), 1) if gaps_m else None,
        "reports_per_train_hour": round(sum(one.reports for one in runs) / hours) if hours else None,
    }


def _with_tables(runs: Sequence[Outcome]) -> Figures:
    return _counts(runs) | {
        name: _at_detection([one for one in runs if one.wrong_move is move]) for name, move in TABLES.items()
    }


def _at_detection(runs: Sequence[Outcome]) -> Figures | None:
    """The true gap at the first alarm. A collision with no alarm counts as zero, as in the paper."""
    gaps_m = [one.detected_m or 0.0 for one in runs if one.detected_m is not None or one.collided]
    if not gaps_m:
        return None
    return {
        "runs": len(gaps_m),
        "collisions": sum(one.collided for one in runs),
        "min_m": round(min(gaps_m)),
        "max_m": round(max(gaps_m)),
        "mean_m": round(statistics.fmean(gaps_m)),
        "median_m": round(statistics.median(gaps_m)),
        "deviation_m": round(statistics.pstdev(gaps_m)),
    }
