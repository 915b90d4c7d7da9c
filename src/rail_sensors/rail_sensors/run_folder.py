"""Writes a run folder."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Protocol

from rail_common.table import writing_table
from rail_sensors.calibration import course_from_yaw
from rail_sensors.csv_logs import IMU_COLUMNS, POSITION_COLUMNS
from rail_sensors.samples import GnssFix, ImuSample, NoFix, Sample, WheelSample
from rail_sensors.truth import TruthPoint

_GNSS_COLUMNS = (
    *POSITION_COLUMNS,
    *("altitude", "speed_mps", "course_deg", "hdop", "satellites", "snr_db", "position_type", "sigma_m"),
)
_COLUMNS = {
    "gnss.csv": _GNSS_COLUMNS,
    "imu.csv": IMU_COLUMNS,
    "odometer.csv": ("time", "speed_mps", "distance_m"),
    "references.csv": (*POSITION_COLUMNS, "sigma_m", "name"),
    "stations.csv": ("name", "latitude", "longitude", "file"),
    "truth.csv": TruthPoint._fields,
}


class StationLog(Protocol):
    """What the writer needs of a station. `rail_sensors.recording.Station` is one."""

    @property
    def name(self) -> str: ...
    @property
    def latitude(self) -> float: ...
    @property
    def longitude(self) -> float: ...
    def fixes(self) -> Iterable[GnssFix]: ...


def write_run_folder(
    folder: Path, samples: Iterable[Sample], stations: Iterable[StationLog] = (), truth: Iterable[TruthPoint] = ()
) -> None:
    """No file is replaced until all are written. An earlier run's files for sensors that this one lacks are removed."""
    with ExitStack() as stack:
        writers: dict[str, Callable[[Iterable[object]], None]] = {}

        def write(name: str, cells: Sequence[object]) -> None:
            if name not in writers:
                writers[name] = stack.enter_context(writing_table(folder / name, _COLUMNS.get(name, _GNSS_COLUMNS)))
            writers[name](cells)

        for sample in samples:
            write(*_row(sample))
        for number, station in enumerate(stations, 1):
            log = f"station-{number}.csv"  # a station's name need not be a legal file name
            write("stations.csv", (station.name, station.latitude, station.longitude, log))
            for fix in station.fixes():
                write(log, _row(fix)[1])
        for point in truth:
            write("truth.csv", point)
    for name in _COLUMNS.keys() - writers.keys():
        (folder / name).unlink(missing_ok=True)


def _row(sample: Sample) -> tuple[str, Sequence[object]]:
    if isinstance(sample, ImuSample):
        return "imu.csv", (sample.time, *sample.specific_force, *sample.angular_rate)
    if isinstance(sample, WheelSample):
        return "odometer.csv", sample
    if isinstance(sample, NoFix):
        return "gnss.csv", (sample.time, *[None] * 6, sample.satellites, sample.snr_db, "NONE", None)
    if isinstance(sample, GnssFix):
        course = None if sample.yaw_rad is None else round(course_from_yaw(sample.yaw_rad), 9) % 360
        quality = (sample.hdop, sample.satellites, sample.snr_db, sample.fix_type.value, sample.sigma_m)
        return "gnss.csv", (*sample[:5], course, *quality)
    return "references.csv", sample
