"""Opens a run folder, a GNSS file or a bag as one stream of samples."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from rail_common.archives import zip_members
from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_sensors.calibration import Calibration
from rail_sensors.checkup.legs import Legs
from rail_sensors.checkup.motion import blames_the_receiver, motion_findings
from rail_sensors.checkup.spans import clock_warnings
from rail_sensors.files import open_file
from rail_sensors.folder import open_folder, read_stations
from rail_sensors.formats import phyphox
from rail_sensors.formats.signatures import BAG_SUFFIXES, Format, format_of, head_of, is_bag_part
from rail_sensors.imu_check import ImuCheck
from rail_sensors.logs import Log, Station
from rail_sensors.manifest import calibrated_in, clock_steps_in
from rail_sensors.ordering import merged
from rail_sensors.samples import GnssFix, ImuSample, Sample, WheelSample
from rail_sensors.settings import SensorSettings
from rail_sensors.timing.trips import Trips

__all__ = ["Recording", "Station", "is_recording", "open_recording", "read_stations"]

IMU_CHECK_PERIOD_S = 0.045  # 20 Hz show how an IMU is mounted as well as its full rate does

_DEFAULTS = SensorSettings()
_SPREADSHEET_DAYS = (29_000, 75_000)  # since 1900; from GPS's first year on


class Recording:
    """Made by `open_recording`. Files are read as their samples are asked for, so a bad line may raise only then."""

    def __init__(
        self,
        path: Path,
        gnss: Log,
        others: Sequence[Log],
        stations: Sequence[Station],
        settings: SensorSettings,
        notes: Sequence[Diagnostic] = (),
    ) -> None:
        self.path = path
        self.stations = tuple(stations)
        self._gnss, self._others, self._notes, self._settings = gnss, others, notes, settings
        already_done, self._known_steps = calibrated_in(path), clock_steps_in(path)
        self._calibration = Calibration(settings, already_done)
        self.calibrated = tuple(sorted(self._calibration.changed_sensors.union(already_done)))  # as in a Manifest
        self._imu_check, self._legs, self._trips = ImuCheck(), Legs(), Trips()

    def samples(self) -> Iterator[Sample]:
        """Every sensor of the vehicle, calibrated, finite and in time order. At equal stamps, GNSS comes last."""
        check, legs, trips = self._imu_check, self._legs, self._trips = ImuCheck(), Legs(), Trips()
        streams = [log.samples() for log in (*self._others, self._gnss)]
        if self._calibration.changed_sensors:
            streams = [map(self._calibration.apply, stream) for stream in streams]
        found, offset_s = self._gnss.reading.clock_steps, self._calibration.offset_s("gnss")
        known, passed, check_due = self._known_steps, 0, -math.inf
        for sample in merged(streams):
            if known or found:
                stamp = sample.time - offset_s + 1e-6
                if (steps := bisect_right(known, stamp) + bisect_right(found, stamp)) > passed:
                    passed = steps
                    trips.start(sample.time)
            if sample.time >= trips.due:
                trips.add(sample.time)
            if isinstance(sample, ImuSample):
                if sample.time >= check_due:
                    check_due = sample.time + (IMU_CHECK_PERIOD_S if check.is_ready else 0.0)
                    check.add_imu(sample)
            elif isinstance(sample, WheelSample):
                legs.add_wheel(sample)
            elif isinstance(sample, GnssFix):
                check.add_fix(sample)
                legs.add_fix(sample)
            yield sample

    def fixes(self) -> Iterator[GnssFix]:
        """The vehicle's fixes alone, PROPAGATED ones included."""
        return (fix for fix in map(self._calibration.apply, self._gnss.samples()) if isinstance(fix, GnssFix))

    def trip_at(self, time: float) -> int:
        """Counts from 0, and rises after each long gap and each step of the receiver's clock.

        No position may be carried from one trip to the next. It is known as far as `samples` has come.
        """
        return bisect_right(self._trips.starts, time)

    @property
    def clock_steps(self) -> list[float]:
        """The first stamp after each step of the receiver's clock that the latest pass found."""
        offset_s = self._calibration.offset_s("gnss")
        return sorted({time + offset_s for time in (*self._known_steps, *self._gnss.reading.clock_steps)})

    def progress(self) -> float:
        """How far the latest pass has come, from 0 to 1."""
        return self._gnss.reading.progress()

    @property
    def notes(self) -> list[Diagnostic]:
        """Which files, topics and columns the latest pass took, and which it left."""
        own = (note for note in self._notes if note.level is Level.OK)
        return [*own, *(note for log in self._logs() for note in log.reading.notes())]

    @property
    def warnings(self) -> list[Diagnostic]:
        """What the latest pass dropped or doubted. It is complete when that pass has ended."""
        motion = [each for each in motion_findings(self._legs.table(), self._settings.gnss) if each.level]
        trusts_gnss = not (blames_the_receiver(motion) or self._clock_warnings())
        imu = (Diagnostic("IMU", Level.WARN, finding) for finding in self._imu_check.findings(trusts_gnss=trusts_gnss))
        return [*imu, *self.reading_warnings, *motion]

    @property
    def reading_warnings(self) -> list[Diagnostic]:
        """The `warnings` about the files, without those about what the sensors measured."""
        return [
            *(note for note in self._notes if note.level is not Level.OK),
            *(warning for log in self._logs() for warning in log.reading.warnings()),
            *self._clock_warnings(),
            *self._trips.warnings(self.path.name or self.path.resolve().name),
        ]

    def _clock_warnings(self) -> list[Diagnostic]:
        return clock_warnings(self._gnss, self._logs()[1:], self._calibration, self._settings)

    def _logs(self) -> tuple[Log, ...]:
        return self._gnss, *self._others, *(station._log for station in self.stations)


def open_recording(path: Path, settings: SensorSettings = _DEFAULTS) -> Recording:
    path = Path(path)
    try:
        if not path.exists():
            raise InputError("does not exist", path)
        path, contents = open_folder(path, settings) if path.is_dir() else (path, open_file(path, settings))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", error.filename or path) from error
    _require_fixes(contents.gnss)
    return Recording(path, contents.gnss, contents.others, contents.stations, settings, contents.notes)


def is_recording(path: Path) -> bool:
    """By its content. A CSV table may be a map as well, so it does not count."""
    try:
        if path.is_dir():
            names = [file.name.lower() for file in path.iterdir()]
            marks = (name.startswith("gnss.") or name.endswith(".bag") or is_bag_part(name) for name in names)
            return any(marks) or "metadata.yaml" in names or phyphox.is_export(path)
        kind = format_of(path)
        if kind is Format.PACKED:
            return any(name.endswith("meta/time.csv") for name in zip_members(path))
    except (InputError, OSError):
        return False
    is_a_database = (
        kind is Format.BAG and path.suffix.lower() not in BAG_SUFFIXES and head_of(path).startswith("SQLite")
    )
    return kind is not Format.TABLE and not is_a_database


def _require_fixes(log: Log) -> None:
    path = log.unpacked_from[1] if log.unpacked_from else log.reading.path
    first = [fix.time for fix in islice(log.fixes(), 2)]
    if not first:
        doubts = "".join(f"; {warning.message}" for warning in log.reading.warnings() if warning.values)
        raise InputError(f"has no fixes: no row or epoch in it holds a valid position{doubts}", path)
    if len(first) == 2 and _SPREADSHEET_DAYS[0] < first[0] < _SPREADSHEET_DAYS[1] and first[1] - first[0] < 1e-3:
        cause = (
            f"has times such as {first[0]}, which look like a spreadsheet's days: format the column as date and time"
        )
        raise InputError(cause, path)
