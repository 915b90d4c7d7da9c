"""The backup brake in a closed loop, against the truth."""

from collections.abc import Iterator

from benchmarks.figures import table
from rail_sim.loading import load_scenario
from rasbs_bringup.simulation.batch import run_seeds
from rasbs_bringup.simulation.summary import summarise

SEEDS = range(200)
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
    rows = [row for name in ("maglev", "maglev-consumer", "five-stations") for row in _rows(name)]
    return f"""## Braking on simulated lines

Simulated: {len(SEEDS)} round trips a row, one for each seed, with a primary brake that never works unless the row says
"well driven". The trigger error is the true distance to the stop at the trigger against the safe distance or, on
`five-stations`, against the distance that the supervisor believed. A row that names no method uses the weighted error
vector; GPSDelta is the method of Pinto Neto et al. (2020). `maglev` has 4 Hz fixes unless it says otherwise.

The goals for the weighted error vector are 0.5 m for 95% on `maglev`, under 1 m at most on both maglev scenarios, no
overrun, and no brake on a well-driven run.

{table(("Scenario", *COLUMNS.values()), rows)}
"""


def _rows(name: str) -> Iterator[list[object]]:
    scenario = load_scenario(name)
    for each in (scenario, *scenario.variants.values()):
        figures = summarise(run_seeds(each, SEEDS))
        label = f"`{name}`" if each is scenario else f"`{name}`, {each.name}"
        yield [label, *("–" if figures[key] is None else figures[key] for key in COLUMNS)]
