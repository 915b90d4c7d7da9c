"""Turns `track_position` and `/stop_orders` into `brake_command`."""

import math
from dataclasses import dataclass

from std_msgs.msg import String
from std_srvs.srv import Trigger

from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_common.ros.stamps import NANOSECONDS, from_stamp
from rail_common.settings import setting
from rail_fusion.estimate import Estimate
from rail_fusion.ros import track_position
from rail_map.loading import load_network
from rail_msgs.msg import BrakeCommand, BrakeRelease, StopOrders, TrackPosition
from rasbs_vehicle.decision import Event, EventKind
from rasbs_vehicle.rollaway import Reverser
from rasbs_vehicle.ros import brake_command, stop_orders
from rasbs_vehicle.settings import SupervisorSettings
from rasbs_vehicle.stops import read_stops
from rasbs_vehicle.supervisor import Supervisor

HEARTBEAT_S = 0.05
DIAGNOSTICS_PERIOD_S = 1.0
RELEASE_VALID_S = 5.0
REORDERING_S = 30.0  # orders stamped further back than this come from a clock that was reset


@dataclass(frozen=True)
class VehicleNodeSettings:
    train: str = setting("", "The name that the dispatcher knows this train by; by default the namespace")


class VehicleNode(RailNode):
    def __init__(self) -> None:
        super().__init__("vehicle")
        settings = self.settings(SupervisorSettings, "supervisor")
        self._train = self.settings(VehicleNodeSettings).train or self.get_namespace().strip("/") or "train"
        map_path, stops_path = self.line_file("map"), self.line_file("stops")
        network = load_network(map_path) if map_path else None
        self._supervisor = Supervisor(settings, network, read_stops(stops_path) if stops_path else ())
        self._clock_steps = bool(self.get_parameter("use_sim_time").value)
        self._trigger_time = math.inf
        self._orders_time = self._release_time = -math.inf

        self._commands = self.create_publisher(BrakeCommand, brake_command.TOPIC, qos.STATE)
        self._timer = self.create_timer(HEARTBEAT_S, self._decide)
        self.create_subscription(TrackPosition, track_position.TOPIC, self._on_position, qos.NEWEST)
        self.create_subscription(StopOrders, stop_orders.TOPIC, self._on_orders, qos.SENSOR_IN)
        self.create_subscription(BrakeRelease, "/brake_releases", self._on_release, qos.SENSOR_IN)
        self.create_subscription(String, "reverser", self._on_reverser, qos.SENSOR_IN)
        self.create_service(Trigger, "acknowledge", self._on_acknowledge)
        self.create_wall_timer(DIAGNOSTICS_PERIOD_S, lambda: self.report(self._supervisor.diagnostics()))
        self.get_logger().info("ready")

    def _on_position(self, message: TrackPosition) -> None:
        self._decide(track_position.from_message(message))

    def _on_orders(self, message: StopOrders) -> None:
        time = from_stamp(message.header.stamp)
        if message.train == self._train and not self._orders_time - REORDERING_S < time < self._orders_time:
            self._orders_time = time
            self._supervisor.set_orders(stop_orders.from_message(message))

    def _on_reverser(self, message: String) -> None:
        try:
            self._supervisor.set_reverser(Reverser(message.data))
        except ValueError:
            self._supervisor.set_reverser(Reverser.UNKNOWN)
            complaint = f"reverser is {message.data[:40]!r}, but must be one of {', '.join(Reverser)}"
            self.get_logger().warning(complaint, throttle_duration_sec=10.0)

    def _on_acknowledge(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        refusal = self._acknowledge()
        response.success, response.message = not refusal, refusal or "no emergency brake is held"
        return response

    def _on_release(self, message: BrakeRelease) -> None:
        time = from_stamp(message.header.stamp)
        if message.train == self._train and time > self._release_time and abs(self.now() - time) <= RELEASE_VALID_S:
            self._release_time = time
            if refusal := self._acknowledge():
                self.get_logger().warning(f"the dispatcher's release is refused: {refusal}")

    def _acknowledge(self) -> str:
        self._decide()  # the standstill must hold now, and not just at the last heartbeat
        refusal = self._supervisor.acknowledge()
        self._decide()
        return refusal

    def _decide(self, estimate: Estimate | None = None) -> None:
        """Runs on each position, at the instant of each trigger, and as a heartbeat when neither comes."""
        now = self.now()
        while self._clock_steps and self._trigger_time < now:  # /clock has stepped over the instant
            self._command(self._trigger_time, None)
        self._command(now, estimate)
        self._timer.timer_period_ns = math.ceil(min(HEARTBEAT_S, self._trigger_time - now) * NANOSECONDS)
        self._timer.reset()

    def _command(self, time: float, estimate: Estimate | None) -> None:
        decision = self._supervisor.update(time, estimate)
        self._commands.publish(brake_command.to_message(decision))
        self._trigger_time = decision.next_trigger_time or math.inf
        for event in decision.events:
            if event.event in (EventKind.EMERGENCY, EventKind.FAIL_SAFE):
                self.get_logger().error(_describe(event))
            else:
                self.get_logger().info(_describe(event))


def _describe(event: Event) -> str:
    target = f" for {event.target}" if event.target else ""
    distance = "" if event.distance_m is None else f" at {event.distance_m:.1f} m"
    reason = f" ({event.reason})" if event.reason else ""
    return f"{event.event}{target}{distance}{reason}"


def main() -> None:
    run_node(VehicleNode)


if __name__ == "__main__":
    main()
