"""Turns `track_position`, the dispatcher's word and the driver's inputs into `brake_command` and `supervision`."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from nav_msgs.msg import Odometry
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger

from rail_common.errors import InputError
from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_common.ros.stamps import NANOSECONDS, from_stamp
from rail_common.settings import setting
from rail_fusion.estimate import Estimate
from rail_fusion.ros import claims, track_position
from rail_fusion.ros.integrity import IntegrityListener
from rail_map.journey import read_journeys
from rail_map.loading import load_network
from rail_msgs import msg
from rail_sensors import messages
from rail_sensors.samples import WheelSample
from rasbs_vehicle.cab.control import CabControl
from rasbs_vehicle.cab.inputs import TOO_OLD, Action, CabInput
from rasbs_vehicle.cab.memory import Memory
from rasbs_vehicle.decision import Event, EventKind
from rasbs_vehicle.rollaway import Reverser
from rasbs_vehicle.ros import brake_command, cab_inputs, restrictions, stop_orders, supervision
from rasbs_vehicle.settings import SupervisorSettings, on_line
from rasbs_vehicle.stops import read_stops

HEARTBEAT_S = 0.05
STATUS_PERIOD_S = 0.1
DIAGNOSTICS_PERIOD_S = 1.0
RELEASE_VALID_S = 5.0  # and an input from the cab


@dataclass(frozen=True)
class VehicleNodeSettings:
    train: str = setting("", "The name that the dispatcher knows this train by; by default the namespace")
    attended: bool = setting(False, "The train has a cab display, so its driver is given time to take over")


class VehicleNode(RailNode):
    def __init__(self) -> None:
        super().__init__("vehicle")
        settings = on_line(self.settings(SupervisorSettings, "supervisor"), self.line)
        own = self.settings(VehicleNodeSettings)
        self._train, self._attended = own.train or self.get_namespace().strip("/") or "train", own.attended
        map_path, stops_path, journeys_path = self.line_file("map"), self.line_file("stops"), self.line_file("journeys")
        folder = self.path_parameter("memory", "A folder for what the train must remember across a restart")
        self._memory = Memory(folder, background=True) if folder else None
        self._control = CabControl(
            settings,
            load_network(map_path) if map_path else None,
            read_stops(stops_path) if stops_path else (),
            journeys=read_journeys(journeys_path) if journeys_path else {},
            attended=own.attended,
            memory=self._memory,
        )
        self._worker = self._control.briefing.limits.worker = ThreadPoolExecutor(1)
        self._clock_steps = bool(self.get_parameter("use_sim_time").value)
        self._control.switched_on = not self._clock_steps
        self._trigger_time = math.inf
        self._release_time = -math.inf

        self._commands = self.create_publisher(msg.BrakeCommand, brake_command.TOPIC, qos.STATE)
        self._statuses = self.create_publisher(msg.Supervision, supervision.TOPIC, qos.STATE)
        self._log = self.create_publisher(msg.CabInput, cab_inputs.LOG, qos.STATE)
        self._claims = self.create_publisher(msg.PositionClaim, claims.TOPIC, qos.STATE)
        self._timer = self.create_timer(HEARTBEAT_S, self._decide)
        self._integrity = IntegrityListener(self)
        self.create_subscription(msg.TrackPosition, track_position.TOPIC, self._on_position, qos.NEWEST)
        self.create_subscription(Odometry, messages.WHEEL, self._on_wheel, qos.NEWEST)
        self.create_subscription(msg.StopOrders, stop_orders.TOPIC, self._on_orders, qos.SENSOR_IN)
        self.create_subscription(msg.Restrictions, restrictions.TOPIC, self._on_restrictions, qos.SENSOR_IN)
        self.create_subscription(msg.BrakeRelease, "/brake_releases", self._on_release, qos.SENSOR_IN)
        self.create_subscription(msg.CabInput, cab_inputs.TOPIC, self._on_input, qos.STATE)
        self.create_subscription(String, "reverser", self._on_reverser, qos.SENSOR_IN)
        self.create_subscription(Bool, "relay", self._on_relay, qos.NEWEST)
        self.create_subscription(Bool, supervision.ADVISORY, self._on_advisory, qos.LATCHED)
        self.create_service(Trigger, "acknowledge", self._on_acknowledge)
        self.create_wall_timer(STATUS_PERIOD_S, self._tell_status)
        self.create_wall_timer(DIAGNOSTICS_PERIOD_S, lambda: self.report(self._control.diagnostics()))
        self.get_logger().info("ready")

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)
        if self._memory:
            self._memory.close()

    def _on_position(self, message: msg.TrackPosition) -> None:
        self._control.switched_on = True
        self._decide(self._integrity.complete(track_position.from_message(message)))

    def _on_wheel(self, message: Odometry) -> None:
        self._control.switched_on = True
        if isinstance(sample := messages.TO_SAMPLE[messages.WHEEL](message), WheelSample):
            self._control.add_wheel(sample)

    def _on_orders(self, message: msg.StopOrders) -> None:
        if message.train == self._train:
            self._control.set_orders(stop_orders.from_message(message), from_stamp(message.header.stamp))

    def _on_restrictions(self, message: msg.Restrictions) -> None:
        try:
            self._control.set_restrictions(restrictions.from_message(message), from_stamp(message.header.stamp))
        except InputError as error:
            self.get_logger().error(f"the restrictions stay as they were: {error}", throttle_duration_sec=10.0)

    def _on_reverser(self, message: String) -> None:
        try:
            self._control.supervisor.set_reverser(Reverser(message.data))
        except ValueError:
            self._control.supervisor.set_reverser(Reverser.UNKNOWN)
            complaint = f"reverser is {message.data[:40]!r}, but must be one of {', '.join(Reverser)}"
            self.get_logger().warning(complaint, throttle_duration_sec=10.0)

    def _on_relay(self, message: Bool) -> None:
        self._control.relay_dropped = not message.data

    def _on_advisory(self, message: Bool) -> None:
        self._control.advisory = message.data

    def _on_acknowledge(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        refusal = self._take(Action.ACKNOWLEDGE if self._attended else Action.RELEASE, "", "service")
        response.success, response.message = not refusal, refusal or "no emergency brake is held"
        return response

    def _on_release(self, message: msg.BrakeRelease) -> None:
        time = from_stamp(message.header.stamp)
        if message.train == self._train and time > self._release_time and abs(self.now() - time) <= RELEASE_VALID_S:
            self._release_time = time
            if refusal := self._take(Action.RELEASE, "", "dispatcher"):
                self.get_logger().warning(f"the dispatcher's release is refused: {refusal}")

    def _on_input(self, message: msg.CabInput) -> None:
        given = cab_inputs.from_message(message)
        if given.time and abs(self.now() - given.time) > RELEASE_VALID_S:  # it answers something else by now
            self._log.publish(cab_inputs.to_message(given._replace(time=self.now()), message.id, TOO_OLD))
        else:
            self._take(given.action, given.value, given.source, message.id)

    def _take(self, action: str, value: str, source: str, identity: str = "") -> str:
        self._decide()  # any trigger that the clock has stepped over comes first
        given = CabInput(self.now(), str(action), value, source)
        refusal = self._control.take(given)
        self._decide()
        self._log.publish(cab_inputs.to_message(given, identity, refusal))
        if claim := self._control.entered_position():
            self._claims.publish(claims.to_message(claim, claims.DRIVER))
        self._tell_status()
        return refusal

    def _tell_status(self) -> None:
        if math.isfinite((status := self._control.status()).time):
            self._statuses.publish(supervision.to_message(status))

    def _decide(self, estimate: Estimate | None = None) -> None:
        """Runs on each position, at the instant of each trigger, and as a heartbeat when neither comes."""
        now = self.now()
        while self._clock_steps and self._trigger_time < now:  # /clock has stepped over the instant
            self._command(self._trigger_time, None)
        self._command(now, estimate)
        self._timer.timer_period_ns = math.ceil(min(HEARTBEAT_S, self._trigger_time - now) * NANOSECONDS)
        self._timer.reset()

    def _command(self, time: float, estimate: Estimate | None) -> None:
        decision = self._control.update(time, estimate)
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
