"""A GNSS log of any format as epochs, for the driver to play."""

from collections.abc import Iterator
from pathlib import Path

from rail_sensors.files import open_file
from rail_sensors.formats.signatures import Format, format_of
from rail_sensors.logs import GnssLog
from rail_sensors.nmea.epochs import Epoch, epoch_at
from rail_sensors.nmea.log import read_epochs
from rail_sensors.reading import Reading
from rail_sensors.samples import GnssFix, NoFix
from rail_sensors.settings import SensorSettings

MOST_AHEAD = 4096  # epochs; the care for stamps reads fewer ahead


def logged_epochs(path: Path, settings: SensorSettings) -> Iterator[Epoch]:
    """With their stamps mended as in a replay. A sample has no place for NMEA's VDOP and PDOP, so they wait here."""
    dops: dict[tuple[object, ...], tuple[float | None, float | None]] = {}

    def read_nmea(reading: Reading) -> Iterator[GnssFix | NoFix]:
        for epoch in read_epochs(reading, settings.gnss.date):
            dops[epoch.sample[1:]] = epoch.vdop, epoch.pdop
            if len(dops) > MOST_AHEAD:
                del dops[next(iter(dops))]
            yield epoch.sample

    log = GnssLog(path, read_nmea) if format_of(path) is Format.NMEA else open_file(path, settings).gnss
    for sample in log.samples():
        if isinstance(sample, GnssFix | NoFix):
            yield epoch_at(sample, *dops.get(sample[1:], (None, None)))
