"""Finds the logs in a run folder."""

from functools import partial
from pathlib import Path

from rail_common.diagnostics import Diagnostic, Level
from rail_common.table import Row, read_table
from rail_sensors import csv_logs
from rail_sensors.logs import Contents, GnssLog, Log, Read, Station
from rail_sensors.nmea.log import looks_like_nmea, read_nmea
from rail_sensors.settings import SensorSettings

_DEFAULTS = SensorSettings()


def open_folder(gnss: Path, files: dict[str, Path], settings: SensorSettings) -> Contents:
    """`files` are by their names in lower case."""
    readers: dict[str, tuple[Read, str]] = {
        "imu.csv": (csv_logs.read_imu, "imu"),
        "odometer.csv": (partial(csv_logs.read_odometer, settings=settings.odometer), "odometer"),
        "references.csv": (csv_logs.read_references, ""),
    }
    others = [Log(files[name], read, sensor=sensor) for name, (read, sensor) in readers.items() if name in files]
    stations = read_stations(files["stations.csv"], settings) if "stations.csv" in files else []
    unread = files.get("gnss.nmea", gnss)
    notes = [] if unread == gnss else [Diagnostic(unread.name, Level.WARN, f"is not read, as {gnss.name} is")]
    return Contents(gnss_file(gnss, settings), others, stations, notes)


def gnss_file(path: Path, settings: SensorSettings) -> Log:
    return GnssLog(path, partial(read_nmea, date=settings.gnss.date) if looks_like_nmea(path) else csv_logs.read_gnss)


def read_stations(path: Path, settings: SensorSettings = _DEFAULTS) -> list[Station]:
    """The stations in a stations.csv, whose logs lie beside it."""
    stations: dict[str, Station] = {}
    for row in read_table(path, ("name", "latitude", "longitude", "file")):
        name = row.text("name")
        if not name or name in stations:
            raise row.error(f"station {name!r} is listed twice" if name else "name is empty")
        stations[name] = Station(name, *row.position(), gnss_file(_station_file(row), settings))
    return list(stations.values())


def _station_file(row: Row) -> Path:
    name = Path(row.text("file").replace("\\", "/"))
    if name.is_absolute() or ".." in name.parts or not (row.path.parent / name).is_file():
        raise row.error(f"file is {row.text('file')!r}, which is not a file in this folder")
    return row.path.parent / name
