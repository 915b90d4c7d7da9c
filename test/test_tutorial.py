"""Runs the tutorial's commands as they are written."""

import json
import os
import re
import shlex
import socket
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import run
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).parents[1]
BLOCKS = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
COMMANDS = "".join(BLOCKS).replace("\\\n", "").splitlines()
LAUNCHES = [command for command in COMMANDS if command.startswith("rasbs launch")]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def state(port):
    with (
        suppress(OSError),
        build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/state.json", timeout=5) as page,
    ):
        return json.load(page)
    return {}


def test_the_tutorial_leads_to_an_advisory_train_on_both_pages(tmp_path, monkeypatch, request):
    (tmp_path / "samples").symlink_to(ROOT / "samples")
    script = "\n".join(command.replace("samples", "samples/.") for command in COMMANDS if command not in LAUNCHES)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = run(["bash", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    for said in (
        "Findings +0",
        "2 added now",
        "Brake triggers +0",
        "never outside",
        "Needless brakes +0",
        "Not protected +0",
    ):
        assert re.search(said, done.stdout), done.stdout

    monkeypatch.chdir(tmp_path / "tutorial")
    graph = request.getfixturevalue("graph")  # only now, so that the steps above run where there is no ROS
    desk, cab = free_port(), free_port()
    for command, port in zip(LAUNCHES, (f"port:={desk}", f"cab_port:={cab}"), strict=True):
        graph.run("-m", "rasbs_bringup", *shlex.split(command)[1:], port)
    graph.wait_until(lambda: state(cab).get("advisory") and "Birch" in json.dumps(state(cab)), "Birch ahead in the cab")
    graph.wait_until(lambda: re.search('"railcar".*"advisory"', json.dumps(state(desk))), "the train at the desk")
