"""Collisions and false alarms on the built-in `single-track`."""

from benchmarks.figures import table
from rasbs_bringup.report.page import Table
from rasbs_bringup.traffic import tables
from rasbs_bringup.traffic.campaign import run_campaign, summarise
from rasbs_bringup.traffic.scenario import load_traffic

FIRST_SEED = 2000


def measure() -> str:
    scenario = load_traffic("single-track")
    figures = summarise(scenario, run_campaign(scenario, range(FIRST_SEED, FIRST_SEED + scenario.runs)))
    return f"""## Conflicts on a single-track line

Simulated, as `rasbs simulate single-track --seed {FIRST_SEED}` [does it](traffic.md), beside the method of Fikejz and \
Kavička (2022). The goals are no false alarm, and no collision that emergency brakes could have prevented. An alarm \
counts as false even if a third train really runs toward one that the wrong move has left standing.

{_markdown(tables.by_period(figures))}

RASBS at all periods together, beside the same seeds with no protection. The gap of converging trains is along the line.

{_markdown(tables.by_wrong_move(figures))}

The paper's Table 4: the true distance at the first alarm, for opposing trains on one edge. Its own means are 2,016, \
1,968, 1,628 and 1,140 m, with two collisions at 60 s. Here the trains start nearer.

{_markdown(tables.at_detection(figures, "same_edge"))}

Its Table 5, with a halt between the two. Its own means are 3,084, 3,064, 2,776 and 2,624 m.

{_markdown(tables.at_detection(figures, "neighbouring_edges"))}
"""


def _markdown(shown: Table) -> str:
    return table(shown.columns, shown.rows)
