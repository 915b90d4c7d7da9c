"""The backup brake in a closed loop, against the truth."""

from collections.abc import Iterator

from benchmarks.figures import table
from rail_sim.loading import load_scenario
from rasbs_bringup.simulation.batch import run_seeds
from rasbs_bringup.simulation.summary import summarise

SEEDS = range(50)
COLUMNS = {
    "approaches": "Approaches",
    "trigger_error_p95_m": "Trigger error, 95% (m)",
    "trigger_error_max_m": "Most (m)",
    "overruns": "Overruns",
    "stop_median_m": "Median stop past the mark (m)",
    "needless_brakes": "Needless brakes",
    "unfinished_runs": "Unfinished runs",
    "outside_protection": "Positions outside the bound",
}


def measure() -> str:
    return f"""## Braking on the simulated maglev line

Simulated: {len(SEEDS)} round trips a row, one for each seed, with a primary brake that never works. The trigger error
is the true distance to the stop at the trigger, against the safe distance. Fixes come at 4 Hz unless the row says
otherwise. A row that names no method uses the weighted error vector, and GPSDelta is the method of Pinto Neto et al.
(2020). The goals for the error vector are no overrun, under 1 m at most, and on `maglev` 0.5 m for 95%.

{braking_table("maglev", "maglev-consumer")}
"""


def braking_table(*scenarios: str) -> str:
    return table(("Scenario", *COLUMNS.values()), [row for name in scenarios for row in _rows(name)])


def _rows(name: str) -> Iterator[list[object]]:
    scenario = load_scenario(name)
    for each in (scenario, *scenario.variants.values()):
        figures = summarise(run_seeds(each, SEEDS))
        label = f"`{name}`" if each is scenario else f"`{name}`, {each.name}"
        yield [label, *("–" if figures[key] is None else figures[key] for key in COLUMNS)]
