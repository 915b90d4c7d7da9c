"""What one host is wired to, in real time: a simulated receiver and, on a train, a brake and a driver.

The host is named by the node's namespace. The run begins at the Unix time that appears in the `start` file.
"""

import math
from functools import partial
from pathlib import Path

import numpy as np
from std_srvs.srv import Trigger

from benchmarks.radio.probe import Journal
from rail_common.ros import qos
from rail_common.ros.node import run_node
from rail_common.ros.stamps import from_stamp
from rail_link.routes import ROUTES
from rail_msgs import msg
from rail_sensors.ros.topics import GNSS, SamplePublisher
from rail_sim.loading import load_scenario
from rail_sim.world import World

SCENARIO = Path(__file__).with_name("scenario.yaml")
STEP_S = 0.05


class Plant(Journal):
    def __init__(self) -> None:
        super().__init__("plant")
        self._name, scenario = self.get_namespace().strip("/"), load_scenario(SCENARIO)
        self._is_train, self._scenario = self._name in scenario.variants, scenario.variants.get(self._name, scenario)
        self._start = self.required_path("start", "The file that will hold the time of the start")
        self._world: World | None = None
        self._elapsed_s, self._acknowledged_s, self._reasons = 0.0, 0.0, None
        self._fixes = SamplePublisher(self, GNSS)
        self._acknowledge = self.create_client(Trigger, "acknowledge")
        self.create_subscription(msg.BrakeCommand, "brake_command", self._on_command, qos.STATE)
        for route in ROUTES.values():
            self.create_subscription(getattr(msg, route.message), route.topic, partial(self._hear, route), qos.STATE)
        self.create_timer(STEP_S, self._step)

    def close(self) -> None:
        if self._world and self._is_train:
            times = self._world.epoch + np.arange(0.0, self._world.elapsed_s, 0.1)
            states = self._world.truth().at(times)
            self.note("truth", times=times.tolist(), at_m=states.distance_m.tolist(), speed=states.speed_mps.tolist())

    def _step(self) -> None:
        if self._world is None:
            if not self._start.exists():
                return
            self._world = World(self._scenario, seed=0, epoch=float(self._start.read_text()))
        world, before_s, now_s = self._world, self._elapsed_s, self.now() - self._world.epoch
        if now_s <= before_s:
            return
        self._elapsed_s = now_s
        if self._is_train:
            samples = world.advance(now_s)
        else:
            samples = [fix for _, name, fix in world.station_fixes(before_s, now_s) if name == self._name]
        for sample in samples:
            self._fixes.publish(sample)

    def _on_command(self, command: msg.BrakeCommand) -> None:
        if (reasons := (command.level, list(command.reasons))) != self._reasons:
            self._reasons = reasons
            self.note("brake", level=command.level, reasons=reasons[1])
        if world := self._world:
            is_emergency = command.level >= msg.BrakeCommand.EMERGENCY
            world.brake(math.inf if is_emergency else command.deceleration_mps2)
            waited_s = min(world.stood_s, self._elapsed_s - self._acknowledged_s)
            if is_emergency and waited_s >= world.scenario.train.acknowledge_s:
                self._acknowledged_s = self._elapsed_s
                self._acknowledge.call_async(Trigger.Request())

    def _hear(self, route, message) -> None:
        subject = route.subject_of(message)
        made = from_stamp(message.sent if hasattr(message, "sent") else message.header.stamp)
        self.note("message", topic=route.topic, subject=subject, made=made, orders=len(getattr(message, "orders", ())))


if __name__ == "__main__":
    run_node(Plant)
