"""The fusion, vehicle and output nodes as processes, with a standing train's fixes going in and mock pins behind."""

import re
import signal
import subprocess
import time

from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from rail_common.ros.testing import Graph
from rail_sensors.ros.topics import SamplePublisher
from rail_sensors.samples import GnssFix

MOCK_PINS = {"GPIOZERO_PIN_FACTORY": "mock"}
NODES = {
    "fusion": "rail_fusion.nodes.fusion_node",
    "vehicle": "rasbs_vehicle.nodes.vehicle_node",
    "output": "rasbs_vehicle.nodes.output_node",
}
FAILURES = {"frozen": signal.SIGSTOP, "killed": signal.SIGKILL}
PIN_CHANGE = re.compile(r"\[([\d.]+)\] \[pins\]: relay pin is (\w+)")


class BrakeChain:
    """The environment must hold `MOCK_PINS`."""

    def __init__(self, graph: Graph, parameters: dict[str, object] | None = None) -> None:
        self._graph, self._parameters = graph, parameters
        self.processes: dict[str, subprocess.Popen[bytes]] = {
            name: graph.start(NODES[name], parameters) for name in NODES
        }
        self._relay = graph.listen(Bool, "relay")
        self._acknowledge = graph.node.create_client(Trigger, "acknowledge")
        sensors = SamplePublisher(graph.node)
        graph.node.create_timer(0.2, lambda: sensors.publish(GnssFix(time.time(), 47.0, 8.0, 400.0, 0.0, 0.0)))

    def energise(self) -> None:
        """Acknowledges, as a driver would, until the relay picks up."""
        timer = self._graph.node.create_timer(0.3, lambda: self._acknowledge.call_async(Trigger.Request()))
        self._relay.clear()
        self._graph.wait_until(lambda: len(self._relay) > 3 and self._is_energised(), "the relay to pick up")
        self._graph.node.destroy_timer(timer)

    def seconds_to_drop(self, node: str, failure: str) -> float:
        """Fails a node while the relay is energised, and reads from the log when the pin went low."""
        self.revive()
        self.energise()
        began = time.time()
        self.processes[node].send_signal(FAILURES[failure])
        self._graph.wait_until(lambda: self._last_change()[1] == "low", "the relay to drop")
        if failure == "killed":
            self.processes[node].wait()
        return self._last_change()[0] - began

    def _is_energised(self) -> bool:
        return self._relay[-1].data and self._last_change()[1] == "high"

    def _last_change(self) -> tuple[float, str]:
        stamp, level = PIN_CHANGE.findall(self._graph.output(self.processes["output"]))[-1]
        return float(stamp), level

    def revive(self) -> None:
        for name, process in self.processes.items():
            if process.poll() is None:
                process.send_signal(signal.SIGCONT)
            else:
                self.processes[name] = self._graph.start(NODES[name], self._parameters)
