"""The peer of the live benchmark: a bare rclpy node that passes Imu messages from one topic to another."""

import contextlib
import sys

import rclpy
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import Imu


def main(source: str, target: str) -> None:
    rclpy.init(args=[])
    node = rclpy.create_node(f"echo_{target}")
    node.create_subscription(Imu, source, node.create_publisher(Imu, target, 10).publish, 10)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main(*sys.argv[1:])
