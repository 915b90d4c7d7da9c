"""Writes a run folder."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from rail_common.atomic import replacing_files
from rail_common.table import writing_table
from rail_sensors.calibration import course_from_yaw
from rail_sensors.csv_logs import IMU_COLUMNS, POSITION_COLUMNS
from rail_sensors.manifest import Manifest, read_manifest, write_manifest
from rail_sensors.samples import GnssFix, ImuSample, NoFix, Sample, WheelSample
from rail_sensors.station_log import StationLog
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
_Row = tuple[str, Sequence[object]]  # a file, and cells for it


def write_run_folder(
    folder: Path,
    samples: Iterable[Sample],
    stations: Iterable[StationLog] = (),
    truth: Iterable[TruthPoint] = (),
    calibrated: Collection[str] = (),
) -> None:
    """No file is replaced until all are written. Files that an earlier call wrote and this one does not are removed."""
    earlier = read_manifest(folder).files
    with replacing_files(folder) as scratch:
        names = _write_tables(scratch, _rows(samples, stations, truth))
        sensors = tuple(sensor for sensor in calibrated if f"{sensor}.csv" in names)
        write_manifest(scratch, Manifest(sensors, names))
    for path in folder.iterdir():
        if path.name in earlier and path.name not in names:
            path.unlink()


def _write_tables(folder: Path, rows: Iterable[_Row]) -> tuple[str, ...]:
    writers: dict[str, Callable[[Iterable[object]], None]] = {}
    with ExitStack() as stack:
        for name, cells in rows:
            if name not in writers:
                writers[name] = stack.enter_context(writing_table(folder / name, _COLUMNS.get(name, _GNSS_COLUMNS)))
            writers[name](cells)
    return tuple(writers)


def _rows(samples: Iterable[Sample], stations: Iterable[StationLog], truth: Iterable[TruthPoint]) -> Iterator[_Row]:
    yield from map(_row, samples)
    for number, station in enumerate(stations, 1):
        log = f"station-{number}.csv"  # a station's name need not be a legal file name
        for index, fix in enumerate(station.fixes()):
            if index == 0:  # a station that never had a fix would name a file that does not exist
                yield "stations.csv", (station.name, station.latitude, station.longitude, log)
            yield log, _row(fix)[1]
    yield from (("truth.csv", point) for point in truth)


def _row(sample: Sample) -> _Row:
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
