"""Many trains in one process, each with its own certificate and connection, reporting once a second.

Usage: python -m benchmarks.radio.fleet LINK MAP SECONDS RESULT

They run in pairs, one behind the other on a line of their own. At a random moment a leader's report shows it running
back toward its follower. That report is marked periodic, so it waits for the dispatcher's next pass.
"""

import gc
import json
import math
import resource
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from rclpy.serialization import deserialize_message, serialize_message

from rail_dispatch.report import Report
from rail_dispatch.ros import answers, reports
from rail_fusion.estimate import Candidate
from rail_link.link import Role
from rail_link.routes import ROUTES
from rail_link.v2.radio import ZenohRadio
from rail_link.v2.roster import load_roster
from rail_map.loading import load_network
from rail_map.network import Network, Place
from rail_msgs.msg import StopOrders

SPEED_MPS, FOLLOWER_M, LEADER_M = 15.0, 500.0, 5000.0
MOST_CONFLICTS = 100
WARM_UP_S, LAST_ANSWERS_S, POLL_S, PATIENCE_S = 10, 5, 0.1, 300.0


@dataclass
class Pair:
    element: str
    turns: float  # when the leader does, in seconds from the start
    shown: float | None = None  # when the first report of that was sent


@dataclass
class Train:
    name: str
    radio: ZenohRadio
    pair: Pair
    leads: bool
    due: float  # the next report, in seconds from the start
    unconfirmed: set[float] = field(default_factory=set)
    orders: tuple[str, ...] = ()
    latency_s: float | None = None
    stands_m: float | None = None

    def report(self, network: Network, second: float) -> float:
        turned = self.leads and second >= self.pair.turns
        run_s = 2 * self.pair.turns - second if turned else second
        offset_m = self.stands_m or (LEADER_M if self.leads else FOLLOWER_M) + SPEED_MPS * run_s
        self.stands_m = offset_m if self.orders else None
        place, speed = Place(self.pair.element, offset_m, not turned), 0.0 if self.orders else SPEED_MPS
        latitude, longitude, *_ = network.point(place)
        now, candidates = round(time.time(), 3), (Candidate(place, 1.0, speed, 0.0, 8.0),)
        report = Report(self.name, now, candidates, latitude, longitude, speed, 0, 52, 0.9, 1, 1.0, orders=self.orders)
        if turned and self.pair.shown is None:
            self.pair.shown = now
        self.radio.send(
            ROUTES[reports.TOPIC], self.name, serialize_message(reports.to_message(report)), time.monotonic()
        )
        return now

    def listen(self) -> None:
        for incoming in self.radio.receive(time.monotonic()):
            if incoming.route.topic == answers.TOPIC:
                answer = answers.from_message(deserialize_message(incoming.payload, StopOrders))
                self.unconfirmed.discard(round(answer.confirms, 3))
                self.orders = tuple(order.name for order in answer.orders)
                if self.orders and self.latency_s is None and self.pair.shown:
                    self.latency_s = time.time() - self.pair.shown


def main(link: Path, map_path: Path, seconds: float, result: Path) -> None:
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    network, end_s = load_network(map_path), WARM_UP_S + seconds
    trains = _connected(link, network, seconds)
    gc.freeze()
    start, sent = time.monotonic(), 0
    while (began := time.monotonic()) - start < end_s + LAST_ANSWERS_S:
        if began - start >= WARM_UP_S:
            result.with_name("measuring").touch()
        for train in trains:
            train.listen()
            if (second := time.monotonic() - start) >= train.due:
                stamp = train.report(network, second)
                if WARM_UP_S <= train.due < end_s:
                    train.unconfirmed.add(stamp)
                    sent += 1
                train.due += 1
        time.sleep(max(began + POLL_S - time.monotonic(), 0.0))
    latencies_s = [train.latency_s for train in trains if math.isfinite(train.pair.turns)]
    unconfirmed = sum(len(train.unconfirmed) for train in trains)
    result.write_text(json.dumps({"sent": sent, "unconfirmed": unconfirmed, "latencies_s": latencies_s}))
    for train in trains:
        train.radio.close()


def _connected(link: Path, network: Network, seconds: float) -> list[Train]:
    roster, random, trains = load_roster(link), Random(0), []
    pairs = [
        Pair(element, WARM_UP_S + random.uniform(0, seconds - 1) if number < MOST_CONFLICTS else math.inf)
        for number, element in enumerate(network.elements)
    ]
    for number, host in enumerate(host for host in roster.hosts if host.role is Role.TRAIN):
        radio = ZenohRadio(roster, host.name, link)
        trains.append(Train(host.name, radio, pairs[number // 2], bool(number % 2), random.random()))
    deadline = time.monotonic() + PATIENCE_S
    while not all(train.radio.is_connected for train in trains):
        if time.monotonic() > deadline:
            raise TimeoutError(f"only {sum(train.radio.is_connected for train in trains)} trains have connected")
        for train in trains:
            train.listen()
        time.sleep(POLL_S)
    return trains


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3]), Path(sys.argv[4]))
