"""Drives a graph of real processes from a test."""

import json
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions

from rail_common.ros import qos
from rail_common.ros.node import RailNode

PATIENCE_S = 60.0  # only a failing test waits this long
STOP_S = 20.0


class Graph:
    """A node in the test's own process, and the processes that it talks to."""

    def __init__(self, folder: Path, quiet: bool = False) -> None:
        self._folder, self._quiet = folder, quiet
        self._logs: dict[subprocess.Popen[bytes], Path] = {}
        self._context = Context()
        self._context.init(args=[])
        self.node = rclpy.create_node("test", context=self._context, start_parameter_services=False)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._guest: tuple[RailNode, SingleThreadedExecutor] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._logs:
            self.stop(process)
            if not self._quiet:
                print(self.output(process))  # pytest shows it if the test failed
        if self._guest:
            node, executor = self._guest
            node.close()
            executor.shutdown()
            node.destroy_node()
        rclpy.try_shutdown()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def start(self, module: str, parameters: dict[str, Any] | None = None) -> subprocess.Popen[bytes]:
        """Runs a node, such as `rail_fusion.nodes.fusion_node`."""
        return self.run("-m", module, *_ros_arguments(parameters))

    def host(self, make_node: Callable[[], RailNode], parameters: dict[str, Any] | None = None) -> RailNode:
        """Runs one node in the test's own process, which starts much sooner. It still talks over DDS."""
        rclpy.init(args=_ros_arguments(parameters), signal_handler_options=SignalHandlerOptions.NO)
        node, executor = self._guest = make_node(), SingleThreadedExecutor()
        node.refuse_unknown_parameters()
        executor.add_node(node)
        return node

    def launch(self, file: str | Path, **arguments: object) -> subprocess.Popen[bytes]:
        """Runs `rasbs launch`."""
        return self.run("-m", "rasbs_bringup", "launch", str(file), *(f"{k}:={v}" for k, v in arguments.items()))

    def run(self, *python_arguments: str) -> subprocess.Popen[bytes]:
        log = self._folder / f"process_{len(self._logs)}.log"
        with log.open("wb") as file:
            command = [sys.executable, *python_arguments]
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=file, stderr=file)
        self._logs[process] = log
        return process

    def output(self, process: subprocess.Popen[bytes]) -> str:
        return self._logs[process].read_text(errors="replace")

    def stop(self, process: subprocess.Popen[bytes]) -> int:
        """Interrupts a process, frozen or not, and returns its exit code."""
        process.send_signal(signal.SIGCONT)
        process.send_signal(signal.SIGINT)
        try:
            return process.wait(STOP_S)
        except subprocess.TimeoutExpired:
            process.kill()
            return process.wait()

    def listen(self, kind: type, topic: str, profile: QoSProfile = qos.SENSOR_IN) -> list[Any]:
        """A list that gathers the topic's messages during `wait_until`."""
        messages: list[Any] = []
        self.node.create_subscription(kind, topic, messages.append, profile)
        return messages

    def publisher(self, kind: type, topic: str, profile: QoSProfile = qos.STATE) -> Any:
        """A publisher, once it has a subscriber."""
        publisher = self.node.create_publisher(kind, topic, profile)
        self.wait_until(publisher.get_subscription_count, f"a subscriber to {topic}")
        return publisher

    def wait_until(self, condition: Callable[[], object], what: str = "", timeout_s: float = PATIENCE_S) -> None:
        """Receives messages and runs the test node's timers until the condition holds."""
        deadline = time.monotonic() + timeout_s
        while not condition():
            if time.monotonic() > deadline:
                raise TimeoutError(f"waited {timeout_s:g} s in vain for {what or 'a condition'}")
            if self._guest:
                self._guest[1].spin_once(0.001)
            self._executor.spin_once(0.001 if self._guest else 0.02)


def _ros_arguments(parameters: dict[str, Any] | None) -> list[str]:
    settings = [f"{name}:={json.dumps(value, default=str)}" for name, value in (parameters or {}).items()]
    return ["--ros-args", *(word for setting in settings for word in ("-p", setting))]
