"""What the three drivers share: a thread that reads the device, diagnostics, and a log of changes only."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol, TypeVar

from rail_common.diagnostics import Diagnostic, Level
from rail_common.ros.node import RailNode
from rail_sensors.drivers.link import Link
from rail_sensors.drivers.ports import port_opener
from rail_sensors.settings import SensorSettings

T = TypeVar("T", covariant=True)

RETRY_S = 0.5
DIAGNOSTICS_PERIOD_S = 1.0


class StreamDriver(Protocol[T]):
    def restart(self) -> None: ...
    def feed(self, data: bytes, now: float) -> Iterable[T]: ...
    def diagnostics(self) -> list[Diagnostic]: ...


class DriverNode(RailNode):
    def __init__(self, sensor: str) -> None:
        """`sensor` is the node's name, and that of its part of the `sensors` section."""
        super().__init__(sensor)
        self.sensors = self.settings(SensorSettings, "sensors")
        self.stopping = threading.Event()
        self.health: Callable[[], list[Diagnostic]] = list
        self._sensor, self._device = sensor, getattr(self.sensors, sensor)
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._work: Future[None] | None = None
        self._faults: dict[str, str] = {}
        self.create_wall_timer(DIAGNOSTICS_PERIOD_S, self._diagnose)
        if not self._device.source:
            self.get_logger().info(f"sensors.{sensor}.source is empty, so nothing is read")

    def stream(self, driver: StreamDriver[T], publish: Callable[[T], None]) -> None:
        """Reads the source for as long as the node runs, through every unplugging."""
        source = self._device.source
        link = Link(source, port_opener(source, self._device.baud, f"sensors.{self._sensor}.source"))

        def health() -> list[Diagnostic]:
            device = link.diagnostic(self.now())
            if device.level is Level.OK:
                return [device, *driver.diagnostics()]
            return [device, *(Diagnostic(old.name, Level.STALE, "no data", old.values) for old in driver.diagnostics())]

        self.health = health
        self.in_background(lambda: self._read(link, driver, publish))

    def in_background(self, work: Callable[[], None]) -> None:
        """`work` must return soon after `stopping` is set. If it raises, so does the node."""
        self._work = self._thread.submit(work)

    def close(self) -> None:
        self.stopping.set()
        self._thread.shutdown()

    def _read(self, link: Link, driver: StreamDriver[T], publish: Callable[[T], None]) -> None:
        try:
            while not self.stopping.is_set():
                if not link.is_open:
                    driver.restart()
                    link.open(self.now())
                data = link.read(self.now())
                for output in driver.feed(data, self.now()):
                    publish(output)
                if not link.is_open:
                    self.stopping.wait(RETRY_S)
        finally:
            link.close()

    def _diagnose(self) -> None:
        if self._work is not None and self._work.done():
            self._work.result()
        diagnostics = self.health()
        self.report(diagnostics)
        for diagnostic in diagnostics:
            self._log_change(diagnostic)

    def _log_change(self, diagnostic: Diagnostic) -> None:
        if diagnostic.level is Level.OK:
            if self._faults.pop(diagnostic.name, None):
                self.get_logger().info(f"{diagnostic.name}: well again")
        elif diagnostic.level is not Level.STALE:
            gist = "".join(letter for letter in diagnostic.message if letter.isalpha())  # figures waver
            if self._faults.get(diagnostic.name) != gist:
                self._faults[diagnostic.name] = gist
                self.get_logger().warning(f"{diagnostic.name}: {diagnostic.message}")
