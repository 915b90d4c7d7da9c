"""Writes one MCAP file so that all that was synced stays readable after a power cut."""

import os
from pathlib import Path

from mcap.writer import IndexType, Writer


class PartFile:
    """Each sync closes a chunk that carries its own checksum."""

    def __init__(self, path: Path, now: float) -> None:
        self.path, self.started = path, now
        self._file = path.open("xb")
        self._writer = Writer(self._file, index_types=IndexType.CHUNK | IndexType.MESSAGE)
        self._writer.start(profile="ros2")
        self._channels: dict[str, int] = {}

    def write(self, topic: str, kind: str, definition: str, data: bytes, now: float) -> None:
        if topic not in self._channels:
            schema = self._writer.register_schema(kind, "ros2msg", definition.encode())
            self._channels[topic] = self._writer.register_channel(topic, "cdr", schema, {"offered_qos_profiles": ""})
        nanoseconds = max(round(now * 1e9), 0)
        self._writer.add_message(self._channels[topic], nanoseconds, data, nanoseconds)

    def sync(self) -> int:
        """Returns the size."""
        self._writer.flush()  # type: ignore[no-untyped-call]
        os.fsync(self._file.fileno())
        return self._file.tell()

    def close(self) -> None:
        with self._file:
            self._writer.finish()  # type: ignore[no-untyped-call]
            self.sync()
