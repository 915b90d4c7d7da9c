"""Asks a train's output node for a brake test, and waits for its result."""

import time
from collections.abc import Callable
from posixpath import basename, dirname, join

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String
from std_srvs.srv import Trigger

from rail_common.errors import InputError
from rail_common.ros import qos
from rasbs_vehicle.output.proving import RESULT_TOPIC, SERVICE

PATIENCE_S = 15.0
SETTLE_S = 1.0  # for the other end to learn of us, and us of any second train


def request_test(namespace: str) -> str:
    context = rclpy.Context()
    context.init(args=[])
    node, executor = rclpy.create_node("brake_tester", context=context), SingleThreadedExecutor(context=context)
    executor.add_node(node)

    def wait(condition: Callable[[], object], complaint: str = "", timeout_s: float = PATIENCE_S) -> None:
        deadline = time.monotonic() + timeout_s
        while not condition() and time.monotonic() < deadline:
            executor.spin_once(0.05)
        if complaint and not condition():
            raise InputError(complaint)

    def trains() -> list[str]:
        found = [dirname(name) for name, _ in node.get_service_names_and_types() if basename(name) == SERVICE]
        return [each for each in found if not namespace or each.strip("/") == namespace.strip("/")]

    try:
        wait(trains, "no train's output node answers: is RASBS running, in this namespace and ROS_DOMAIN_ID?")
        wait(lambda: False, timeout_s=0.0 if namespace else SETTLE_S)
        if len(found := trains()) != 1:
            raise InputError(f"{len(found)} trains answer ({', '.join(found)}): name one with --namespace")
        results: list[String] = []
        listener = node.create_subscription(String, join(found[0], RESULT_TOPIC), results.append, qos.STATE)
        client = node.create_client(Trigger, join(found[0], SERVICE))
        wait(lambda: client.service_is_ready() and listener.get_publisher_count(), "the output node has gone")
        wait(lambda: False, timeout_s=SETTLE_S)
        answer = client.call_async(Trigger.Request())
        wait(answer.done, "the output node does not answer")
        if not answer.result().success:
            raise InputError(f"the brake cannot be tested now: {answer.result().message}")
        wait(lambda: results, "the output node gave no result: take the test as failed")
        return str(results[0].data)
    finally:
        executor.shutdown()
        node.destroy_node()
        context.try_shutdown()
