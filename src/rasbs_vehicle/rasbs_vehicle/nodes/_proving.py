"""Offers the brake test as a service of the output node, and publishes and logs its result."""

import os
import threading
import time
from pathlib import Path

from std_msgs.msg import String
from std_srvs.srv import Trigger

from rail_common.diagnostics import Diagnostic
from rail_common.ros import qos
from rail_common.ros.node import RailNode
from rasbs_vehicle.output.gate import BRAKING, Gate, Signals
from rasbs_vehicle.output.proving import RESULT_TOPIC, SERVICE, RelayProving, Result, last_result, log_result
from rasbs_vehicle.settings import OutputSettings


class BrakeTest:
    def __init__(self, node: RailNode, settings: OutputSettings, gate: Gate) -> None:
        self._node, self._gate, self._is_advisory = node, gate, settings.advisory
        home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
        usual = home / "rasbs" / "brake_tests" / f"{node.get_namespace().strip('/') or 'train'}.jsonl"
        self._log = node.path_parameter("test_log", "The log of brake tests; by default in the ROS home") or usual
        self._proving = RelayProving(settings.feedback_pin is not None, last_result(self._log))
        self._results = node.create_publisher(String, RESULT_TOPIC, qos.STATE)
        node.create_service(Trigger, SERVICE, self._on_request)

    def apply(self, signals: Signals, closed: bool) -> Signals:
        """What the pins are to show. A test can only add a brake."""
        steady_s = time.monotonic()
        if result := self._proving.update(steady_s, self._node.now(), permitted=signals.relay, closed=closed):
            threading.Thread(target=self._report, args=[result]).start()  # a slow disk must not drop the relay
        return BRAKING if self._proving.holds_down(steady_s) else signals

    def diagnostics(self) -> list[Diagnostic]:
        return [] if self._is_advisory else [self._proving.diagnostic(self._node.now())]

    def _on_request(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        steady_s = time.monotonic()
        if self._is_advisory:
            refusal = "the train is in advisory mode, which touches no pin"
        else:
            refusal = self._proving.start(
                steady_s, stands=self._gate.stands, permitted=self._gate.signals(steady_s).relay
            )
        response.success, response.message = not refusal, refusal or f"begun; the result comes on {RESULT_TOPIC}"
        return response

    def _report(self, result: Result) -> None:
        try:
            log_result(self._log, result)
            text = f"{result}. Logged in {self._log}"
        except OSError as error:
            text = f"{result}. It cannot be logged in {self._log}: {error.strerror}"
        self._node.get_logger().info(f"brake test {text}")
        self._results.publish(String(data=text))
