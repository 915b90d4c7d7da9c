"""Feeds a simulated train's sensors to the vehicle's launch file in real time, and watches what comes out."""

import os
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import yaml
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message

from benchmarks.replaying import scratch_folder
from rail_common.isolation import private_domain
from rail_common.ros import qos
from rail_common.ros.testing import Graph
from rail_common.table import write_table
from rail_map.export import write_geojson
from rail_sensors.ros.topics import SamplePublisher
from rail_sensors.samples import Sample
from rail_sim.loading import load_scenario
from rail_sim.world import World

SAFE_DISTANCE_M = 62.0
TICKS_PER_SECOND = os.sysconf("SC_CLK_TCK")
CURVES = [{"length_m": 1500}, {"length_m": 900, "radius_m": 1200}, {"length_m": 900, "radius_m": -1200}]


class Heard(NamedTuple):
    message: Any
    sent: float  # by the middleware's own stamps, so that the listener's speed does not count
    received: float


class Usage(NamedTuple):
    cpu_s: float
    resident_mb: float


def usage(pid: int) -> Usage:
    fields = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()
    return Usage(
        (int(fields[11]) + int(fields[12])) / TICKS_PER_SECOND, int(fields[21]) * os.sysconf("SC_PAGESIZE") / 1e6
    )


@contextmanager
def private_graph() -> Iterator[tuple[Graph, Path]]:
    with scratch_folder() as folder, private_domain() as domain:
        environment = domain | {"ROS_LOG_DIR": str(folder), "ROS_HOME": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        with mock.patch.dict(os.environ, environment), Graph(folder, quiet=True) as graph:
            yield graph, folder


def listen(graph: Graph, kind: type, topic: str) -> Callable[[], list[Heard]]:
    """Messages are decoded only when they are asked for, after the run."""
    raw: list[tuple[bytes, dict[str, int]]] = []
    graph.node.create_subscription(kind, topic, lambda data, info: raw.append((data, info)), qos.RECORD, raw=True)
    return lambda: [
        Heard(deserialize_message(data, kind), info["source_timestamp"] / 1e9, info["received_timestamp"] / 1e9)
        for data, info in raw
    ]


def play(graph: Graph, publish: Callable[[Any], None], items: Sequence[Any], due: Sequence[float]) -> list[float]:
    """Publishes each item at its Unix time, and returns when each really went."""
    sent = []
    for count, (item, due_time) in enumerate(zip(items, due, strict=True)):
        time.sleep(max(due_time - time.time(), 0.0))
        sent.append(time.time())
        publish(item)
        if count % 4 == 0:
            time.sleep(0.004)  # reading at once would take a core from the nodes that are being timed
            _take_waiting(graph)
    return sent


def _take_waiting(graph: Graph) -> None:
    """Empties the listeners' queues at a fraction of an executor's cost."""
    for subscription in graph.node.subscriptions:
        with subscription.handle:
            while taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
                subscription.callback(*taken)


class LiveTrain:
    """70 km/h on a curving line, with a 123 Hz IMU, a 5 Hz receiver and an odometer. It ignores the brake."""

    def __init__(self, graph: Graph, folder: Path, duration_s: float, stops_m: Sequence[float], **arguments: object):
        length_m = 20 * duration_s + 2000
        changes = {
            "line": {"segments": CURVES * (int(length_m / 3300) + 1), "tunnels": []},
            "train": {"wait_s": 5, "stops": [{"at_m": length_m}]},
        }
        self._scenario, self._duration_s, self._graph = load_scenario("long-tunnel", changes), duration_s, graph
        world = World(self._scenario, 0)
        assert world.network is not None
        write_geojson(world.network, folder / "map.geojson")
        pose = world.route.pose(np.array(stops_m, dtype=float))
        places = zip(pose.latitude.tolist(), pose.longitude.tolist(), strict=True)
        rows = [(f"S{number}", *place, SAFE_DISTANCE_M) for number, place in enumerate(places)]
        write_table(folder / "stops.csv", ("name", "latitude", "longitude", "safe_distance_m"), rows)
        (folder / "train.yaml").write_text(yaml.safe_dump({"output": {"advisory": True}}))
        files = {"map": folder / "map.geojson", "stops": folder / "stops.csv", "config": folder / "train.yaml"}
        self._arrivals_s, self._samples = world.deliver(duration_s)
        self._epoch = world.epoch

        self._launch = graph.launch("vehicle", gnss="none", **files, **arguments)
        self._sensors = SamplePublisher(graph.node)
        graph.node.create_subscription(Odometry, "odometry/filtered", lambda data, info: None, qos.NEWEST, raw=True)
        graph.wait_until(lambda: all(f"[{name}]: ready" in self.log for name in ("fusion", "vehicle", "output")))
        graph.wait_until(lambda: all(each.get_subscription_count() for each in self._sensors.publishers.values()))

    @property
    def log(self) -> str:
        return self._graph.output(self._launch)

    def pid_of(self, name: str) -> int:
        (pid,) = re.findall(rf"\[{name}.* started with pid \[?(\d+)", self.log)  # a second would be a respawn
        return int(pid)

    def run(self, each_second: Callable[[], None] = lambda: None) -> list[tuple[Sample, float]]:
        """Returns every sample with the time at which it was published."""
        start = time.time() + 2 + len(self._samples) * 1e-5
        samples = [sample._replace(time=sample.time - self._epoch + start) for sample in self._samples]
        next_second = start

        def publish(sample: Sample) -> None:
            nonlocal next_second
            self._sensors.publish(sample)
            if sample.time >= next_second:
                next_second += 1
                each_second()

        sent = play(self._graph, publish, samples, [start + arrival_s for arrival_s in self._arrivals_s])
        return list(zip(samples, sent, strict=True))
