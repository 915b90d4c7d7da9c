"""The figures of many runs, as summary.json holds them. A figure of nothing, or one that is not finite, is None."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rail_sim.faults import FaultKind
from rasbs_bringup.onboard import ROWS_PER_SECOND
from rasbs_bringup.simulation.scoring import RunScore

Figures = dict[str, Any]


def summarise(scores: Sequence[RunScore]) -> Figures:
    return {"runs": len(scores)} | _braking(scores) | _position(scores) | _baseline(scores) | _windows(scores)


def _position(scores: Sequence[RunScore]) -> Figures:
    settled = [score.error_m[score.settled] for score in scores]
    errors = _pooled(settled)
    on_route = [score.on_route[score.settled] for score in scores if score.on_route is not None]
    return {
        "error_mean_m": _mean(errors),
        "error_rms_m": _mean([_rms(each) for each in settled if len(each)]),
        "error_p95_m": _percentile(errors, 95),
        "error_max_m": _percentile(errors, 100),
        "protection_median_m": _percentile(_pooled(score.protection_m[score.settled] for score in scores), 50),
        "positions": sum(len(score.time_s) for score in scores),
        "outside_protection": sum(int(score.outside.sum()) for score in scores),
        "right_track": _mean(_pooled(on_route), decimals=5),
        "availability": _mean([min(_availability(score), 1.0) for score in scores], decimals=5),
        "unfinished_runs": sum(not score.arrived for score in scores),
    }


def _availability(score: RunScore) -> float:
    return len(score.time_s) / (math.floor(score.duration_s * ROWS_PER_SECOND + 1e-6) + 1)


def _braking(scores: Sequence[RunScore]) -> Figures:
    approaches = [approach for score in scores for approach in score.approaches]
    errors = np.abs([each.trigger_error_m for each in approaches if each.trigger_error_m is not None])
    beyond_m = [approach.beyond_m for approach in approaches]
    return {
        "approaches": len(approaches),
        "triggers": len(errors),
        "missed_triggers": sum(approach.missed for approach in approaches),
        "trigger_error_p95_m": _percentile(errors, 95),
        "trigger_error_max_m": _percentile(errors, 100),
        "overruns": sum(score.overruns for score in scores),
        "stop_median_m": _percentile(beyond_m, 50),
        "stop_farthest_m": _percentile(beyond_m, 100),
        "needless_brakes": sum(score.needless_brakes for score in scores),
    }


def _baseline(scores: Sequence[RunScore]) -> Figures:
    errors = [score.baseline_error_m for score in scores if len(score.baseline_error_m)]
    if not errors:
        return {}
    rms, pooled = _mean([_rms(each) for each in errors]), _pooled(errors)
    figures = {"error_rms_m": rms, "error_p95_m": _percentile(pooled, 95), "error_max_m": _percentile(pooled, 100)}
    return {"baseline": figures}


def _windows(scores: Sequence[RunScore]) -> Figures:
    """Tunnels and faults of one name are pooled."""
    passages = defaultdict(list)
    for score in scores:
        for window in score.windows:
            if window.fault is not FaultKind.BRAKE_FAILURE:
                passages[window.name].append((score, score.during(window)))
    windows = {}
    for name, found in passages.items():
        errors = _pooled(score.error_m[rows] for score, rows in found)
        windows[name] = {
            "count": len(found),
            "error_p95_m": _percentile(errors, 95),
            "error_max_m": _percentile(errors, 100),
            "protection_max_m": _percentile(_pooled(score.protection_m[rows] for score, rows in found), 100),
            "outside_protection": sum(int(score.outside[rows].sum()) for score, rows in found),
        }
    return {"windows": windows}


def _pooled(arrays: Iterable[NDArray[Any]]) -> NDArray[np.float64]:
    return np.asarray(np.abs(np.concatenate([np.empty(0), *arrays])))


def _rms(values: NDArray[Any]) -> float:
    return math.sqrt(np.mean(np.square(values, dtype=float)))


def _mean(values: ArrayLike, decimals: int = 3) -> float | None:
    return _figure(np.mean(np.asarray(values)), decimals) if np.size(values) else None


def _percentile(values: ArrayLike, percent: float) -> float | None:
    return _figure(np.percentile(np.asarray(values), percent, method="higher")) if np.size(values) else None


def _figure(value: Any, decimals: int = 3) -> float | None:
    return round(float(value), decimals) if math.isfinite(value) else None
