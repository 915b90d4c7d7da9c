"""Reads NMEA from a serial device, TCP, UDP or a log, and publishes `fix`, `vel` and `gnss_quality`."""

from collections.abc import Iterable
from itertools import chain, islice
from pathlib import Path
from time import monotonic

from rail_common.ros.node import run_node
from rail_sensors.drivers.gnss import GnssDriver
from rail_sensors.nmea.epochs import Epoch
from rail_sensors.nmea.log import read_epochs
from rail_sensors.nodes._driver import RETRY_S, DriverNode
from rail_sensors.reading import Reading
from rail_sensors.ros.topics import FIX, GNSS, SamplePublisher

MAX_PAUSE_S = 60.0


class GnssNode(DriverNode):
    def __init__(self) -> None:
        super().__init__("gnss")
        settings = self.sensors.gnss
        self._driver = GnssDriver(settings)
        if settings.source:
            self._topics = SamplePublisher(self, GNSS)
            if Path(settings.source).is_file():
                self.health = self._driver.diagnostics
                self.in_background(lambda: self._play(read_epochs(Reading(Path(settings.source)), settings.date)))
            else:
                self.stream(self._driver, self._publish)
        self.get_logger().info("ready")

    def _publish(self, epoch: Epoch) -> None:
        self._topics.publish_epoch(epoch.sample, vdop=epoch.vdop, pdop=epoch.pdop)

    def _play(self, epochs: Iterable[Epoch]) -> None:
        """At the log's own pace, once somebody listens."""
        epochs = iter(epochs)
        first = list(islice(epochs, 1))  # a file that is no NMEA is refused without waiting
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
