"""The loop that runs every node, over real DDS."""

import time

import pytest
from rclpy.event_handler import SubscriptionEventCallbacks
from std_msgs.msg import String
from std_srvs.srv import Trigger

from rail_common.ros import qos
from rail_common.ros.spinning import Spinner


@pytest.fixture
def spin_until(graph):
    spinner = Spinner(graph.node)

    def spin(condition):
        deadline = time.monotonic() + 60
        while not condition() and time.monotonic() < deadline:
            spinner.spin_once(0.05)
        return condition()

    yield spin
    spinner.close()


def test_subscriptions_made_while_spinning_get_what_their_callbacks_ask_for(graph, spin_until):
    publisher, plain, stamped = graph.node.create_publisher(String, "text", qos.LATCHED), [], []
    publisher.publish(String(data="hello"))
    graph.node.create_subscription(String, "text", plain.append, qos.LATCHED)
    assert spin_until(lambda: plain) == [String(data="hello")]

    graph.node.create_subscription(String, "text", lambda _, info: stamped.append(info), qos.LATCHED, raw=True)
    assert spin_until(lambda: stamped)[0]["source_timestamp"] > 0


def test_a_timer_that_another_cancels_in_the_same_round_does_not_fire(graph, spin_until):
    fired = []
    graph.node.create_timer(0.01, lambda: (fired.append("first"), second.cancel()))
    second = graph.node.create_timer(0.01, lambda: fired.append("second"))
    time.sleep(0.05)
    assert spin_until(lambda: len(fired) > 2)
    assert set(fired) == {"first"}


def test_services_and_clients_are_served(graph, spin_until):
    graph.node.create_service(Trigger, "ask", lambda _, __: Trigger.Response(message="answered"))
    client = graph.node.create_client(Trigger, "ask")
    assert spin_until(client.service_is_ready)
    assert spin_until((answer := client.call_async(Trigger.Request())).done)
    assert answer.result().message == "answered"


def test_a_mismatch_of_qos_is_reported(graph, spin_until):
    mismatches = []
    callbacks = SubscriptionEventCallbacks(incompatible_qos=mismatches.append)
    graph.node.create_subscription(String, "text", print, qos.STATE, event_callbacks=callbacks)
    graph.node.create_publisher(String, "text", qos.NEWEST)
    assert spin_until(lambda: mismatches)


def test_a_fast_topic_s_backlog_is_cleared_before_a_slow_one_runs_further_ahead(graph):
    heard, publishers = [], []
    for topic in ("slow", "fast"):
        graph.node.create_subscription(String, topic, lambda message: heard.append(message.data), qos.STATE)
        publishers.append(graph.publisher(String, topic))
    for publisher, texts in zip(publishers, ("s", "ffffff"), strict=True):
        for text in texts:
            publisher.publish(String(data=text))
        assert publisher.wait_for_all_acked()
    spinner = Spinner(graph.node)
    spinner.spin_once(1.0)
    spinner.close()
    assert "".join(heard) == "sffffff"
