"""Runs one node's callbacks at a fraction of the cost of rclpy's executor.

That executor builds a new wait set, a task and a coroutine for each message, and then wakes itself again. At an IMU's
rate this takes more time than the estimator. rclpy's EventsExecutor is experimental, and hung our nodes at shutdown.
"""

from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

from rail_common.ros.stamps import NANOSECONDS

MOST_AT_ONCE = 32  # messages of one topic, so that a flood cannot starve the timers


class Spinner:
    """Calls timers and subscriptions itself, in that order. What is rarer is left to rclpy's executor."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._sizes: tuple[int, ...] = ()
        self._wait_set: Any = None

    def spin_once(self, timeout_s: float) -> None:
        timers, subscriptions = list(self._node.timers), list(self._node.subscriptions)
        wait_set = self._waited(timers, subscriptions, timeout_s)
        for index, timer in enumerate(timers):
            # An earlier callback may have reset or cancelled it.
            if wait_set.is_ready("timer", index) and timer.is_ready():
                timer.handle.call_timer()
                timer.callback()
        for index, subscription in enumerate(subscriptions):
            if wait_set.is_ready("subscription", index):
                _deliver(subscription)
        called = wait_set.get_ready_entities("service") or wait_set.get_ready_entities("client")
        if called or any(waitable.is_ready(wait_set) for waitable in self._node.waitables):
            self._executor.spin_once(0.0)

    def close(self) -> None:
        self._executor.shutdown()
        self._wait_set = None

    def _waited(self, timers: list[Any], subscriptions: list[Any], timeout_s: float) -> Any:
        node = self._node
        clients, services, events = list(node.clients), list(node.services), list(node.waitables)
        sizes = len(subscriptions), 0, len(timers), len(clients), len(services), len(events)
        if sizes != self._sizes:
            self._sizes, self._wait_set = sizes, rclpy_implementation.WaitSet(*sizes, node.context.handle)
        wait_set = self._wait_set
        wait_set.clear_entities()
        for add, entities in (
            (wait_set.add_subscription, subscriptions),
            (wait_set.add_timer, timers),
            (wait_set.add_client, clients),
            (wait_set.add_service, services),
        ):
            for entity in entities:
                add(entity.handle)
        for event in events:
            event.add_to_wait_set(wait_set)
        wait_set.wait(round(timeout_s * NANOSECONDS))
        return wait_set


def _deliver(subscription: Any) -> None:
    """Empties a short queue. At one message a turn, a fast topic would fall ever further behind slow ones."""
    wants_info = subscription._callback_type is subscription.CallbackType.WithMessageInfo
    for _ in range(min(subscription.qos_profile.depth, MOST_AT_ONCE)):
        if (taken := subscription.handle.take_message(subscription.msg_type, subscription.raw)) is None:
            return
        subscription.callback(*(taken if wants_info else taken[:1]))
