"""Publishes `imu/data_raw` in the vehicle's frame and SI units, from a serial IMU or another driver's Imu topic."""

from sensor_msgs.msg import Imu

from rail_common.diagnostics import Diagnostic, Level
from rail_common.ros import qos
from rail_common.ros.node import run_node
from rail_sensors import messages
from rail_sensors.drivers.imu import ImuDriver
from rail_sensors.drivers.link import SILENT_AFTER_S
from rail_sensors.nodes._driver import DriverNode
from rail_sensors.nodes._relay import PREFIX, foreign_topic
from rail_sensors.ros.topics import IMU, SamplePublisher


class ImuNode(DriverNode):
    def __init__(self) -> None:
        super().__init__("imu")
        source = self.sensors.imu.source
        self._driver = ImuDriver(self.sensors)
        self._heard: float | None = None
        if source:
            self._topics = SamplePublisher(self, [IMU])
            if source.startswith(PREFIX):
                self._listen(source)
            else:
                self.stream(self._driver, self._topics.publish)
        self.get_logger().info("ready")

    def _listen(self, name: str) -> None:
        topic = foreign_topic(self, name, "sensors.imu.source", [IMU])
        self.create_subscription(Imu, topic, self._on_message, qos.SENSOR_IN)
        self.health = lambda: [self._topic_health(topic), *self._driver.diagnostics()]

    def _on_message(self, message: Imu) -> None:
        if sample := self._driver.adopt(messages.imu_sample(message), now := self.now()):
            self._heard = now
            self._topics.publish(sample)

    def _topic_health(self, topic: str) -> Diagnostic:
        if self._heard is None or abs(self.now() - self._heard) > SILENT_AFTER_S:
            return Diagnostic("device", Level.ERROR, f"{topic} is silent, or lacks acceleration or turn rate")
        return Diagnostic("device", Level.OK, "ok")


def main() -> None:
    run_node(ImuNode)


if __name__ == "__main__":
    main()
