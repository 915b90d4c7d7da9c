"""What one pass over one log has to tell besides its samples."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_common.text import open_text
from rail_sensors.samples import ImuSample, Sample, WheelSample

NOT_FINITE = "missing or non-finite value"
NOT_FROM_SATELLITES = "position from a phone's network, and not from satellites"
NO_GEOID = "heights are left out where they are above sea level and the geoid separation is not given"
MOST_NAMES = 24


def is_finite(sample: Sample) -> bool:
    """The sample holds a measurement, and every number in it is finite."""
    if isinstance(sample, ImuSample):
        return math.isfinite(sample.time + sum(sample.specific_force) + sum(sample.angular_rate))
    if isinstance(sample, WheelSample) and sample.speed_mps is None and sample.distance_m is None:
        return False
    return all(math.isfinite(value) for value in sample if isinstance(value, float))


def listed(names: Iterable[str]) -> str:
    """Names from a user's file, short and safe to print."""
    shown = ["".join(letter if letter.isprintable() else "?" for letter in name[:80]) for name in names]
    more = f" and {len(shown) - MOST_NAMES:,} more" if len(shown) > MOST_NAMES else ""
    return ", ".join(shown[:MOST_NAMES]) + more


def taken_and_left(what: str, taken: Iterable[str], left: Iterable[str] = ()) -> str:
    rest = listed(left)
    return f"took {what} {listed(taken) or '(none)'}" + (f"; left {rest}" if rest else "")


class Reading:
    """Says what was taken and left, counts what was dropped, and knows how far the pass has come."""

    def __init__(self, path: Path, name: str | None = None) -> None:
        self.path = path
        self.name = name or path.name
        self.progress: Callable[[], float] = lambda: 0.0
        self.span: tuple[float, float] | None = None  # the first and last stamps, once the pass has ended
        self.clock_steps: list[float] = []  # the first stamp after each
        self.lead_s: float | None = None  # of the stamps on the recorder's clock, where a log has both
        self._said: dict[str, Level] = {}
        self._counts: Counter[str] = Counter()
        self._first_places: dict[str, str] = {}

    @contextmanager
    def open(self) -> Iterator[TextIO]:
        with open_text(self.path) as file:
            self._follow(file.buffer)
            yield file

    @contextmanager
    def open_bytes(self) -> Iterator[BinaryIO]:
        try:
            file = self.path.open("rb")
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", self.path) from error
        with file:
            self._follow(file)
            yield file

    def drop(self, reason: str, line: int | None = None, count: int = 1, *, byte: int | None = None) -> None:
        self.count(f"dropped: {reason}", line, count, byte=byte)

    def count(self, what: str, line: int | None = None, count: int = 1, *, byte: int | None = None) -> None:
        """For a warning that begins with the count."""
        self._counts[what] += count
        if what not in self._first_places and (line is not None or byte is not None):
            self._first_places[what] = f" (first on line {line})" if byte is None else f" (first at byte {byte})"

    def warn(self, message: str) -> None:
        self._said[message] = Level.WARN

    def note(self, message: str) -> None:
        """What the user should know of the reading, but need not mend."""
        self._said[message] = Level.OK

    def notes(self) -> list[Diagnostic]:
        return [Diagnostic(self.name, level, message) for message, level in self._said.items() if level is Level.OK]

    def warnings(self) -> list[Diagnostic]:
        said = [Diagnostic(self.name, level, message) for message, level in self._said.items() if level is Level.WARN]
        return [*said, *(self._warning(what, count) for what, count in self._counts.items())]

    def _warning(self, what: str, count: int) -> Diagnostic:
        values = {"dropped": count} if what.startswith("dropped") else {}
        return Diagnostic(self.name, Level.WARN, f"{count} {what}{self._first_places.get(what, '')}", values)

    def _follow(self, file: BinaryIO) -> None:
        size = max(self.path.stat().st_size, 1)
        self.progress = lambda: 1.0 if file.closed else min(file.tell() / size, 1.0)
