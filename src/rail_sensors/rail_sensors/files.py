"""Finds the logs in one file, whatever its format."""

import os
import weakref
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from rail_common.archives import unpacked
from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_sensors.formats import phyphox
from rail_sensors.formats.gnss_logger import GnssLoggerFile
from rail_sensors.formats.gpsd import read_gpsd
from rail_sensors.formats.gpx import read_gpx
from rail_sensors.formats.rtklib import read_rtklib
from rail_sensors.formats.signatures import GNSS_LOGGER_ROW, Format, format_of, head_of
from rail_sensors.formats.ubx import read_ubx
from rail_sensors.logs import Contents, GnssLog, Log, Read
from rail_sensors.nmea.log import read_nmea
from rail_sensors.reading import listed
from rail_sensors.settings import SensorSettings
from rail_sensors.tables.gnss import read_gnss


def open_file(path: Path, settings: SensorSettings) -> Contents:
    kind = format_of(path)
    if kind is Format.BAG:
        from rail_sensors.bags.opening import open_bag  # slow to import

        return open_bag(path, settings)
    if kind is Format.PACKED:
        return _open_packed(path, settings)
    readers: dict[Format, Read] = {
        Format.NMEA: partial(read_nmea, date=settings.gnss.date),
        Format.UBX: read_ubx,
        Format.GPX: read_gpx,
        Format.GPSD: read_gpsd,
        Format.RTKLIB: read_rtklib,
        Format.TABLE: partial(read_gnss, settings=settings.gnss),
    }
    if kind is Format.GNSS_LOGGER or (kind is Format.NMEA and GNSS_LOGGER_ROW.search(head_of(path))):
        return _open_gnss_logger(path, readers.get(kind), settings)
    return Contents(GnssLog(path, readers[kind]))


def _open_gnss_logger(path: Path, nmea: Read | None, settings: SensorSettings) -> Contents:
    """NMEA rows, where it has them, tell more of each fix than its Fix rows do."""
    file = GnssLoggerFile(path)
    takes_imu = file.has_imu and settings.imu.topic != "none"
    others = [Log(path, file.read_imu, f"IMU in {path.name}", "imu")] if takes_imu else []
    note = Diagnostic(path.name, Level.OK, file.note(takes_nmea=nmea is not None, takes_imu=takes_imu))
    return Contents(GnssLog(path, nmea or file.read_fixes), others, notes=[note])


def _open_packed(path: Path, settings: SensorSettings) -> Contents:
    """An export of phyphox, or one log. Its scratch folder lasts as long as its logs do."""
    with ExitStack() as stack:
        scratch = stack.enter_context(unpacked(path))
        files = sorted(file for file in scratch.rglob("*") if file.is_file())
        folders = list(dict.fromkeys(file.parent for file in files if file.suffix.lower() == ".csv"))
        if export := next(filter(phyphox.is_export, folders), None):
            contents = phyphox.open_export(export, settings)
        elif len(files) == 1 and format_of(files[0]) not in (Format.PACKED, Format.BAG):
            os.utime(files[0], (path.stat().st_mtime,) * 2)  # an NMEA log with no date takes it from the file's age
            contents = open_file(files[0], settings)
        else:
            names = [file.relative_to(scratch).as_posix() for file in files]
            remedy = (
                "save it as CSV" if "xl/workbook.xml" in names else f"unpack it first (it holds: {listed(names[:5])})"
            )
            raise InputError(f"is a workbook or an archive, but neither one GNSS log nor phyphox's CSV: {remedy}", path)
        for log in (contents.gnss, *contents.others):
            log.unpacked_from = scratch, path
        weakref.finalize(contents.gnss, stack.pop_all().close)
    return contents
