"""A large fleet through one router."""

import json
import math
import time
from pathlib import Path

import numpy as np

from benchmarks.figures import table
from benchmarks.live_graph import usage
from benchmarks.radio.fleet import MOST_CONFLICTS, POLL_S
from benchmarks.radio.hosts import Hosts
from benchmarks.radio.links import write_link
from benchmarks.replaying import scratch_folder

FLEETS, SECONDS = (100, 1000), 30
NODES = ("router", "gateway", "dispatch")


def measure() -> str:
    columns = [column(trains) for trains in FLEETS]
    rows = [[figure, *(each[figure] for each in columns)] for figure in columns[0]]
    return f"""## A fleet through one router

Simulated, in real time, on loopback. Each train has its own TLS connection to the real dispatcher, and reports once a
second for {SECONDS} s. Up to {MOST_CONFLICTS} pairs come into conflict at random moments. \
The times include the wait for the dispatcher's
pass, once a second, and for the trains to look, every {POLL_S:g} s. A report is lost unless the dispatcher confirms it.
The goal is 1.5 s at the 99th percentile. A load is the share of one core, and the memory.

{table(["Figure", *(f"{trains:,} trains" for trains in FLEETS)], rows)}
"""


def column(trains: int) -> dict[str, object]:
    with scratch_folder() as folder, Hosts(["dispatcher"], folder) as hosts:
        roles = {"dispatcher": "dispatcher"} | {f"T{number}": "train" for number in range(trains)}
        link, lines = write_link(folder, roles, {"dispatcher": "127.0.0.1"}, 2), _write_lines(folder, trains // 2)
        hosts.launch("dispatcher", "dispatcher.launch.xml", map=lines, link=link, log=folder / "alarms.jsonl")
        hosts.wait_until(lambda: (folder / "dispatcher.log").read_text().count("ready") == len(NODES), "the nodes", 300)
        arguments = link, lines, SECONDS, (result := folder / "result.json")
        fleet = hosts.start("dispatcher", "fleet", "-m", "benchmarks.radio.fleet", *map(str, arguments))
        hosts.wait_until((folder / "measuring").exists, "the trains to connect", 400)
        pids = {node: hosts.node_pid("dispatcher", node) for node in NODES} | {"the simulated trains": fleet.pid}
        before = {name: usage(pid) for name, pid in pids.items()}
        time.sleep(SECONDS)
        after = {name: usage(pid) for name, pid in pids.items()}
        hosts.wait_until(lambda: fleet.poll() is not None, "the trains to end")
        outcome = json.loads(result.read_text())
    latencies_s = [math.inf if each is None else each for each in outcome["latencies_s"]]
    figures = {
        "Reports lost": f"{outcome['unconfirmed']:,} of {outcome['sent']:,}",
        "Orders that arrived": f"{sum(map(math.isfinite, latencies_s))} of {len(latencies_s)}",
        "From report to order: median (s)": float(np.median(latencies_s)),
        "99th percentile (s)": float(np.percentile(latencies_s, 99, method="higher")),
    }
    for name in pids:
        share = (after[name].cpu_s - before[name].cpu_s) / SECONDS
        figures[f"Load of {name}"] = f"{share:.0%}, {after[name].resident_mb:.0f} MB"
    return figures


def _write_lines(folder: Path, count: int) -> Path:
    """Straight lines of 11 km, which do not meet."""
    shapes = [[[10 + number / 200, 48.0], [10 + number / 200, 48.1]] for number in range(count)]
    features = [
        {"type": "Feature", "properties": {"railway": "rail"}, "geometry": {"type": "LineString", "coordinates": shape}}
        for shape in shapes
    ]
    (path := folder / "lines.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
