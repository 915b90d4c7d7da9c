"""What the monitor costs when nothing is wrong."""

import numpy as np

from benchmarks.figures import table
from benchmarks.open_loop import drive
from rasbs_bringup.simulation.batch import in_parallel

SEEDS, TUNNEL_SEEDS = range(29), range(10)


def _run(job: tuple[str, int]) -> tuple[float, ...]:
    run = drive(*job)
    bound_m = run.column("protection_m")[run.during(10)]
    return (
        run.rms_m,
        np.median(bound_m),
        bound_m.max(),
        run.tolerant.mean(),
        run.exclusions,
        run.outside,
        run.time_s[-1],
    )


def measure() -> str:
    rows = []
    for name, seeds in (("regional", SEEDS), ("long-tunnel", TUNNEL_SEEDS)):
        rms, median, widest, tolerant, exclusions, outside, seconds = np.array(
            in_parallel(_run, [(name, seed) for seed in seeds])
        ).T
        bounds = f"{np.median(median):.1f}", f"{widest.max():.1f}", f"{tolerant.mean():.1%}"
        rows.append(
            [
                f"`{name}`",
                len(seeds),
                f"{seconds.sum() / 3600:.1f}",
                rms.mean(),
                *bounds,
                int(exclusions.sum()),
                int(outside.sum()),
            ]
        )
    columns = "Mean RMS (m)", "Median bound (m)", "Widest (m)", "Fault tolerant", "False exclusions", "Rows outside"
    return f"""## With no fault

Simulated, with all sensors, default settings and the first seeds. The goals on `regional` are an RMS of 0.5 m, a median
bound of 10 m, `fault_tolerant` for 90% of the run, and one false exclusion in 10 hours. In the 4 km of `long-tunnel`
the bound must stay under 30 m.

{table(("Scenario", "Runs", "Hours", *columns), rows)}"""
