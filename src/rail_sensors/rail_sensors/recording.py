"""Opens a run folder, a GNSS file or a bag as one stream of samples."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import itemgetter
from pathlib import Path

from rail_common.diagnostics import Diagnostic
from rail_common.errors import InputError
from rail_common.table import Row, read_table
from rail_sensors import csv_logs
from rail_sensors.calibration import Calibration
from rail_sensors.ordering import in_time_order
from rail_sensors.reading import Reading
from rail_sensors.samples import GnssFix, Sample
from rail_sensors.settings import SensorSettings

_DEFAULTS = SensorSettings()


class _Log:
    """One sensor's samples, which can be read any number of times."""

    def __init__(self, path: Path, read: Callable[[Reading], Iterable[Sample]], name: str | None = None) -> None:
        self._read = read
        self.reading = Reading(path, name)

    def samples(self) -> Iterator[Sample]:
        self.reading = Reading(self.reading.path, self.reading.name)
        return in_time_order(self._read(self.reading), self.reading)

    def fixes(self) -> Iterator[GnssFix]:
        return (sample for sample in self.samples() if isinstance(sample, GnssFix))


@dataclass(frozen=True)
class Station:
    """A surveyed antenna and its receiver's log."""

    name: str
    latitude: float
    longitude: float
    _log: _Log = field(repr=False)

    def fixes(self) -> Iterator[GnssFix]:
        return self._log.fixes()


class Recording:
    """Made by `open_recording`. Files are read as their samples are asked for, so a bad line may raise only then."""

    def __init__(
        self, path: Path, gnss: _Log, others: Sequence[_Log], stations: Sequence[Station], settings: SensorSettings
    ) -> None:
        self.path = path
        self.stations = tuple(stations)
        self._gnss, self._others = gnss, others
        self._calibration = Calibration(settings)

    def samples(self) -> Iterator[Sample]:
        """Every sensor of the vehicle, calibrated, finite and in time order. At equal stamps, GNSS comes last."""
        streams = [map(self._calibration.apply, log.samples()) for log in (*self._others, self._gnss)]
        return heapq.merge(*streams, key=itemgetter(0))

    def fixes(self) -> Iterator[GnssFix]:
        """The vehicle's fixes alone, PROPAGATED ones included."""
        return (fix for fix in map(self._calibration.apply, self._gnss.samples()) if isinstance(fix, GnssFix))

    def progress(self) -> float:
        """How far the latest pass has come, from 0 to 1."""
        return self._gnss.reading.progress()

    @property
    def warnings(self) -> list[Diagnostic]:
        """What the latest pass dropped or doubted. It is complete when that pass has ended."""
        logs = (self._gnss, *self._others, *(station._log for station in self.stations))
        return [warning for log in logs for warning in log.reading.warnings()]


def open_recording(path: Path, settings: SensorSettings = _DEFAULTS) -> Recording:
    path = Path(path)
    if not path.exists():
        raise InputError("does not exist", path)
    if path.is_dir():
        return _open_folder(path, settings)
    return Recording(path, _gnss_log(path, settings), (), (), settings)


def _open_folder(folder: Path, settings: SensorSettings) -> Recording:
    files = {file.name.lower(): file for file in sorted(folder.iterdir())}
    gnss = files.get("gnss.csv") or files.get("gnss.nmea")
    if gnss is None:
        raise InputError("has no gnss.csv or gnss.nmea", folder)
    readers: dict[str, Callable[[Reading], Iterable[Sample]]] = {
        "imu.csv": csv_logs.read_imu,
        "odometer.csv": partial(csv_logs.read_odometer, settings=settings.odometer),
        "references.csv": csv_logs.read_references,
    }
    others = [_Log(files[name], read) for name, read in readers.items() if name in files]
    stations = _read_stations(files["stations.csv"], settings) if "stations.csv" in files else []
    return Recording(folder, _gnss_log(gnss, settings), others, stations, settings)


def _gnss_log(path: Path, settings: SensorSettings) -> _Log:
    log = _Log(path, csv_logs.read_gnss)
    if next(log.fixes(), None) is None:
        raise InputError("has no fixes", path)
    return log


def _read_stations(path: Path, settings: SensorSettings) -> list[Station]:
    stations: dict[str, Station] = {}
    for row in read_table(path, ("name", "latitude", "longitude", "file")):
        name = row.text("name")
        if not name or name in stations:
            raise row.error(f"station {name!r} is listed twice" if name else "name is empty")
        stations[name] = Station(name, *row.position(), _gnss_log(_station_file(row), settings))
    return list(stations.values())


def _station_file(row: Row) -> Path:
    name = Path(row.text("file").replace("\\", "/"))
    if name.is_absolute() or ".." in name.parts or not (row.path.parent / name).is_file():
        raise row.error(f"file is {row.text('file')!r}, which is not a file in this folder")
    return row.path.parent / name
