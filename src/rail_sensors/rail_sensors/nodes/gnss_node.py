"""Publishes `fix`, `vel` and `gnss_quality`, from a receiver, gpsd, another driver's topics or a log."""

from collections.abc import Iterable
from itertools import chain, islice
from pathlib import Path
from time import monotonic
from typing import Any

from rail_common.diagnostics import Diagnostic, Level
from rail_common.ros.node import run_node
from rail_sensors.bags.topics import FIX_TYPE
from rail_sensors.drivers.gnss import GnssDriver
from rail_sensors.drivers.gnss_log import logged_epochs
from rail_sensors.gnss_joiner import MAX_WAIT_S, GnssJoiner
from rail_sensors.nmea.epochs import Epoch, epoch_at
from rail_sensors.nodes._driver import RETRY_S, DriverNode
from rail_sensors.nodes._relay import PREFIX, Relay, foreign_topic
from rail_sensors.ros.topics import FIX, GNSS, VELOCITY, SamplePublisher
from rail_sensors.wheel_messages import TWIST_TYPES

MAX_PAUSE_S = 60.0


class GnssNode(DriverNode):
    def __init__(self) -> None:
        super().__init__("gnss")
        settings = self.sensors.gnss
        self._driver = GnssDriver(settings)
        if settings.source:
            self._topics = SamplePublisher(self, GNSS)
            if settings.source.startswith(PREFIX):
                self._listen(settings.source, settings.velocity_topic)
            elif Path(settings.source).is_file():
                self.health = self._driver.diagnostics
                self.in_background(lambda: self._play(logged_epochs(Path(settings.source), self.sensors)))
            else:
                self.stream(self._driver, self._publish)
        self.get_logger().info("ready")

    def _publish(self, epoch: Epoch) -> None:
        self._topics.publish_epoch(epoch.sample, vdop=epoch.vdop, pdop=epoch.pdop)

    def _listen(self, fix_topic: str, velocity_topic: str) -> None:
        joiner = GnssJoiner()

        def release() -> None:
            for sample in joiner.take(self.now()):
                self._publish(
                    self._driver.restamp(epoch_at(sample._replace(time=sample.time or self.now())), self.now())
                )

        def take(kind: str, message: Any) -> None:
            joiner.add(FIX if kind == FIX_TYPE else VELOCITY, message, self.now())
            release()

        def health() -> list[Diagnostic]:
            optional = [relay.diagnostic("velocity", Level.WARN) for relay in velocities]
            return [fixes.diagnostic(), *optional, *self._driver.diagnostics()[1:]]

        fixes = Relay(self, foreign_topic(self, fix_topic, "sensors.gnss.source", GNSS), [FIX_TYPE], take)
        named = [] if velocity_topic in ("", "none") else [velocity_topic]
        velocities = [
            Relay(self, foreign_topic(self, name, "sensors.gnss.velocity_topic", GNSS), TWIST_TYPES, take)
            for name in named
        ]
        self.create_timer(MAX_WAIT_S / 4, release)
        self.health = health

    def _play(self, epochs: Iterable[Epoch]) -> None:
        """At the log's own pace, once somebody listens."""
        epochs = iter(epochs)
        first = list(islice(epochs, 1))  # a file that is no log is refused without waiting
        while not (self.stopping.wait(RETRY_S) or self._topics.publishers[FIX].get_subscription_count()):
            pass
        due, latest = monotonic(), first[0].sample.time if first else 0.0
        for epoch in chain(first, epochs):
            due += min(max(epoch.sample.time - latest, 0.0), MAX_PAUSE_S)
            latest = epoch.sample.time
            if self.stopping.wait(due - monotonic()):
                return
            self._publish(self._driver.restamp(epoch, self.now()))
        self.get_logger().info("the log has ended")


def main() -> None:
    run_node(GnssNode)


if __name__ == "__main__":
    main()
