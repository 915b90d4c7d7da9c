"""How soon the relay drops when a node dies or hangs."""

import os
from statistics import median
from unittest.mock import patch

from benchmarks.brake_chain import FAILURES, MOCK_PINS, NODES, BrakeChain
from benchmarks.figures import table
from benchmarks.replaying import scratch_folder
from rail_common.isolation import private_domain
from rail_common.ros.testing import Graph

REPEATS = 5


def measure() -> str:
    rows = []
    with (
        private_domain() as domain,
        patch.dict(os.environ, domain | MOCK_PINS),
        scratch_folder() as folder,
        Graph(folder) as graph,
    ):
        chain = BrakeChain(graph)
        for failure in FAILURES:
            for node in NODES:
                times_s = [chain.seconds_to_drop(node, failure) for _ in range(REPEATS)]
                rows.append([f"{node} node {failure}", median(times_s), max(times_s), "0.50"])
    return f"""## Relay drop

Real processes and DDS, with gpiozero's mock pins and simulated fixes. The time runs from SIGSTOP or SIGKILL until the
relay's pin is read back low, {REPEATS} times each. A real relay adds its own release time.

{table(["Failure", "Median (s)", "Longest (s)", "Allowed (s)"], rows)}"""
