"""Runs the demo as a graph of processes, on a loopback-only DDS domain of its own."""

import importlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from rail_common.errors import InputError
from rail_common.isolation import private_domain
from rasbs_bringup.dds import loopback_environment
from rasbs_bringup.demo import SCENARIO, SEED
from rasbs_bringup.demo.display import HOST, announce, free_port
from rasbs_bringup.launching.runner import stop_with_parent

LOG_LINES_SHOWN = 15


def run_over_ros(out: Path, rate: float, rviz: bool) -> None:
    importlib.import_module("rail_msgs.msg")  # where they must be built first, that shows here and not in the log
    arguments = {"scenario": SCENARIO, "seed": SEED, "out": out.absolute(), "rate": rate, "rviz": str(rviz).lower()}
    arguments |= {"cab": "true", "cab_port": (port := free_port())}
    launch = ["rasbs_bringup", "launch", "simulation", *(f"{name}:={value}" for name, value in arguments.items())]
    log_path = out / "nodes.log"
    out.mkdir(parents=True, exist_ok=True)
    with private_domain() as domain, TemporaryDirectory() as ros_logs, log_path.open("wb") as log:
        # No launch file starts the monitor, so it needs the loopback settings from us.
        environment = os.environ | domain | loopback_environment() | {"ROS_LOG_DIR": ros_logs}
        print(f"Starting the nodes in ROS domain {domain['ROS_DOMAIN_ID']}. They log to {log_path}.")
        announce(f"http://{HOST}:{port}/")
        with _running(["rasbs_bringup.nodes.monitor_node"], environment), _running(launch, environment, log) as nodes:
            code = nodes.wait()
    if code:
        last_lines = log_path.read_text(errors="replace").splitlines()[-LOG_LINES_SHOWN:]
        raise InputError("the nodes failed. Their log ends:\n" + "\n".join(last_lines), log_path)


@contextmanager
def _running(
    module: list[str], environment: dict[str, str], log: IO[bytes] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(
        [sys.executable, "-Pm", *module],
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        process_group=0,  # so that Ctrl-C reaches it once, through us
        preexec_fn=stop_with_parent,
    ) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            process.wait()
