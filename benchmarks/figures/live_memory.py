"""Memory of the vehicle's nodes over half an hour in real time."""

import numpy as np

from benchmarks.figures import table
from benchmarks.live_graph import LiveTrain, private_graph, usage

MINUTES = 30
NODES = ("fusion", "vehicle", "output", "black_box", "markers")


def measure(minutes: int = MINUTES) -> str:
    with private_graph() as (graph, folder):
        stops_m = range(1000, 1200 * minutes, 1000)
        train = LiveTrain(graph, folder, 60 * minutes + 2, stops_m, black_box=folder / "box", markers="true")
        pids = [train.pid_of(name) for name in NODES]
        resident_mb: list[list[float]] = []
        train.run(lambda: resident_mb.append([usage(pid).resident_mb for pid in pids]))
        assert [train.pid_of(name) for name in NODES] == pids
    marks = [minutes // 3, minutes]
    at_marks = np.array(resident_mb)[[60 * minute for minute in marks]].T
    rows = [(name, *(f"{mb:.1f}" for mb in row)) for name, row in zip(NODES, at_marks, strict=True)]
    header = ("Node", *(f"Minute {minute}" for minute in marks))
    return f"""## Memory of the live graph

Simulated sensors, real nodes and DDS. `vehicle.launch.xml` runs for {minutes} minutes in real time with a 123 Hz IMU
and a brake event every kilometre. The figures are resident memory in MB.

{table(header, rows)}"""
