"""Publishes a recording on the sensor topics, with its own time on /clock."""

from collections.abc import Iterator

from rail_common.ros.node import run_node
from rail_sensors.recording import open_recording
from rail_sensors.samples import Sample
from rail_sensors.settings import SensorSettings
from rasbs_bringup.nodes._timekeeper import MAX_STEP_S, Timekeeper


class PlayerNode(Timekeeper):
    def __init__(self) -> None:
        super().__init__("player")
        path = self.required_path("recording", "A run folder, a GNSS file or a bag")
        self._recording = open_recording(path, self.settings(SensorSettings, "sensors"))
        self._samples = self._recording.samples()
        first = next(self._samples)  # a recording has at least one fix
        self._next: Sample | None = first
        self.begin(first.time - MAX_STEP_S)

    def samples_until(self, time: float) -> Iterator[Sample]:
        while self._next is not None and self._next.time <= time:
            yield self._next
            self._next = next(self._samples, None)

    def has_ended(self) -> bool:
        return self._next is None

    def close(self) -> None:
        for warning in self._recording.warnings:
            self.get_logger().warning(f"{warning.name}: {warning.message}")


def main() -> None:
    run_node(PlayerNode)


if __name__ == "__main__":
    main()
