"""Opens a run folder, a GNSS file or a bag as one stream of samples."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from operator import itemgetter
from pathlib import Path

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_common.table import Row, read_table
from rail_sensors import csv_logs, messages
from rail_sensors.bags.topics import GnssTopics, TopicChooser
from rail_sensors.calibration import Calibration
from rail_sensors.imu_check import ImuCheck
from rail_sensors.manifest import calibrated_in
from rail_sensors.nmea.log import looks_like_nmea, read_nmea
from rail_sensors.ordering import in_time_order
from rail_sensors.reading import Reading
from rail_sensors.samples import GnssFix, ImuSample, PositionReference, Sample
from rail_sensors.settings import SensorSettings

MAX_APART_S = 10.0

_DEFAULTS = SensorSettings()
_BAG_SUFFIXES = (".bag", ".mcap", ".db3")
_SPREADSHEET_DAYS = (29_000, 75_000)  # since 1900; from GPS's first year on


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
        self,
        path: Path,
        gnss: _Log,
        others: Sequence[_Log],
        stations: Sequence[Station],
        settings: SensorSettings,
        notes: Sequence[Diagnostic] = (),
    ) -> None:
        self.path = path
        self.stations = tuple(stations)
        self._gnss, self._others, self._notes = gnss, others, notes
        already_done = calibrated_in(path)
        self._calibration = Calibration(settings, already_done)
        self.calibrated = tuple(sorted(self._calibration.changed_sensors.union(already_done)))  # as in a Manifest
        self._imu_check = ImuCheck()

    def samples(self) -> Iterator[Sample]:
        """Every sensor of the vehicle, calibrated, finite and in time order. At equal stamps, GNSS comes last."""
        check = self._imu_check = ImuCheck()
        streams = [map(self._calibration.apply, log.samples()) for log in (*self._others, self._gnss)]
        for sample in heapq.merge(*streams, key=itemgetter(0)):
            if isinstance(sample, ImuSample):
                check.add_imu(sample)
            elif isinstance(sample, GnssFix):
                check.add_fix(sample)
            yield sample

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
        return [
            *self._notes,
            *(Diagnostic("IMU", Level.WARN, finding) for finding in self._imu_check.findings()),
            *(warning for log in logs for warning in log.reading.warnings()),
            *(warning for log in logs[1:] for warning in _clock_warnings(log.reading, self._gnss.reading)),
        ]


def open_recording(path: Path, settings: SensorSettings = _DEFAULTS) -> Recording:
    path = Path(path)
    try:
        files = {file.name.lower(): file for file in sorted(path.iterdir())}
    except NotADirectoryError:
        if path.suffix.lower() in _BAG_SUFFIXES:
            return _open_bag(path, settings)
        return Recording(path, _with_fixes(_gnss_file(path, settings)), (), (), settings)
    except FileNotFoundError:
        raise InputError("does not exist", path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from error
    if gnss := files.get("gnss.csv") or files.get("gnss.nmea"):
        return _open_folder(gnss, files, settings)
    if "metadata.yaml" in files or any(name.endswith((".mcap", ".db3")) for name in files):
        return _open_bag(path, settings)
    logs = [file for name, file in files.items() if name.endswith((".nmea", ".bag"))]
    if len(logs) == 1 and "stations.csv" not in files:
        is_bag = logs[0].suffix.lower() == ".bag"
        return _open_bag(logs[0], settings) if is_bag else _open_folder(logs[0], files, settings)
    advice = f"; name one of its logs, such as {logs[0].name}" if logs else ""
    raise InputError(f"has no gnss.csv or gnss.nmea, and is not a bag{advice}", path)


def _open_folder(gnss: Path, files: dict[str, Path], settings: SensorSettings) -> Recording:
    readers: dict[str, Callable[[Reading], Iterable[Sample]]] = {
        "imu.csv": csv_logs.read_imu,
        "odometer.csv": partial(csv_logs.read_odometer, settings=settings.odometer),
        "references.csv": csv_logs.read_references,
    }
    others = [_Log(files[name], read) for name, read in readers.items() if name in files]
    stations = read_stations(files["stations.csv"], settings) if "stations.csv" in files else []
    unread = files.get("gnss.nmea", gnss)
    notes = [] if unread == gnss else [Diagnostic(unread.name, Level.WARN, f"is not read, as {gnss.name} is")]
    return Recording(gnss.parent, _with_fixes(_gnss_file(gnss, settings)), others, stations, settings, notes)


def _open_bag(path: Path, settings: SensorSettings) -> Recording:
    from rail_sensors.bags import reader, storage  # slow to import

    def gnss_log(topics: GnssTopics) -> _Log:
        return _Log(path, partial(reader.read_gnss, bag=bag, topics=topics), topics.fix)

    def log(topic: str, to_sample: Callable[[messages.Message], Sample]) -> _Log:
        return _Log(path, partial(reader.read_topic, bag=bag, topic=topic, to_sample=to_sample), topic)

    bag = storage.Bag(path)
    topics = TopicChooser(path, {name: topic.type for name, topic in bag.topics.items()}).choose(settings)
    found = {messages.IMU: topics.imu, messages.WHEEL: topics.wheel, messages.REFERENCE: topics.reference}
    others = [log(topic, messages.TO_SAMPLE[role]) for role, topic in found.items() if topic]
    stations = [
        Station(antenna.name, antenna.latitude, antenna.longitude, gnss_log(gnss))
        for topic, gnss in topics.stations.items()
        for antenna in islice(log(topic, messages.reference_sample).samples(), 1)
        if isinstance(antenna, PositionReference)
    ]
    notes = [Diagnostic(name, Level.WARN, "was cut off, and is read as far as it goes") for name in bag.cut_parts]
    for site in [] if stations else reader.station_sites(bag):
        if site.surveyed:
            reports = _Log(path, partial(reader.read_station_reports, bag=bag, name=site.name), site.name)
            stations.append(Station(site.name, site.latitude, site.longitude, reports))
        else:
            notes.append(Diagnostic(site.name, Level.WARN, "is a station with no surveyed antenna, so it is left out"))
    return Recording(path, _with_fixes(gnss_log(topics.gnss)), others, stations, settings, notes)


def _gnss_file(path: Path, settings: SensorSettings) -> _Log:
    return _Log(path, partial(read_nmea, date=settings.gnss.date) if looks_like_nmea(path) else csv_logs.read_gnss)


def _with_fixes(log: _Log) -> _Log:
    first = [fix.time for fix in islice(log.fixes(), 2)]
    if not first:
        doubts = "".join(f"; {warning.message}" for warning in log.reading.warnings() if warning.values)
        raise InputError(f"has no fixes: no row or epoch in it holds a valid position{doubts}", log.reading.path)
    if len(first) == 2 and _SPREADSHEET_DAYS[0] < first[0] < _SPREADSHEET_DAYS[1] and first[1] - first[0] < 1e-3:
        cause = (
            f"has times such as {first[0]}, which look like a spreadsheet's days: format the column as date and time"
        )
        raise InputError(cause, log.reading.path)
    return log


def _clock_warnings(log: Reading, gnss: Reading) -> list[Diagnostic]:
    if log.span is None or gnss.span is None:
        return []
    apart = max(log.span[0] - gnss.span[1], gnss.span[0] - log.span[1])
    message = f"does not overlap the fixes in time ({apart:,.0f} s apart): check its clock and time zone"
    return [Diagnostic(log.name, Level.WARN, message)] if apart > MAX_APART_S else []


def read_stations(path: Path, settings: SensorSettings = _DEFAULTS) -> list[Station]:
    """The stations in a stations.csv, whose logs lie beside it."""
    stations: dict[str, Station] = {}
    for row in read_table(path, ("name", "latitude", "longitude", "file")):
        name = row.text("name")
        if not name or name in stations:
            raise row.error(f"station {name!r} is listed twice" if name else "name is empty")
        stations[name] = Station(name, *row.position(), _gnss_file(_station_file(row), settings))
    return list(stations.values())


def _station_file(row: Row) -> Path:
    name = Path(row.text("file").replace("\\", "/"))
    if name.is_absolute() or ".." in name.parts or not (row.path.parent / name).is_file():
        raise row.error(f"file is {row.text('file')!r}, which is not a file in this folder")
    return row.path.parent / name
