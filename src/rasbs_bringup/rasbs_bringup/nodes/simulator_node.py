"""A simulated train and its stations: publishes their sensors and /clock, and obeys `brake_command`."""

import math
from dataclasses import dataclass

from std_srvs.srv import Trigger

from rail_common.ros.node import run_node
from rail_common.settings import setting
from rail_msgs.msg import BrakeCommand
from rail_sensors.ros.topics import FIX, GNSS, SamplePublisher
from rail_sensors.samples import Sample
from rail_sim.loading import load_scenario
from rail_sim.world import World
from rasbs_bringup.line_files import station_namespace, write_truth
from rasbs_bringup.nodes._timekeeper import Timekeeper


@dataclass(frozen=True)
class SimulatorSettings:
    seed: int = setting(0, "Chooses the sensors' errors", "", 0, 2**32 - 1)


class SimulatorNode(Timekeeper):
    def __init__(self) -> None:
        super().__init__("simulator")
        scenario = load_scenario(self.required_path("scenario", "A built-in scenario's name, or a YAML file"))
        self._out = self.path_parameter("out", "The folder to write truth.csv to at the end")
        self._world = world = World(scenario, self.settings(SimulatorSettings).seed)
        self._is_supervised = any(stop.supervised for stop in scenario.train.stops)
        self._stations = {
            station.name: SamplePublisher(self, GNSS, f"/{station_namespace(station.name)}")
            for station in world.stations
        }
        self._elapsed_s = -world.warm_up_s
        self._acknowledged_s = -math.inf
        self._acknowledge = self.create_client(Trigger, "acknowledge")
        self.begin(world.epoch, world.warm_up_s)

    def missing_listeners(self) -> list[str]:
        unheard = (name for name, each in self._stations.items() if not each.publishers[FIX].get_subscription_count())
        return [*super().missing_listeners(), *(f"station {name}" for name in unheard)]

    def samples_until(self, time: float) -> list[Sample]:
        before_s, self._elapsed_s = self._elapsed_s, time - self._world.epoch
        samples = self._world.advance(self._elapsed_s) if self._elapsed_s >= 0 else []
        for _, name, fix in self._world.station_fixes(before_s, self._elapsed_s):
            self._stations[name].publish(fix)
        if self._out and before_s <= 0 < self._elapsed_s:
            # Ctrl-C ends the results node along with this one, and it must not take an earlier run's truth for ours.
            (self._out / "truth.csv").unlink(missing_ok=True)
        if self.has_ended():
            self._write_truth()  # now, so that it is there for a run that stays on
        return samples

    def has_ended(self) -> bool:
        return self._world.finished

    def obey(self, command: BrakeCommand) -> None:
        """As in `rasbs simulate`, the brake acts only in a scenario that has a supervised stop."""
        world, is_emergency = self._world, command.level >= BrakeCommand.EMERGENCY
        if not self._is_supervised or self._elapsed_s < 0:
            return
        world.brake(math.inf if is_emergency else command.deceleration_mps2)
        has_waited = min(world.stood_s, self._elapsed_s - self._acknowledged_s) >= world.scenario.train.acknowledge_s
        if is_emergency and has_waited:
            self._acknowledged_s = self._elapsed_s
            self._acknowledge.call_async(Trigger.Request())

    def close(self) -> None:
        self._write_truth()

    def _write_truth(self) -> None:
        if self._out and self._elapsed_s > 0:
            write_truth(self._out, self._world.truth())


def main() -> None:
    run_node(SimulatorNode)


if __name__ == "__main__":
    main()
