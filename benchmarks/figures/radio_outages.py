"""How soon an order arrives after each of many outages."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.figures import table
from benchmarks.radio import outages
from benchmarks.radio.hosts import Hosts
from benchmarks.radio.journal import entries
from benchmarks.radio.railway import DELAY_S, LOSS
from benchmarks.replaying import scratch_folder

TRAINS = ("a", "b", "c")
OUTAGES, CUT_S, CALM_S, GOAL_S = 20, 10.0, 6.0, 3.0
COLUMNS = ["Version", f"Within {GOAL_S:g} s", "Median (s)", "Longest (s)", "Between outages: median (s)", "99% (s)"]


def measure() -> str:
    with ThreadPoolExecutor() as pool:  # they mostly wait
        rows = list(pool.map(_row, (2, 1)))
    return f"""## Orders after an outage

Simulated, in real time, on the radio of [the five-host run](#five-hosts-on-a-poor-radio-link), with the link alone. \
{len(TRAINS)} trains report
twice a second, and each report is answered with an order. The radio is cut {OUTAGES} times for {CUT_S:g} s, which is \
long enough to end
every connection. In version 2 all trains are behind NAT and change their addresses in each cut. The times run from the
link's return to a train's first order, and between outages from a report to its answer, if it gets one.

{table(COLUMNS, rows)}
"""


def _row(version: int) -> list[object]:
    waits_s, calms = [], []
    with (
        scratch_folder() as folder,
        Hosts(["dispatcher", *TRAINS], folder, LOSS, DELAY_S, behind_nat=TRAINS if version > 1 else ()) as hosts,
    ):
        journals = outages.start(hosts, folder, version)
        for _ in range(OUTAGES):
            calms.append(time.time())
            time.sleep(CALM_S)
            waits_s += outages.outage(hosts, journals, CUT_S, moves=version > 1)
        orders = [order for path in journals.values() for order in entries(path, "order")]
    trips_s = [each["time"] - each["made"] for each in orders if any(0 < each["made"] - at < CALM_S for at in calms)]
    within = f"{sum(wait_s <= GOAL_S for wait_s in waits_s)} of {len(waits_s)}"
    return [version, within, float(np.median(waits_s)), max(waits_s), *np.percentile(trips_s, [50, 99]).tolist()]
