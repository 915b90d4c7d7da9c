"""Wrongly set switches, and traffic with the real estimator, on the built-in `switches`."""

from benchmarks.figures import table
from rasbs_bringup.traffic import tables
from rasbs_bringup.traffic.campaign import run_campaign
from rasbs_bringup.traffic.scenario import load_traffic

FIRST_SEED, RUNS = 2000, 54


def measure() -> str:
    scenario = load_traffic("switches")
    outcomes = run_campaign(scenario, range(FIRST_SEED, FIRST_SEED + RUNS))
    by_position, by_gap = tables.by_position(outcomes), tables.wrong_switches(outcomes)
    return f"""## Wrongly set switches

Simulated, as `rasbs simulate switches --seed {FIRST_SEED} --runs {RUNS}` does it. Trains have journeys, and \
{scenario.estimator_share:.0%} of the runs have the real estimator, on a 1 Hz receiver and a wheel. \
[The method in full](traffic.md).

{table(by_position.columns, by_position.rows)}

Switches are not sensed. A wrong one shows once the tracks have parted and the train is sure of its own, after 5 to \
15 s, and stopping takes the track of another 9 to 12 s. Here they are by the running time to the waiting train.

{table(by_gap.columns, by_gap.rows)}
"""
