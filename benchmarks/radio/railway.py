"""Runs two stations, two trains and the dispatcher as five hosts, from the launch files that a railway would use."""

import secrets
import time
from pathlib import Path

import yaml

from benchmarks.radio.hosts import PROFILE, Hosts
from benchmarks.radio.journal import health
from rail_common.atomic import replacing
from rail_sim.loading import load_scenario
from rail_sim.world import World
from rasbs_bringup.line_files import write_line_files

SCENARIO = Path(__file__).with_name("scenario.yaml")
ROLES = {"west": "station", "east": "station", "up": "train", "down": "train", "dispatcher": "dispatcher"}
NODES = {"station": ("station",), "train": ("fusion", "vehicle", "reporter"), "dispatcher": ("dispatch",)}
LOSS, DELAY_S = 0.2, 0.2
CUT_S, RESTORED_S, END_S = 20.0, 50.0, 80.0


def write_link(folder: Path, roles: dict[str, str], addresses: dict[str, str]) -> Path:
    (folder / "link.key").touch(mode=0o600)
    (folder / "link.key").write_text(secrets.token_hex(32))
    hosts = [{"name": name, "role": role, "address": addresses[name]} for name, role in roles.items()]
    (folder / "link.yaml").write_text(yaml.safe_dump({"version": 1, "key_file": "link.key", "hosts": hosts}))
    return folder / "link.yaml"


def run(folder: Path) -> float:
    """Leaves each host's journal in the folder as HOST.jsonl, and returns the time of the start."""
    files = write_line_files(World(load_scenario(SCENARIO), seed=0), folder / "line").parent
    with Hosts(list(ROLES), folder, LOSS, DELAY_S) as hosts:
        shared = {"line": files / "line.yaml", "config": files / "config.yaml"}
        shared["link"] = write_link(folder, ROLES, hosts.addresses)
        for name, role in ROLES.items():
            _start_host(hosts, name, role, folder, shared)
        hosts.wait_until(lambda: all(_is_up(folder, name) for name in ROLES), "every node", timeout_s=600.0)
        start = round(time.time() + 2)
        with replacing(folder / "start") as scratch:
            scratch.write_text(str(start))
        for until_s, is_cut in ((CUT_S, True), (RESTORED_S, False), (END_S, False)):
            hosts.wait_until(lambda until_s=until_s: time.time() >= start + until_s, f"second {until_s:g}")
            hosts.partition(is_cut)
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
