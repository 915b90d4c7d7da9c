"""The protection level while the fixes drift along the track."""

import math
from typing import NamedTuple

import numpy as np

from benchmarks.figures import table
from benchmarks.open_loop import QUICK_IMU, drive, fault
from rasbs_bringup.simulation.batch import in_parallel

SEEDS = range(300, 310)
RATES_MPS = (0.02, 0.05, 0.1, 0.2, 0.5, 2.0)
MOVES_AT_S, AFTERMATH_S = 10.0, 70.0


class Drift(NamedTuple):
    rate_mps: float
    in_velocity: bool
    after_s: float = 100.0
    duration_s: float = 300.0


UNCOVERED = (Drift(0.1, True, after_s=10), Drift(0.5, True, after_s=10), Drift(0.5, True, duration_s=500))


def _run(job: tuple[Drift, int]) -> tuple[int, float, float, float]:
    """Rows outside the bound, the time to exclusion, the largest error and the widest bound."""
    (rate_mps, in_velocity, after_s, duration_s), seed = job
    start_s, size = MOVES_AT_S + after_s, rate_mps * (-1) ** seed
    drift = fault("gnss_drift", start_s, duration_s, size, in_velocity=in_velocity, follows_track=True)
    run = drive("regional", seed, imu=QUICK_IMU, faults=[drift], longest_s=start_s + duration_s + AFTERMATH_S)
    excluded_s = run.named("gnss_position_fault").min(initial=math.inf) - start_s
    widest_m = run.column("protection_m")[run.during(start_s)].max()
    return run.outside, excluded_s if excluded_s < duration_s else math.inf, run.error_m.max(), widest_m


def _row(drift: Drift, seeds: range) -> list[object]:
    outside, times_s, errors_m, bounds_m = np.array(in_parallel(_run, [(drift, seed) for seed in seeds])).T
    found_s = times_s[np.isfinite(times_s)]
    excluded = f"{len(found_s)} of {len(seeds)}", f"{np.median(found_s):.0f}" if len(found_s) else "–"
    figures = *excluded, f"{errors_m.max():.1f}", f"{bounds_m.max():.0f}", f"{np.sum(outside > 0)} of {len(seeds)}"
    return [f"{drift.rate_mps:g}", "yes" if drift.in_velocity else "no", *figures]


def measure() -> str:
    covered = [_row(Drift(rate, in_velocity), SEEDS) for rate in RATES_MPS for in_velocity in (True, False)]
    beyond = [[f"{each.after_s:g}", f"{each.duration_s:g}", *_row(each, SEEDS[:4])] for each in UNCOVERED]
    columns = "Rate (m/s)", "In the velocity", "Excluded", "After, median (s)", "Most error (m)", "Widest bound (m)"
    return f"""## Drifting fixes

Simulated: `regional` with all sensors and default settings, its IMU at {QUICK_IMU["rate_hz"]} Hz, on seeds
{SEEDS[0]} to {SEEDS[-1]}. The fixes drift along the track for 300 s, from 100 s after the train first moves. The truth
must never leave the bound, whether or not the drift is large enough to be excluded.

{table((*columns, "Runs outside the bound"), covered)}

These drifts begin earlier or last longer than the [fault model](estimator.md#the-fault-model) allows.

{table(("From (s after moving)", "For (s)", *columns, "Runs outside the bound"), beyond)}"""
