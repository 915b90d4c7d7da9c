"""Publishes `wheel/odometry` from pulses on GPIO pins, or from a counter on a serial line."""

from rail_common.diagnostics import Diagnostic, Level
from rail_common.ros.node import run_node
from rail_sensors.drivers.gpio import PulseCounter
from rail_sensors.drivers.odometer import OdometerDriver
from rail_sensors.nodes._driver import DriverNode
from rail_sensors.ros.topics import WHEEL, SamplePublisher


class OdometerNode(DriverNode):
    def __init__(self) -> None:
        super().__init__("odometer")
        settings = self.sensors.odometer
        self._counter: PulseCounter | None = None
        if settings.source:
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

    def close(self) -> None:
        super().close()
        if self._counter is not None:
            self._counter.close()


def main() -> None:
    run_node(OdometerNode)


if __name__ == "__main__":
    main()
