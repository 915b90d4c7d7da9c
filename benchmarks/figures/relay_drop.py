"""Whether the relay stays up while tools come and go on a busy host, and how soon it drops when a node fails."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from statistics import median
from unittest.mock import patch

from benchmarks.brake_chain import FAILURES, MOCK_PINS, NODES, PIN_CHANGE, BrakeChain
from benchmarks.figures import table
from benchmarks.replaying import scratch_folder
from rail_common.isolation import private_domain
from rail_common.ros.testing import Graph
from rasbs_bringup.dds import loopback_environment

REPEATS = 5
VISITS, VISITORS = 500, 5
LOAD_NICENESS = 10


def _lower(process: subprocess.Popen[bytes]) -> subprocess.Popen[bytes]:
    os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + LOAD_NICENESS)
    return process


@contextmanager
def _busy_cores() -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range(os.cpu_count() or 1):
            loop = stack.enter_context(subprocess.Popen([sys.executable, "-Sc", "while True: pass"]))
            stack.callback(loop.kill)
            _lower(loop)
        yield


def _drops_during_visits(graph: Graph, chain: BrakeChain) -> tuple[int, int]:
    """The relay's drops, and the visits that heard from it."""
    chain.energise()
    before = len(PIN_CHANGE.findall(graph.output(chain.processes["output"])))
    visitors = [
        _lower(graph.run("-m", "benchmarks.visitor", "churn", str(VISITS // VISITORS))) for _ in range(VISITORS)
    ]
    graph.wait_until(lambda: all(visitor.poll() is not None for visitor in visitors), timeout_s=1200)
    changes = PIN_CHANGE.findall(graph.output(chain.processes["output"]))[before:]
    return sum(level == "low" for _, level in changes), sum(int(graph.output(each).split()[-1]) for each in visitors)


def measure() -> str:
    rows = []
    with (
        private_domain() as domain,
        scratch_folder() as folder,
        patch.dict(os.environ, domain | loopback_environment() | MOCK_PINS | {"ROS_HOME": str(folder)}),
        Graph(folder, quiet=True) as graph,
        _busy_cores(),
    ):
        chain = BrakeChain(graph)
        drops, served = _drops_during_visits(graph, chain)
        for failure in FAILURES:
            for node in NODES:
                times_s = [chain.seconds_to_drop(node, failure) for _ in range(REPEATS)]
                rows.append([f"{node} node {failure}", median(times_s), max(times_s)])
    return f"""## Relay drop

Real processes and DDS, with gpiozero's mock pins, simulated fixes, and a busy loop on every core. While {VISITS} nodes
joined and left beside the standing train, the relay dropped {drops} times; {served} of them stayed long enough to hear
it. Loops and visitors run {LOAD_NICENESS} levels of priority below the train's nodes, as under the service.

The times run from SIGSTOP or SIGKILL until the relay's pin is read back low, {REPEATS} times each. A real relay adds
its own release time. The goal is 0.5 s.

{table(["Failure", "Median (s)", "Longest (s)"], rows)}"""
