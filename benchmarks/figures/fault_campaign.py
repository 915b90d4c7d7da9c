"""The built-in fault campaign, in full."""

from benchmarks.campaigning import COLUMNS, campaign, cells
from benchmarks.figures import table

RUNS = 1000
FIRST_SEED = 6_000_000  # above the seeds that faults were found and mended on
MOST_LISTED = 25


def measure() -> str:
    found = campaign(runs=RUNS, seed=FIRST_SEED)
    groups = [[name, *cells(tally)] for name, tally in (found["groups"] | {"all": found}).items()]
    failures = [[each["seed"], each["faults"], each["verdict"]] for each in found["failures"][:MOST_LISTED]]
    listed = f"Of the {len(found['failures'])} runs that failed, the worst:\n\n"
    listed += table(["Seed", "Faults", "Result"], failures)
    return f"""## Fault campaign

Simulated: `rasbs campaign --runs {RUNS} --seed {FIRST_SEED}`. The counts are of runs, and [Fault campaign](campaign.md)
defines them. The aims are no overrun, no breach under one fault or none, and a needless brake in at most 1% of the runs
with no fault. {found["fault_tolerant_share"]:.0%} of the positions were fault tolerant.

{table(["Faults", *COLUMNS], groups)}

The primary brake was dead in {found["demands"]} runs, of which {found["demands_stopped_by_fail_safe"]}
got a fail-safe brake. With 95% confidence, the chance that such a run overruns is at most
{found["overrun_risk_bound"]:.2%}, and that any run is misled at most {found["misleading_risk_bound"]:.2%}.

{listed if failures else "No run failed."}"""
