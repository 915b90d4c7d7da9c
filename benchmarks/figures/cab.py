"""How soon a touch reaches the supervisor, and what a train remembers when its nodes are killed."""

import json
import random
import re
import shutil
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import expect, sync_playwright

from benchmarks.live_graph import private_graph
from rail_common.ros import qos
from rail_common.ros.stamps import from_stamp
from rail_common.ros.testing import Graph
from rail_fusion.position_memory import PositionMemory
from rail_map.export import write_geojson
from rail_msgs import msg
from rail_sensors.ros.topics import GNSS, SamplePublisher
from rail_sensors.samples import GnssFix
from rail_sim.loading import load_scenario
from rail_sim.world import World
from rasbs_vehicle.restrictions import Restriction
from rasbs_vehicle.ros import restrictions, stop_orders
from rasbs_vehicle.stops import StopOrder

TOUCHES, KILLS = 40, 12
MODULES = {
    "fusion": "rail_fusion.nodes.fusion_node",
    "vehicle": "rasbs_vehicle.nodes.vehicle_node",
    "output": "rasbs_vehicle.nodes.output_node",
    "cab": "rasbs_vehicle.nodes.cab_node",
}
VICTIMS = {"vehicle node": ["vehicle"], "fusion node": ["fusion"], "all at once": list(MODULES)}
NOTE_TOUCHES = "window.touched = []; addEventListener('pointerdown', () => touched.push(Date.now() / 1000), true);"
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


class StandingTrain:
    """Its dispatcher changes the order and the restriction 30 times a second, so that kills meet writes."""

    def __init__(self, graph: Graph, folder: Path) -> None:
        self.graph, self.memory = graph, folder / "memory"
        network = World(load_scenario("long-tunnel"), 0).network
        assert network is not None
        write_geojson(network, folder / "map.geojson")
        element = max(network.elements.values(), key=lambda each: each.length_m)
        self._here, *self._works = (element.point(offset_m)[:2] for offset_m in (100.0, 400.0, 500.0))
        shared = {"map": folder / "map.geojson", "memory": self.memory}
        self._parameters = {
            "fusion": shared | {"use_imu": False, "use_wheel": False},
            "vehicle": shared | {"attended": True},
            "output": {"output.advisory": True},
            "cab": {"port": 0},
        }
        self.nodes = {name: graph.start(module, self._parameters[name]) for name, module in MODULES.items()}
        self.statuses = graph.listen(msg.Supervision, "supervision")
        self._receiver = SamplePublisher(graph.node, GNSS)
        self._orders = graph.publisher(msg.StopOrders, stop_orders.TOPIC)
        self._restrictions = graph.publisher(msg.Restrictions, restrictions.TOPIC)
        self._sent: dict[int, int] = {}  # the number of each restriction, by its fingerprint
        graph.node.create_timer(0.2, self._give_fix)
        graph.wait_until(lambda: self.statuses and not self.statuses[-1].unprotected, "a position")

    def kill(self, names: list[str], draw: random.Random) -> bool:
        """Returns whether the train comes back with all that it had confirmed, while the radio stays down."""
        graph, first = self.graph, len(self._sent)
        radio = graph.node.create_timer(0.03, self._dispatch)
        graph.wait_until(lambda: min(self._known()) >= first, "a confirmation")
        until = time.monotonic() + draw.uniform(0.0, 0.2)
        graph.wait_until(lambda: time.monotonic() > until)
        for name in names:
            self.nodes[name].kill()
        radio.cancel()
        for name in names:
            self.nodes[name].wait()
        confirmed = tuple(map(max, zip(*map(self._numbers, self.statuses), strict=True)))
        json.loads((self.memory / "duty.json").read_text())
        intact = PositionMemory(self.memory).recall(time.time()) is not None
        for name in names:
            self.nodes[name] = graph.start(MODULES[name], self._parameters[name])
        graph.wait_until(lambda: all("ready" in graph.output(node) for node in self.nodes.values()), "the new nodes")
        ready = time.time()
        graph.wait_until(lambda: from_stamp(self.statuses[-1].header.stamp) > ready, "a status")
        return intact and all(now >= then for now, then in zip(self._known(), confirmed, strict=True))

    def _known(self) -> tuple[int, int]:
        return self._numbers(self.statuses[-1])

    def _numbers(self, status: msg.Supervision) -> tuple[int, int]:
        return max(map(int, status.orders), default=-1), max(
            map(self._sent.__getitem__, status.restrictions), default=-1
        )

    def _dispatch(self) -> None:
        number = len(self._sent)
        works = Restriction(str(number), *self._works[0], *self._works[1], 5.0)
        self._sent[works.fingerprint] = number
        self._orders.publish(stop_orders.to_message(time.time(), "train", [StopOrder(str(number))]))
        self._restrictions.publish(restrictions.to_message(time.time(), [works]))

    def _give_fix(self) -> None:
        latitude, longitude = (angle + random.gauss(0, 2e-6) for angle in self._here)
        self._receiver.publish(GnssFix(time.time(), latitude, longitude, speed_mps=abs(random.gauss(0, 0.02))))


def touch_delays_s(train: StandingTrain) -> list[float]:
    """From the browser's event until the supervisor's own stamp on the input."""
    graph = train.graph
    log = graph.listen(msg.CabInput, "cab_log", qos.STATE)
    graph.wait_until(lambda: "display is at" in graph.output(train.nodes["cab"]), "the display")
    (url,) = re.findall(r"display is at (\S+)", graph.output(train.nodes["cab"]))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 800, "height": 480}, has_touch=True)
        page.add_init_script(NOTE_TOUCHES)
        page.goto(url)
        expect(page.locator("#level")).not_to_have_text("No data", timeout=60_000)
        for count in range(TOUCHES):
            page.tap("#acknowledge")
            graph.wait_until(lambda count=count: len(log) > count, "the input")
        return [from_stamp(each.header.stamp) - at for each, at in zip(log, page.evaluate("touched"), strict=True)]


def measure() -> str:
    draw = random.Random(0)
    with private_graph() as (graph, folder):
        train = StandingTrain(graph, folder)
        delays_ms = [1000 * delay_s for delay_s in touch_delays_s(train)]
        each = KILLS // len(VICTIMS)
        passed = sum(train.kill(nodes, draw) for nodes in VICTIMS.values() for _ in range(each))
    return f"""## The cab

Real processes and DDS, with simulated fixes. In Chromium at 800×480, {TOUCHES} touches on Acknowledge reached the
supervisor after {median(delays_ms):.0f} ms at the median and {max(delays_ms):.0f} ms at most. The aim is 200 ms.

Nodes get SIGKILL at a random moment while orders and restrictions keep changing, and then start with the radio down.
A train passes if both of its files are whole, and it has the last order and restriction that it had confirmed, or later
ones. A kill leaves the kernel's cache intact, so a test checks the order of the syncs that a power cut depends on.
The vehicle node, the fusion node and the whole train were killed {each} times each, and {passed} of {KILLS} passed."""
