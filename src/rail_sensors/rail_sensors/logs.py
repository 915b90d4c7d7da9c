"""The logs that make up a recording. Whatever its format, each passes through the same care for its stamps."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from rail_common.diagnostics import Diagnostic
from rail_common.errors import InputError
from rail_sensors.ordering import in_time_order
from rail_sensors.reading import Reading
from rail_sensors.samples import GnssFix, Sample
from rail_sensors.timing.repeats import without_repeats
from rail_sensors.timing.rollover import eras_behind, in_one_era
from rail_sensors.timing.whole_seconds import spread_within_seconds

Read = Callable[[Reading], Iterable[Sample]]


class Log:
    """One sensor's samples, which can be read any number of times."""

    def __init__(self, path: Path, read: Read, name: str | None = None, sensor: str = "") -> None:
        """`sensor` is its section of the settings, if it has one."""
        self._read, self.sensor = read, sensor
        self.reading = Reading(path, name)
        self.unpacked_from: tuple[Path, Path] | None = None  # the scratch folder, and the archive that errors name

    def samples(self) -> Iterator[Sample]:
        self.reading = Reading(self.reading.path, self.reading.name)
        return self._naming_the_archive(*self.unpacked_from) if self.unpacked_from else self._ordered()

    def fixes(self) -> Iterator[GnssFix]:
        return (sample for sample in self.samples() if isinstance(sample, GnssFix))

    def _ordered(self) -> Iterator[Sample]:
        return in_time_order(self._mended(self._read(self.reading)), self.reading)

    def _naming_the_archive(self, scratch: Path, archive: Path) -> Iterator[Sample]:
        try:
            yield from self._ordered()
        except InputError as error:
            if isinstance(error.path, Path) and error.path.is_relative_to(scratch):
                error.path = archive / error.path.relative_to(scratch)
            raise

    def _mended(self, samples: Iterable[Sample]) -> Iterable[Sample]:
        return spread_within_seconds(samples, self.reading) if self.sensor else samples


class GnssLog(Log):
    def __init__(self, path: Path, read: Read, name: str | None = None) -> None:
        super().__init__(path, read, name, "gnss")

    def _mended(self, samples: Iterable[Sample]) -> Iterable[Sample]:
        dated = in_one_era(samples, self.reading, self._eras_behind)
        return without_repeats(super()._mended(dated), self.reading)

    @cached_property
    def _eras_behind(self) -> int:
        path = self.reading.path
        return eras_behind(lambda: self._read(Reading(path)), path.stat().st_mtime)


@dataclass(frozen=True)
class Station:
    """A surveyed antenna and its receiver's log."""

    name: str
    latitude: float
    longitude: float
    _log: Log = field(repr=False)

    def fixes(self) -> Iterator[GnssFix]:
        return self._log.fixes()


@dataclass(frozen=True)
class Contents:
    """What a file, a folder or a bag was found to hold."""

    gnss: Log
    others: Sequence[Log] = ()
    stations: Sequence[Station] = ()
    notes: Sequence[Diagnostic] = ()  # at level OK what was taken and left; above it, what to mend
