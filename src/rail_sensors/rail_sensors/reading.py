"""What one pass over one log has to tell besides its samples."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from rail_common.diagnostics import Diagnostic, Level
from rail_common.text import open_text
from rail_sensors.samples import ImuSample, Sample, WheelSample

NOT_FINITE = "missing or non-finite value"


def is_finite(sample: Sample) -> bool:
    """The sample holds a measurement, and every number in it is finite."""
    if isinstance(sample, ImuSample):
        return math.isfinite(sample.time + sum(sample.specific_force) + sum(sample.angular_rate))
    if isinstance(sample, WheelSample) and sample.speed_mps is None and sample.distance_m is None:
        return False
    return all(math.isfinite(value) for value in sample if isinstance(value, float))


class Reading:
    """Counts what was dropped, and knows how far the pass has come."""

    def __init__(self, path: Path, name: str | None = None) -> None:
        self.path = path
        self.name = name or path.name
        self.progress: Callable[[], float] = lambda: 0.0
        self.span: tuple[float, float] | None = None  # the first and last stamps, once the pass has ended
        self._notes: list[Diagnostic] = []
        self._dropped: Counter[str] = Counter()
        self._first_lines: dict[str, int] = {}

    @contextmanager
    def open(self) -> Iterator[TextIO]:
        with open_text(self.path) as file:
            size = max(self.path.stat().st_size, 1)
            self.progress = lambda: 1.0 if file.closed else min(file.buffer.tell() / size, 1.0)
            yield file

    def drop(self, reason: str, line: int | None = None, count: int = 1) -> None:
        self._dropped[reason] += count
        if line is not None:
            self._first_lines.setdefault(reason, line)

    def warn(self, message: str) -> None:
        self._notes.append(Diagnostic(self.name, Level.WARN, message))

    def warnings(self) -> list[Diagnostic]:
        return [*self._notes, *(self._warning(reason, count) for reason, count in self._dropped.items())]

    def _warning(self, reason: str, count: int) -> Diagnostic:
        where = f" (first on line {self._first_lines[reason]})" if reason in self._first_lines else ""
        return Diagnostic(self.name, Level.WARN, f"{count} dropped: {reason}{where}", {"dropped": count})
