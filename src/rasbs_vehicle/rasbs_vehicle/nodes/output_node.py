"""Holds the brake relay energised while fresh `brake_command` messages permit running."""

import time

from std_msgs.msg import Bool

from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_msgs.msg import BrakeCommand
from rasbs_vehicle.decision import BrakeLevel
from rasbs_vehicle.nodes._pin_keeper import PinKeeper
from rasbs_vehicle.nodes._proving import BrakeTest
from rasbs_vehicle.output.gate import Gate
from rasbs_vehicle.ros import brake_command, supervision
from rasbs_vehicle.settings import OutputSettings

TICK_S = 0.05
DIAGNOSTICS_PERIOD_S = 1.0


class OutputNode(RailNode):
    def __init__(self) -> None:
        super().__init__("output")
        settings = self.settings(OutputSettings, "output")
        self._gate = Gate(settings)
        self._pins = None if settings.advisory else PinKeeper(settings)
        self._logged: tuple[BrakeLevel, tuple[str, ...]] | None = None
        self._test = BrakeTest(self, settings, self._gate)

        self._relay = self.create_publisher(Bool, "relay", qos.STATE)
        self.create_publisher(Bool, supervision.ADVISORY, qos.LATCHED).publish(Bool(data=settings.advisory))
        self.create_subscription(BrakeCommand, brake_command.TOPIC, self._on_command, qos.SENSOR_IN)
        self.create_wall_timer(TICK_S, self._on_tick)
        self.create_wall_timer(DIAGNOSTICS_PERIOD_S, self._diagnose)
        self.get_logger().info("ready, in advisory mode" if settings.advisory else "ready")

    def close(self) -> None:
        if self._pins is not None:
            self._pins.close()
        self._relay.publish(Bool(data=False))

    def _diagnose(self) -> None:
        self.report([*self._gate.diagnostics(time.monotonic()), *self._test.diagnostics()])

    def _on_command(self, message: BrakeCommand) -> None:
        self._gate.receive(brake_command.from_message(message), self.now(), time.monotonic())
        self._drive()

    def _on_tick(self) -> None:
        permitted = self._drive()
        self._relay.publish(Bool(data=permitted if self._pins is None else self._pins.energised))

    def _drive(self) -> bool:
        """Returns whether the relay should be energised."""
        if self._pins is not None:
            self._pins.read_back()
            if self._pins.lapsed:
                self._gate.trip()
        signals = self._gate.signals(time.monotonic())
        if self._pins is not None:
            self._pins.write(self._test.apply(signals, self._pins.contact_closed), self._gate.valid_until_s)
        if (state := (self._gate.level, self._gate.reasons)) != self._logged:
            self._logged = level, reasons = state
            relay = f"{'would be' if self._pins is None else 'is'} {'energised' if signals.relay else 'dropped'}"
            self.get_logger().info(f"relay {relay}: {'; '.join((level.name.lower(), *reasons))}")
        return signals.relay


def main() -> None:
    run_node(OutputNode)


if __name__ == "__main__":
    main()
