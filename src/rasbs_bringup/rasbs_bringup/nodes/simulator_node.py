"""A simulated train: publishes its sensors and /clock, and obeys `brake_command`."""

import math
from dataclasses import dataclass

from rail_common.ros import qos
from rail_common.ros.node import run_node
from rail_common.settings import setting
from rail_common.table import write_table
from rail_msgs.msg import BrakeCommand
from rail_sensors.samples import Sample
from rail_sim.loading import load_scenario
from rail_sim.world import World
from rasbs_bringup.nodes._timekeeper import COMMANDS, Timekeeper


@dataclass(frozen=True)
class SimulatorSettings:
    seed: int = setting(0, "Chooses the sensors' errors", "", 0, 2**32 - 1)


class SimulatorNode(Timekeeper):
    def __init__(self) -> None:
        super().__init__("simulator")
        scenario = load_scenario(self.required_path("scenario", "A built-in scenario's name, or a YAML file"))
        self._out = self.path_parameter("out", "The folder to write truth.csv to at the end")
        self._world = World(scenario, self.settings(SimulatorSettings).seed)
        self.create_subscription(BrakeCommand, COMMANDS, self._on_command, qos.STATE)
        self.begin(self._world.epoch)

    def samples_until(self, time: float) -> list[Sample]:
        return self._world.advance(time - self._world.epoch)

    def has_ended(self) -> bool:
        return self._world.finished

    def _on_command(self, command: BrakeCommand) -> None:
        self._world.brake(math.inf if command.level >= BrakeCommand.EMERGENCY else command.deceleration_mps2)

    def close(self) -> None:
        if self._out:
            states = self._world.truth().sampled()
            columns = states.time, states.pose.latitude, states.pose.longitude, states.speed_mps
            rows = zip(*(column.tolist() for column in columns), strict=True)
            write_table(self._out / "truth.csv", ("time", "latitude", "longitude", "speed_mps"), rows)


def main() -> None:
    run_node(SimulatorNode)


if __name__ == "__main__":
    main()
