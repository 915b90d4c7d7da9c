"""Stands in for ROS's command-line tools. `churn N` joins and leaves N times; `call UID` asks as another user."""

import os
import sys
import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from rail_common.ros import qos

STAY_S = 0.4
PATIENCE_S = 60.0


def visit(name: str, stay_s: float, *, call: bool = False) -> bool:
    """Whether it heard the relay and, if it called, was answered."""
    context = rclpy.Context()
    context.init(args=[], initialize_logging=False)
    node, executor = rclpy.create_node(name, context=context), SingleThreadedExecutor(context=context)
    executor.add_node(node)
    heard, answers = [], []
    node.create_subscription(Bool, "relay", heard.append, qos.STATE)
    client = node.create_client(Trigger, "acknowledge")
    deadline = time.monotonic() + stay_s
    while time.monotonic() < deadline:
        executor.spin_once(0.1)
        if call and client.service_is_ready():
            answers.append(client.call_async(Trigger.Request()))
        if heard and any(answer.done() for answer in answers):
            break
    is_served = bool(heard) and (not call or any(answer.done() for answer in answers))
    executor.shutdown()
    node.destroy_node()
    context.shutdown()
    return is_served


def main() -> int:
    action, number = sys.argv[1], int(sys.argv[2])
    if action == "churn":
        print(sum(visit(f"visitor_{os.getpid()}_{count}", STAY_S) for count in range(number)))
        return 0
    visit("first", 0.0)  # loads what the other user may not be allowed to read
    os.setgid(number)
    os.setuid(number)
    return int(not visit("other_user", PATIENCE_S, call=True))


if __name__ == "__main__":
    sys.exit(main())
