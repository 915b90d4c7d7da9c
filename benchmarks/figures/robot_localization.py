"""robot_localization's error and CPU beside ours, and what the brake is given. It needs that package installed."""

import csv
import os
import re
import signal
from collections import Counter
from pathlib import Path

import numpy as np
import yaml
from sensor_msgs.msg import NavSatFix

from benchmarks.figures import table
from benchmarks.live_graph import listen, private_graph, usage
from benchmarks.replaying import DATA
from rail_common.ros import qos
from rail_common.ros.stamps import from_stamp
from rail_fusion.pose_monitor import Fault
from rail_map.element import WGS84
from rail_msgs.msg import TrackPosition
from rail_sensors.truth import read_truth
from rasbs_bringup.accuracy import SETTLING_S, Truth
from rasbs_bringup.cli import main as rasbs
from rasbs_bringup.demo.outcome import outcome
from rasbs_bringup.launching.packages import require_prefix

RATE = 2  # their nodes do not hold /clock back, so they must keep up
LONGEST_S = 3600.0
DEMO = {"version": 1, "extends": "demo", "imu": {"rate_hz": 50}, "wheel": {"rate_hz": 10}}
PROCESSES = {"ours": ("fusion",), "theirs": ("ekf", "navsat_transform")}


def _errors(truth: Truth, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The horizontal error of each row of time, latitude and longitude, and its part along the way of the run."""
    times = np.clip(rows[:, 0] + np.array([[-1.0], [0.0], [1.0]]), truth.time[0], truth.time[-1])
    latitudes, longitudes = (np.interp(times, truth.time, angle) for angle in (truth.latitude, truth.longitude))
    course, _, run_m = WGS84.inv(longitudes[0], latitudes[0], longitudes[2], latitudes[2])
    bearing, _, apart_m = WGS84.inv(longitudes[1], latitudes[1], rows[:, 2], rows[:, 1])
    return apart_m, np.where(run_m > 0.5, np.abs(apart_m * np.cos(np.radians(bearing - course))), apart_m)


def _positions(folder: Path) -> np.ndarray:
    with (folder / "positions.csv").open(encoding="utf-8") as file:
        names = "time", "latitude", "longitude", "protection_m"
        return np.array([[float(row[name]) for name in names] for row in csv.DictReader(file)])


def _row(name: str, truth: Truth, rows: np.ndarray, start: float, cpu: str) -> list[object]:
    rows = rows[(rows[:, 0] >= start + SETTLING_S) & (rows[:, 0] <= truth.time[-1])]
    along_m = _errors(truth, rows)[1]
    outside = f"{(along_m > rows[:, 3]).sum()} of {len(rows):,}" if rows.shape[1] > 3 else "has none"
    return [name, float(np.sqrt(np.mean(along_m**2))), float(along_m.max()), outside, cpu]


def compare(subject: str, recording: Path | None) -> tuple[list[list[object]], str]:
    """Of a recording, or without one of the demo in a closed loop."""
    with private_graph() as (graph, folder):
        out, faults = folder / "out", Counter[str]()
        if recording:
            files = {"map": recording / "map.geojson", "stops": recording / "stops.csv"}
            file, given = "playback", {"recording": recording, **files}
        else:
            (folder / "demo.yaml").write_text(yaml.safe_dump(DEMO))
            files = {"map": out / "line/map.geojson", "config": out / "line/config.yaml"}
            file, given = "simulation", {"scenario": folder / "demo.yaml", "black_box": folder / "box"}
        theirs = listen(graph, NavSatFix, "gps/filtered")

        def count(data: bytes) -> None:
            faults[next((fault for fault in Fault if fault.encode() in data), "used")] += 1

        graph.node.create_subscription(TrackPosition, "track_position", count, qos.NEWEST, raw=True)
        launch = graph.launch(file, localisation="robot_localization", out=out, rate=RATE, **given)
        graph.wait_until(lambda: "]: playing" in graph.output(launch), timeout_s=300)
        pids = {whose: [_pid(graph.output(launch), name) for name in names] for whose, names in PROCESSES.items()}
        used: list[dict[str, float]] = []

        def note_cpu() -> None:
            if all(Path(f"/proc/{pid}").exists() for each in pids.values() for pid in each):
                used.append({whose: sum(usage(pid).cpu_s for pid in each) for whose, each in pids.items()})

        note_cpu()
        graph.node.create_timer(0.5, note_cpu)
        graph.wait_until(lambda: launch.poll() is not None, timeout_s=LONGEST_S)
        options = [f"--{name}={path}" for name, path in files.items()]
        rasbs(["replay", str(recording or folder / "box/run"), *options, "--out", str(folder / "own")])
        truth, live = Truth(read_truth(recording or out)), _positions(out)
        start, seconds = live[0, 0], live[-1, 0] - live[0, 0]
        cpu = {whose: f"{(used[-1][whose] - used[0][whose]) / seconds:.0%}" for whose in PROCESSES}
        poses = np.array([(from_stamp(m.header.stamp), m.latitude, m.longitude) for m, _, _ in theirs()])
        rows = [
            _row(f"{subject}: robot_localization", truth, poses, start, cpu["theirs"]),
            _row(f"{subject}: our estimator", truth, _positions(folder / "own"), start, cpu["ours"]),
            _row(f"{subject}: what the brake is given", truth, live, start, "both"),
        ]
        note = f"On {subject}, their pose passes the test for {faults['used'] / faults.total():.0%} of the positions"
        if not recording:
            stop = outcome(out)[-1]
            note += f", and the train stops {stop.value} {stop.note}"
        return rows, f"{note}."


def seconds_to_name_a_frozen_filter() -> float:
    """On the demo's clock, from the moment that `ekf_node` is frozen under a running train."""
    with private_graph() as (graph, folder):
        (folder / "demo.yaml").write_text(yaml.safe_dump(DEMO))
        heard = graph.listen(TrackPosition, "track_position", qos.NEWEST)
        given = {"scenario": folder / "demo.yaml", "localisation": "robot_localization", "out": folder / "out"}
        launch = graph.launch("simulation", **given)
        graph.wait_until(lambda: heard and abs(heard[-1].speed_mps) > 3 and not _fault(heard[-1]), timeout_s=300)
        os.kill(ekf := _pid(graph.output(launch), "ekf"), signal.SIGSTOP)
        frozen = from_stamp(heard[-1].header.stamp)
        try:
            graph.wait_until(lambda: _fault(heard[-1]), "the fault's name")
        finally:
            os.kill(ekf, signal.SIGCONT)
        return from_stamp(heard[-1].header.stamp) - frozen


def _fault(position: TrackPosition) -> bool:
    return any(fault in position.reasons for fault in Fault)


def _pid(output: str, name: str) -> int:
    return int(re.findall(rf"\[{name}.* started with pid \[?(\d+)", output)[-1])


def measure() -> str:
    require_prefix("robot_localization", os.environ)
    named_s = seconds_to_name_a_frozen_filter()
    demo = compare("the demo", None)
    regional = compare("`synthetic-regional`", DATA / "synthetic-regional")
    header = ["", "RMS along (m)", "Largest (m)", "Rows outside the bound", "CPU, of one core"]
    return f"""## robot_localization

Simulated sensors, and the real nodes with `localisation:=robot_localization` at {RATE} times real time. The demo is
given an IMU and a wheel. Their filter has no map and no corrections, and ours is taken wherever theirs lags.
Our estimator's error is from a replay of the same samples. CPU is that of
`ekf_node` with `navsat_transform_node` (optimised C++), and of our fusion node, for each second of the run.

{table(header, [*demo[0], *regional[0]])}

{demo[1]} {regional[1]}
A frozen `ekf_node` is named after {named_s:.1f} s (goal: 2 s)."""
