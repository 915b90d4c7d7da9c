"""Publishes `wheel/odometry` from pulses on GPIO pins, a counter on a serial line, or another driver's topic."""

from typing import Any

from rail_common.diagnostics import Diagnostic, Level
from rail_common.ros.node import run_node
from rail_sensors.drivers.foreign_wheel import ForeignWheel
from rail_sensors.drivers.gpio import PulseCounter
from rail_sensors.drivers.odometer import OdometerDriver
from rail_sensors.nodes._driver import DriverNode
from rail_sensors.nodes._relay import PREFIX, Relay, foreign_topic
from rail_sensors.ros.topics import WHEEL, SamplePublisher
from rail_sensors.wheel_messages import WHEEL_TYPES


class OdometerNode(DriverNode):
    def __init__(self) -> None:
        super().__init__("odometer")
        settings = self.sensors.odometer
        self._counter: PulseCounter | None = None
        if settings.source.startswith(PREFIX):
            self._listen(settings.source)
        elif settings.source:
            on_gpio = settings.source.startswith("gpio:")
            driver = OdometerDriver(self.sensors, counts_pulses=on_gpio or "pulses" in settings.fields)
            topics = SamplePublisher(self, [WHEEL])
            if on_gpio:
                pins = self._counter = PulseCounter(settings.source, settings.second_pin)
                self.health = lambda: [Diagnostic("device", Level.OK, "ok", {"pulses": pins.count})]
                self.create_timer(
                    1 / settings.rate_hz, lambda: topics.publish(driver.from_count(self.now(), pins.count))
                )
            else:
                self.stream(driver, topics.publish)
        self.get_logger().info("ready")

    def _listen(self, name: str) -> None:
        topic = foreign_topic(self, name, "sensors.odometer.source", [WHEEL])
        wheel, topics = ForeignWheel(self.sensors, topic), SamplePublisher(self, [WHEEL])

        def take(kind: str, message: Any) -> None:
            if sample := wheel.adopt(kind, message, self.now()):
                topics.publish(sample)

        relay = Relay(self, topic, WHEEL_TYPES, take)
        self.health = lambda: [relay.diagnostic(), wheel.diagnostic()]

    def close(self) -> None:
        super().close()
        if self._counter is not None:
            self._counter.close()


def main() -> None:
    run_node(OdometerNode)


if __name__ == "__main__":
    main()
