"""Reads the logs of Google's GnssLogger for Android: its Fix rows, and its accelerometer and gyroscope."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from rail_common.errors import InputError
from rail_sensors.formats import phone_imu
from rail_sensors.formats.values import count, located, number, numbered_lines, yaw
from rail_sensors.reading import MOST_NAMES, NOT_FINITE, Reading, taken_and_left
from rail_sensors.samples import GnssFix, ImuSample, NoFix
from rail_sensors.tables.names import key_of

_FORCES, _RATES = ("Accel", "UncalAccel"), ("Gyro", "UncalGyro")  # best first
_SATELLITES, _FUSED = "Fix (GPS)", "Fix (FLP)"
_PROVIDERS = {"gps": _SATELLITES, "gnss": _SATELLITES, "flp": _FUSED, "fused": _FUSED}
_COLUMNS = {  # as version 3 and version 1 name them
    "time": ("unixtimemillis", "utctimeinms"),
    "latitude": ("latitudedegrees", "latitude"),
    "longitude": ("longitudedegrees", "longitude"),
    "altitude": ("altitudemeters", "altitude"),  # Android gives it above the ellipsoid
    "speed": ("speedmps", "speed"),
    "bearing": ("bearingdegrees", "bearing"),
    "accuracy": ("accuracymeters", "accuracy"),
    "signals": ("numberofusedsignals",),
    "mock": ("mocklocation",),
}
_OTHER_SEPARATOR = re.compile(r"[^,;\t]{0,20}([;\t])")
_DEFAULT_HEADER = "Fix,Provider,Latitude,Longitude,Altitude,Speed,Accuracy,Bearing,UnixTimeMillis"


class GnssLoggerFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._kinds: dict[str, None] = {}
        for _, line, _ in _lines(Reading(path)):
            kind = _kind(line)
            if line[0] != "#" and (len(self._kinds) < MOST_NAMES or kind in (_SATELLITES, *_FORCES, *_RATES)):
                self._kinds[kind] = None
        self._imu = [kind for kinds in (_FORCES, _RATES) if (kind := _first(kinds, self._kinds))]

    @property
    def has_imu(self) -> bool:
        return len(self._imu) == 2

    def note(self, *, takes_nmea: bool, takes_imu: bool) -> str:
        taken = [
            "NMEA" if takes_nmea else _first((_SATELLITES, _FUSED), self._kinds),
            *(self._imu if takes_imu else ()),
        ]
        return taken_and_left("GnssLogger's rows", taken, [kind for kind in self._kinds if kind not in taken])

    def read_fixes(self, reading: Reading) -> Iterator[GnssFix | NoFix]:
        if not (wanted := _first((_SATELLITES, _FUSED), self._kinds)):
            remedy = "turn on Location in the app, or compute a .pos file from its RINEX with RTKLIB"
            raise InputError(f"is a GnssLogger log with no Fix row from GPS: {remedy}", self._path)
        if wanted == _FUSED:
            reading.warn(
                "has only the phone's fused positions, which are smoothed and may come from Wi-Fi: log GPS too"
            )
        columns, width = _columns(_DEFAULT_HEADER), 0
        for line_number, line, is_whole in _lines(reading):
            try:
                if line.partition(",")[2].startswith("Provider,"):
                    columns = _columns(line)
                elif _kind(line) == wanted:
                    cells = line.split(",")
                    if not is_whole and (
                        len(cells) < width or len(cells) <= columns["time"] or len(cells[columns["time"]]) < 13
                    ):
                        reading.drop("last line is cut short", line_number)
                    else:
                        yield _epoch(
                            {name: cells[index].strip() for name, index in columns.items() if index < len(cells)}
                        )
                    width = len(cells)
            except ValueError as error:
                raise InputError(str(error), reading.path, line_number) from None

    def read_imu(self, reading: Reading) -> Iterator[ImuSample]:
        return phone_imu.joined(_vectors(reading, self._imu[0]), _vectors(reading, self._imu[1]), reading)


def _lines(reading: Reading) -> Iterator[tuple[int, str, bool]]:
    """With plain commas between the cells, also where a spreadsheet has saved the log."""
    for line_number, line, is_whole in numbered_lines(reading):
        if separator := _OTHER_SEPARATOR.match(line):
            line = line.replace(",", ".").replace(separator[1], ",")
        yield line_number, line.replace('"', "").replace(", ", ",") or ",", is_whole


def _first(wanted: Collection[str], found: Collection[str]) -> str:
    return next((kind for kind in wanted if kind in found), "")


def _kind(line: str) -> str:
    kind, provider, *_ = *line[:80].split(",", 2), ""
    return _PROVIDERS.get(provider.strip().lower(), f"Fix ({provider[:20]})") if kind == "Fix" else kind


def _columns(header: str) -> dict[str, int]:
    keys = [key_of(name) for name in header.split(",")]
    columns = {name: keys.index(key) for name, names in _COLUMNS.items() for key in names if key in keys}
    if missing := [name for name in ("time", "latitude", "longitude") if name not in columns]:
        raise ValueError(f"has no {', '.join(missing)} in the header of its Fix rows")
    return columns


def _epoch(cells: dict[str, str]) -> GnssFix | NoFix:
    cells = {name: cell for name, cell in cells.items() if cell.lower() != "null"}
    if (milliseconds := number(cells.get("time"), "UnixTimeMillis", low=0)) is None:
        raise ValueError("has a Fix row with no time")
    if cells.get("mock", "").lower() in ("1", "true"):
        return NoFix(milliseconds / 1000)
    return located(
        milliseconds / 1000,
        number(cells.get("latitude"), "latitude"),
        number(cells.get("longitude"), "longitude"),
        altitude=number(cells.get("altitude"), "altitude"),
        speed_mps=number(cells.get("speed"), "speed", low=0),
        yaw_rad=yaw(cells.get("bearing"), "bearing"),
        satellites=count(cells.get("signals"), "NumberOfUsedSignals") or None,
        sigma_m=number(cells.get("accuracy"), "accuracy", low=0) or None,
    )


def _vectors(reading: Reading, kind: str) -> Iterator[phone_imu.Timed]:
    """Such a row is its kind, the time in milliseconds, the time since boot, and the three axes."""
    for line_number, line, is_whole in _lines(reading):
        if line.startswith(f"{kind},"):
            cells = [*line.split(","), *[""] * 5]
            try:
                time, x, y, z = (number(cells[index], kind) for index in (1, 3, 4, 5)) if is_whole else [None] * 4
            except ValueError as error:
                raise InputError(str(error), reading.path, line_number) from None
            if time is None or x is None or y is None or z is None:
                reading.drop(NOT_FINITE if is_whole else "last line is cut short", line_number)
            else:
                yield time / 1000, (x, y, z)
