"""The fusion, vehicle and output nodes as processes, with a standing train's fixes going in and mock pins behind."""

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


class BrakeChain:
    """The environment must hold `MOCK_PINS`."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.processes: dict[str, subprocess.Popen[bytes]] = {name: graph.start(NODES[name]) for name in NODES}
        self._relay = graph.listen(Bool, "relay")
        self._acknowledge = graph.node.create_client(Trigger, "acknowledge")
        sensors = SamplePublisher(graph.node)
        graph.node.create_timer(0.2, lambda: sensors.publish(GnssFix(time.time(), 47.0, 8.0, 400.0, 0.0, 0.0)))

    @property
    def energised(self) -> bool:
        """What the output node last read back from the relay's pin."""
        return bool(self._relay and self._relay[-1].data)

    def energise(self) -> None:
        """Acknowledges, as a driver would, until the relay picks up."""
        timer = self._graph.node.create_timer(0.3, lambda: self._acknowledge.call_async(Trigger.Request()))
        self._relay.clear()
        self._graph.wait_until(lambda: len(self._relay) > 3 and self.energised, "the relay to pick up")
        self._graph.node.destroy_timer(timer)

    def seconds_to_drop(self, node: str, failure: str) -> float:
        """Fails a node while the relay is energised. The time includes the way back to this process."""
        self.revive()
        self.energise()
        began = time.monotonic()
        self.processes[node].send_signal(FAILURES[failure])
        self._graph.wait_until(lambda: not self.energised, "the relay to drop")
        return time.monotonic() - began

    def revive(self) -> None:
        for name, process in self.processes.items():
            if process.poll() is None:
                process.send_signal(signal.SIGCONT)
            else:
                self.processes[name] = self._graph.start(NODES[name])
