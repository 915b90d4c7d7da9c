import secrets
import socket
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message, serialize_message

from rail_link.gateway import Gateway, Incoming, Outgoing
from rail_link.link import load_link
from rail_link.routes import ROUTES
from rail_msgs.msg import PositionReport, StopOrder, StopOrders

NODE = "rail_link.nodes.gateway_node"
KEY = secrets.token_bytes(32)


@pytest.fixture
def radio():
    with socket.socket(type=socket.SOCK_DGRAM) as dispatcher:
        dispatcher.bind(("127.0.0.1", 0))
        dispatcher.setblocking(False)
        yield dispatcher


@pytest.fixture
def link(tmp_path, radio):
    """The train takes the dispatcher's port number on another loopback address, so that it is surely free."""
    port = radio.getsockname()[1]
    (tmp_path / "link.key").write_text(KEY.hex())
    (tmp_path / "link.yaml").write_text(
        "key_file: link.key\nmax_age_s: 60\nhosts:\n"
        f"- {{name: up, role: train, address: 127.0.0.2, port: {port}}}\n"
        f"- {{name: control, role: dispatcher, port: {port}}}\n"
    )
    return tmp_path / "link.yaml"


def test_the_node_relays_both_ways_and_counts_what_it_drops(graph, link, radio):
    control, received = Gateway(load_link(link), "control", KEY), []

    def transmit(datagrams):
        for to, data in datagrams:
            radio.sendto(data, to.socket_address)

    def serve():
        while True:
            try:
                result = control.receive(radio.recv(2000), time.monotonic())
            except BlockingIOError:
                return
            if isinstance(result, Incoming):
                received.append(deserialize_message(result.payload, PositionReport))
            elif isinstance(result, Outgoing):
                transmit([result])

    def order(payload):
        return control.send(ROUTES["/stop_orders"], "up", payload, time.monotonic())

    def drops():
        statuses = [status for array in health for status in array.status if status.name.endswith("dropped")]
        return {pair.key: int(pair.value) for pair in statuses[-1].values if pair.value != "0"} if statuses else {}

    process = graph.start(NODE, {"host": "up", "link": link})
    orders, health = graph.listen(StopOrders, "/stop_orders"), graph.listen(DiagnosticArray, "/diagnostics")
    reports = graph.publisher(PositionReport, "/position_reports")
    graph.node.create_timer(0.02, serve)
    graph.node.create_timer(0.2, lambda: transmit(control.hellos(time.monotonic())))
    graph.node.create_timer(0.2, lambda: [reports.publish(PositionReport(train=name)) for name in ("down", "up")])
    graph.wait_until(lambda: received, "a position report")
    assert {report.train for report in received} == {"up"}

    halt = StopOrders(train="up", orders=[StopOrder(name="halt")])
    graph.wait_until(lambda: transmit(order(serialize_message(halt))) or orders, "a stop order")
    (genuine,) = order(serialize_message(halt))
    transmit([genuine, genuine, genuine._replace(data=genuine.data.replace(b"halt", b"HALT"))])
    transmit([genuine._replace(data=serialize_message(StopOrders(train="up")))])
    transmit(order(serialize_message(StopOrders(train="down"))) + order(b"\0\1\0\0\xff"))
    expected = {"replayed": 1, "unauthentic": 1, "malformed": 2, "forbidden": 1}
    graph.wait_until(lambda: drops() == expected, f"drops of {expected}")
    assert all(message == halt for message in orders)
    assert graph.stop(process) == 0


def test_the_node_does_not_start_without_its_key(graph, link):
    (link.parent / "link.key").unlink()
    process = graph.start(NODE, {"host": "up", "link": link})
    assert process.wait(60) == 2
    assert "link.key: cannot be read" in graph.output(process)
