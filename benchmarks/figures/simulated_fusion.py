"""The fused position on simulated lines, against the truth."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from benchmarks.figures import table
from rail_sim.faults import FaultKind
from rail_sim.loading import load_scenario
from rasbs_bringup.simulation.batch import run_seeds
from rasbs_bringup.simulation.scoring import RunScore
from rasbs_bringup.simulation.summary import summarise

SEEDS = range(10)
AFTERMATH_S = 60.0
Row = tuple[str, str, object, str]
Summary = dict[str, Any]


def measure() -> str:
    summaries: list[Summary] = []
    rows = [
        *_regional(summaries),
        *_inside(summaries, "long-tunnel", "tunnel", "Most in the 4 km tunnel (m)", "error_max_m", "≤ 3.5"),
        *_inside(summaries, "base-tunnel", "tunnel", "Most in the 32 km tunnel (m)", "error_max_m", ""),
        *_slip(summaries),
        *_inside(summaries, "no-odometer", "outage", "95% in 30 s outages (m)", "error_p95_m", "≤ 5"),
        *_inside(summaries, "town", "gap", "Most in 15 s gaps (m)", "error_max_m", "≤ 15"),
    ]
    outside, positions = (sum(each[key] for each in summaries) for key in ("outside_protection", "positions"))
    return f"""## Fusion on simulated lines

Simulated: each built-in scenario on seeds {SEEDS[0]} to {SEEDS[-1]}, against the truth. Errors are along the track, and
horizontal in `town`, which has no map. The error that slip adds is the largest difference from the same seed with a
wheel that grips, from the onset until {AFTERMATH_S:.0f} s after the end. In all, {outside:,} of {positions:,} positions
are outside the bound.

{table(("Scenario", "Figure", "Measured", "Goal"), rows)}
"""


def _regional(summaries: list[Summary]) -> Iterator[Row]:
    figures = summarise(run_seeds(load_scenario("regional"), SEEDS))
    yield "`regional`", "Mean RMS (m)", figures["error_rms_m"], "≤ 0.8"
    yield "", "Most (m)", figures["error_max_m"], ""
    yield "", "Odometer and balises: mean RMS (m)", figures["baseline"]["error_rms_m"], ""
    yield "", "Odometer and balises: most (m)", figures["baseline"]["error_max_m"], ""
    yield "", "Right track", f"{figures['right_track']:.2%}", "≥ 99.5%"
    summaries.append(figures)


def _inside(summaries: list[Summary], scenario: str, window: str, label: str, key: str, goal: str) -> Iterator[Row]:
    figures = summarise(run_seeds(load_scenario(scenario), SEEDS))
    yield f"`{scenario}`", label, figures["windows"][window][key], goal
    yield "", "Widest bound there (m)", figures["windows"][window]["protection_max_m"], ""
    summaries.append(figures)


def _slip(summaries: list[Summary]) -> Iterator[Row]:
    scenario = load_scenario("wheel-slip")
    slipping, gripping = run_seeds(scenario, SEEDS), run_seeds(scenario.variants["no slip"], SEEDS)
    for number, fault in enumerate(fault for fault in scenario.faults if fault.kind is FaultKind.WHEEL_SLIP):
        added_m = _added_m(slipping, gripping, fault.name)
        yield "" if number else "`wheel-slip`", f"Most added by a 25% {fault.name} (m)", added_m, "≤ 2"
    summaries.append(summarise(slipping))


def _added_m(slipping: Sequence[RunScore], gripping: Sequence[RunScore], name: str) -> float:
    added = []
    for faulty, sound in zip(slipping, gripping, strict=True):
        window = next(window for window in faulty.windows if window.name == name)
        rows = faulty.during(window._replace(end_s=window.end_s + AFTERMATH_S))
        added.append(np.abs(faulty.error_m - np.interp(faulty.time_s, sound.time_s, sound.error_m))[rows].max())
    return float(max(added))
