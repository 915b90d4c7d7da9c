"""Runs two stations, two trains and the dispatcher as five hosts, from the launch files that a railway would use."""

import os
import signal
import time
from pathlib import Path

from benchmarks.radio.hosts import PROFILE, Hosts
from benchmarks.radio.journal import health
from benchmarks.radio.links import write_link
from rail_common.atomic import replacing
from rail_sim.loading import load_scenario
from rail_sim.world import World
from rasbs_bringup.line_files import write_line_files

SCENARIO = Path(__file__).with_name("scenario.yaml")
ROLES = {"west": "station", "east": "station", "up": "train", "down": "train", "dispatcher": "dispatcher"}
NODES = {"station": ("station",), "train": ("fusion", "vehicle", "reporter"), "dispatcher": ("dispatch",)}
LOSS, DELAY_S = 0.2, 0.2
TRAINS = ("up", "down")
CUT_S, MOVED_S, RESTORED_S, KILLED_S, END_S = 20.0, 35.0, 50.0, 72.0, 90.0


def run(folder: Path, version: int) -> float:
    """Leaves each host's journal in the folder as HOST.jsonl, and returns the time of the start.

    Version 1 needs fixed addresses, and has no router to kill.
    """
    files = write_line_files(World(load_scenario(SCENARIO), seed=0), folder / "line").parent
    with Hosts(list(ROLES), folder, LOSS, DELAY_S, behind_nat=TRAINS if version > 1 else ()) as hosts:
        shared = {"line": files / "line.yaml", "config": files / "config.yaml"}
        shared["link"] = write_link(folder, ROLES, hosts.addresses, version)
        for name, role in ROLES.items():
            _start_host(hosts, name, role, folder, shared)
        hosts.wait_until(lambda: all(_is_up(folder, name) for name in ROLES), "every node", timeout_s=600.0)
        start = round(time.time() + 2)
        with replacing(folder / "start") as scratch:
            scratch.write_text(str(start))
        happenings = {CUT_S: lambda: hosts.partition(True), RESTORED_S: lambda: hosts.partition(False), END_S: None}
        if version > 1:
            happenings[MOVED_S] = lambda: hosts.change_address("down")
            happenings[KILLED_S] = lambda: os.kill(hosts.node_pid("dispatcher", "router"), signal.SIGKILL)
        for second, happen in sorted(happenings.items()):
            hosts.wait_until(lambda second=second: time.time() >= start + second, f"second {second:g}")
            if happen:
                happen()
    return start


def _start_host(hosts: Hosts, name: str, role: str, folder: Path, shared: dict[str, Path]) -> None:
    if role == "station":
        hosts.launch(name, "station.launch.xml", name=name, gnss="none", **shared)
    elif role == "train":
        sensors = {"gnss": "none", "imu": "false", "odometer": "false"}
        hosts.launch(name, "vehicle.launch.xml", namespace=name, advisory="true", **sensors, **shared)
    else:
        hosts.launch(name, "dispatcher.launch.xml", log=folder / "alarms.jsonl", **shared)
    parameters = "-p", f"journal:={folder / name}.jsonl", "-p", f"start:={folder / 'start'}"
    plant = "-m", "benchmarks.radio.plant", "--ros-args", "-r", f"__ns:=/{name}", *parameters
    hosts.start(name, f"{name}_plant", *plant, FASTRTPS_DEFAULT_PROFILES_FILE=str(PROFILE))


def _is_up(folder: Path, name: str) -> bool:
    heard = {diagnostic.split(":")[0].split("/")[-1] for diagnostic in health(folder / f"{name}.jsonl")}
    return heard >= {"gateway", *NODES[ROLES[name]]}
