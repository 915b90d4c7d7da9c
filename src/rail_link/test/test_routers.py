"""Version 2 on real Zenoh sessions, all on loopback."""

import os
import re
import signal
import socket
import time
from collections import defaultdict, deque
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path

import pytest
import zenoh
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import serialize_message

from rail_common.errors import InputError
from rail_link.link import Role
from rail_link.routes import ROUTES
from rail_link.v2 import authority, certificates
from rail_link.v2.access import Sender, inbox
from rail_link.v2.configs import client_config
from rail_link.v2.dialer import Connection
from rail_link.v2.exchange import Exchange
from rail_link.v2.radio import ZenohRadio
from rail_link.v2.roster import load_roster
from rail_link.v2.router import Router
from rail_msgs.msg import PositionReport, StopOrder, StopOrders

ROUTER_NODE = "rail_link.nodes.router_node"
ROLES = {"control": "dispatcher", "north": "station", "south": "station", "up": "train", "down": "train"}


class Line:
    """Hosts in this process, each of which notes what reaches it."""

    def __init__(self, folder, stack):
        self.path, self._stack = folder / "link.yaml", stack
        self.radios, self.heard = {}, defaultdict(set)

    def make(self, roles=ROLES, listeners=("control",)):
        with ExitStack() as held:
            ports = {n: held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for n in listeners}
        places = {name: ("127.0.0.1", port) for name, port in ports.items()}
        authority.create(self.path, max_age_s=60)
        authority.add(self.path, [authority.new_member(n, Role(r), *places.get(n, ())) for n, r in roles.items()])
        self.roster = load_roster(self.path)

    def router(self, name):
        return self._stack.enter_context(closing(Router(self.path, name, deque())))

    def join(self, *names):
        for name in names:
            self.radios[name] = self._stack.enter_context(closing(ZenohRadio(self.roster, name, self.path)))

    def connect(self, credentials):
        """A session of its own, which keeps to no rule."""
        config = client_config(credentials, "127.0.0.1", self.roster.host("control").port)
        self._stack.callback((connection := Connection(config)).close)
        return connection

    def credentials(self, name):
        return certificates.host_credentials(self.path, self.roster.host(name))

    def turn(self):
        for name, radio in self.radios.items():
            self.heard[name] |= {(each.sender.name, each.payload) for each in radio.receive(time.monotonic())}

    def say(self, sender, topic, subject, receivers, payload=None):
        """Repeats a message until those named have it, as the nodes do. Returns all who have."""
        payload, deadline = payload or os.urandom(8), time.monotonic() + 60
        while not (reached := {name for name in self.radios if (sender, payload) in self.heard[name]}) >= receivers:
            assert time.monotonic() < deadline, f"{topic} reached only {reached}"
            self.radios[sender].send(ROUTES[topic], subject, payload, time.monotonic())
            time.sleep(0.03)
            self.turn()
        return reached


@pytest.fixture
def line(tmp_path):
    with ExitStack() as stack:
        yield Line(tmp_path, stack)


def counts(health, name):
    statuses = [status for array in health for status in array.status if status.name.endswith(name)]
    return {pair.key: int(pair.value) for pair in statuses[-1].values if pair.value != "0"} if statuses else None


def own_listeners():
    """This process's TCP listeners and UDP sockets, as hexadecimal address and port."""
    inodes = set()
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            inodes.add(descriptor.readlink().name.removeprefix("socket:[").removesuffix("]"))
    tables = filter(Path.exists, (Path("/proc/net", name) for name in ("tcp", "tcp6", "udp", "udp6")))
    rows = [line.split() for table in tables for line in table.read_text().splitlines()[1:]]
    return {row[1] for row in rows if row[9] in inodes and row[3] in ("0A", "07")}


def test_each_topic_reaches_those_it_is_for_and_only_the_named_port_is_open(line):
    before = own_listeners()
    line.make()
    router = line.router("control")
    line.join(*ROLES)
    for sender, topic, subject, receivers in [
        ("north", "/station_reports", "north", {"south", "up", "down"}),
        ("control", "/restrictions", "", {"up", "down"}),
        ("up", "/position_reports", "up", {"control"}),
        ("up", "/train_status", "up", {"control"}),
        ("control", "/stop_orders", "down", {"down"}),
        ("control", "/brake_releases", "up", {"up"}),
    ]:
        assert line.say(sender, topic, subject, receivers) == receivers
    assert own_listeners() - before == {f"0100007F:{line.roster.host('control').port:04X}"}
    assert not any(each.level for host in (router, *line.radios.values()) for each in host.diagnostics(0.0))


def test_a_line_with_no_dispatcher_connects_directly(line):
    line.make({name: role for name, role in ROLES.items() if name != "control"}, listeners=("north", "south"))
    north, _ = line.router("north"), line.router("south")
    line.join("north", "south", "up")
    line.say("north", "/station_reports", "north", {"south", "up"})
    north.close()
    line.say("south", "/station_reports", "south", {"north", "up"})


def test_either_of_two_routers_is_enough(line):
    line.make(ROLES | {"spare": "router"}, listeners=("control", "spare"))
    first = line.router("control")
    line.join("control", "up")
    line.say("control", "/stop_orders", "up", {"up"})
    first.close()
    line.router("spare")
    line.say("control", "/stop_orders", "up", {"up"})
    line.say("up", "/position_reports", "up", {"control"})


def test_a_host_does_not_take_another_certificate_for_its_router(line):
    line.make(listeners=("control", "north"))
    control, north = line.roster.host("control"), line.roster.host("north")
    line.router("north")
    line.roster = replace(line.roster, hosts=(replace(control, port=north.port), line.roster.host("up")))
    line.join("up")
    deadline = time.monotonic() + 60
    while north.common_name not in line.radios["up"].diagnostics(0.0)[1].message:
        assert time.monotonic() < deadline
        line.turn()
        time.sleep(0.02)
    assert not line.radios["up"].is_connected


def test_a_port_that_is_taken_gets_a_message(line):
    line.make()
    with socket.create_server(("127.0.0.1", line.roster.host("control").port)):  # noqa: SIM117
        with pytest.raises(InputError, match=r"control cannot listen on 127.0.0.1, port \d+: Address already in use$"):
            line.router("control")


def test_what_a_certificate_does_not_allow_never_acts_and_is_counted(graph, line):
    line.make()
    graph.start(ROUTER_NODE, {"host": "control", "link": line.path})
    health = graph.listen(DiagnosticArray, "/diagnostics")
    line.join("control", "up", "down")
    line.say("control", "/stop_orders", "up", {"up"})
    line.say("down", "/position_reports", "down", {"control"})
    graph.node.create_timer(0.03, line.turn)

    def misuse(connection, name, role, topic, subject):
        route = ROUTES[topic]._replace(sender=Role(role))
        connection.put(Exchange(Sender(name, Role(role)), 60).send(route, subject, b"wrong", 0.0)[0])

    station = line.connect(line.credentials("north"))
    misuse(station, "control", "dispatcher", "/stop_orders", "up")
    misuse(station, "control", "dispatcher", "/brake_releases", "up")
    misuse(station, "control", "dispatcher", "/restrictions", "")
    misuse(station, "north", "dispatcher", "/stop_orders", "up")
    misuse(station, "north", "station", "/stop_orders", "north")
    misuse(station, "up", "train", "/position_reports", "up")
    misuse(station, "south", "station", "/station_reports", "south")
    station.subscribe(inbox(line.roster.host("up")))

    control, ours = line.roster.host("control"), certificates.read_credentials(line.path.with_name("authority.key"))
    expired = certificates.issue(ours, replace(control, expires="2001-01-01"))
    foreign = certificates.issue(certificates.new_authority("other"), control)._replace(authority=ours.authority)
    for credentials in (expired, foreign):
        with pytest.raises(zenoh.ZError):
            line.connect(credentials)
    expected = {"forbidden": 8, "expired": 1, "foreign": 1}
    graph.wait_until(lambda: counts(health, "refused") == expected, f"refusals of {expected}")

    authority.withdraw(line.path, "down")  # while it is connected, and nobody restarts anything
    graph.wait_until(lambda: "withdrawn" in counts(health, "refused"), "the withdrawn host to be counted")
    line.radios["down"].send(ROUTES["/position_reports"], "down", b"wrong", time.monotonic())
    line.say("up", "/position_reports", "up", {"control"})
    line.say("control", "/stop_orders", "up", {"up"})
    assert list(station.arrivals()) == []
    assert not any(payload == b"wrong" for heard in line.heard.values() for _, payload in heard)


def test_the_launched_nodes_relay_both_ways_and_return_after_the_router_is_killed(graph, line):
    line.make()
    launch = graph.launch("gateway.launch.xml", host="control", link=line.path)
    reports, health = graph.listen(PositionReport, "/position_reports"), graph.listen(DiagnosticArray, "/diagnostics")
    orders = graph.publisher(StopOrders, "/stop_orders")
    line.join("up")

    def report(train):
        payload = serialize_message(PositionReport(train=train))
        line.radios["up"].send(ROUTES["/position_reports"], "up", payload, time.monotonic())

    def exchange(name):
        halt = StopOrders(train="up", orders=[StopOrder(name=name)])
        timer = graph.node.create_timer(0.1, lambda: (report("up"), orders.publish(halt)))
        reports.clear()
        graph.wait_until(lambda: reports and any(name.encode() in data for _, data in line.heard["up"]), name)
        timer.cancel()

    graph.node.create_timer(0.03, line.turn)
    exchange("before")
    report("down")
    graph.wait_until(lambda: counts(health, "dropped") == {"forbidden": 1}, "another train's position to be counted")
    assert {each.train for each in reports} == {"up"}
    os.kill(int(re.findall(r"\[router.* started with pid \[?(\d+)", graph.output(launch))[0]), signal.SIGKILL)
    graph.wait_until(lambda: not line.radios["up"].is_connected, "the train to notice")
    exchange("after")
    assert graph.stop(launch) == 0
