"""How soon a press of Stop on the dispatcher's page reaches a train's supervisor."""

import os
import re
import shutil
import time
from pathlib import Path
from statistics import median
from unittest.mock import patch

from playwright.sync_api import Page, sync_playwright

from benchmarks.figures import table
from benchmarks.replaying import scratch_folder
from rail_common.isolation import private_domain
from rail_common.ros import qos
from rail_common.ros.stamps import from_stamp
from rail_common.ros.testing import Graph
from rail_dispatch.ros import statuses
from rail_dispatch.status import Status
from rail_msgs.msg import BrakeCommand, TrainStatus

PRESSES = 20
MAP = Path(__file__).parents[2] / "config" / "single-track.geojson"
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


def measure() -> str:
    with (
        private_domain() as domain,
        scratch_folder() as folder,
        patch.dict(os.environ, domain | {"ROS_HOME": str(folder)}),
        Graph(folder, quiet=True) as graph,
        sync_playwright() as playwright,
    ):
        dispatch = graph.start("rail_dispatch.nodes.dispatch_node", {"map": MAP, "port": 0})
        graph.start("rasbs_vehicle.nodes.vehicle_node", {"map": MAP, "train": "A"})
        commands = graph.listen(BrakeCommand, "brake_command", qos.RECORD)
        publisher = graph.publisher(TrainStatus, statuses.TOPIC)
        graph.wait_until(lambda: commands and "ready" in graph.output(dispatch), "both nodes")
        publisher.publish(statuses.to_message(Status("A", time.time(), 3600.0)))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1024, "height": 768}, has_touch=True)
        page.add_init_script("addEventListener('pointerup', () => { window.lifted = Date.now() / 1000; })")
        page.goto(re.findall(r"http://127\.0\.0\.1:\d+/", graph.output(dispatch))[0])
        times_ms = [1000 * _press(page, graph, commands, number) for number in range(1, PRESSES + 1)]
    return f"""## A press on the dispatcher's page

Real processes on one machine, with Chromium and no radio link. The time runs from the finger leaving Stop until the \
supervisor's first decision with that order, {PRESSES} times. A link adds its own delay.

{table(["Median (ms)", "Longest (ms)", "Allowed (ms)"], [[round(median(times_ms)), round(max(times_ms)), 200]])}
"""


def _press(page: Page, graph: Graph, commands: list[BrakeCommand], number: int) -> float:
    def obeyed() -> list[BrakeCommand]:
        return [command for command in commands if f"stop_order: alarm {number}" in command.reasons]

    commands.clear()
    page.tap("#trains .stop")
    lifted = float(page.evaluate("lifted"))
    graph.wait_until(obeyed, "the order")
    page.tap("#alarms .release")
    page.tap("#yes")
    page.wait_for_selector("#calm")
    return from_stamp(obeyed()[0].header.stamp) - lifted
