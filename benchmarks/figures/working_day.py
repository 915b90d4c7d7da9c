"""The built-in 16-hour day."""

import time

from benchmarks.figures import table
from rasbs_bringup.day.command import FAULTS, summarise
from rasbs_bringup.day.scenario import load_day
from rasbs_bringup.day.timetable import run_day

SEED = 4000
GOALS = {"Trains stranded": "0", "Collisions": "0", "False alarms": "0", "Needless brakes": "at most 1"}


def measure() -> str:
    began_s = time.process_time()
    day = run_day(load_day("working-day"), SEED)
    minutes, figures = (time.process_time() - began_s) / 60, summarise([day])
    rows = [[label, figures[name], goal] for (label, goal), name in zip(GOALS.items(), FAULTS, strict=True)]
    rows += [
        ["Requests to take over", figures["requests"], ""],
        ["Warnings to drivers", figures["warnings"], ""],
        ["Running in a work site with its limit on board", f"{figures['work_site_share_supervised']:.0%}", "100%"],
    ]
    return f"""## A working day

Simulated, as `rasbs simulate working-day --seed {SEED}` does it, in {minutes:.0f} minutes of CPU time: \
six trains with the real estimator on a 1 Hz receiver and a wheel. \
In {figures["hours"]:g} hours they ran {figures["train_km"]:,} km on \
{figures["journeys"]} journeys, with {figures["cab_changes"]} cab changes, {figures["couplings"]} couplings, \
{figures["shared_platforms"]} shared platforms, {figures["work_sites"]} work sites and {figures["restarts"]} restarts. \
[The method in full](traffic.md#a-working-day).

{table(["What", "Measured", "Goal"], rows)}
"""
