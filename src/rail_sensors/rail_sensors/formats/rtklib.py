"""Reads RTKLIB's solution files (RTKLIB 2.4 manual, appendix B.1), in degrees, in degrees and minutes, or ECEF."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from rail_common.errors import InputError
from rail_sensors.formats.values import count, located, number, numbered_lines
from rail_sensors.position_types import CODES
from rail_sensors.reading import NO_GEOID, Reading, taken_and_left
from rail_sensors.samples import FixType, GnssFix, NoFix
from rail_sensors.settings import FixCodes
from rail_sensors.timing.scales import GPS_EPOCH, WEEK_S, parse_stamp, utc_from_gps

_TO_UTC: dict[str, Callable[[float], float]] = {
    "GPST": utc_from_gps,
    "UTC": lambda reading: reading,
    "JST": lambda reading: reading - 9 * 3600,
}
_DEFAULT_HEADER = "GPST latitude(deg) longitude(deg) height(m) Q ns sdn(m) sde(m)"
_TAKEN = ("latitude", "longitude", "height", "x-ecef", "y-ecef", "z-ecef", "Q", "ns", "sdn", "sde", "sdx", "sdy", "sdz")
_VELOCITY = ("ve", "vn")
_SEPARATOR = re.compile(r"[\s,;]+")


@dataclass
class _Layout:
    scale: str
    fields: list[str]  # after the two of the time; an angle in degrees, minutes and seconds has three

    @classmethod
    def of(cls, header: str) -> "_Layout":
        scale, *columns = _SEPARATOR.split(header.strip())
        if any("baseline" in column for column in columns):
            raise ValueError("holds a baseline, and not positions: choose Lat/Lon/Height as RTKLIB's solution format")
        names = [[column.partition("(")[0]] * (3 if "'" in column else 1) for column in columns]
        layout = cls(scale, [name for group in names for name in group])
        if not any({*needed, "Q"} <= set(layout.fields) for needed in (_TAKEN[:2], _TAKEN[3:6])):
            raise ValueError("has no columns of position and Q in its header")
        return layout


def read_rtklib(reading: Reading) -> Iterator[GnssFix | NoFix]:
    layout, is_ellipsoidal = None, True
    for line_number, line, is_whole in numbered_lines(reading):
        try:
            if line[0] in "%#":
                is_ellipsoidal &= _has_ellipsoidal_heights(line, reading)
                if _SEPARATOR.split(line[1:].strip())[0] in _TO_UTC:
                    layout = _told(_Layout.of(line[1:]), reading)
                continue
            if layout is None:
                reading.warn(
                    "has no header, so RTKLIB's defaults are taken: GPS time, degrees. Write it with its header"
                )
                layout = _told(_Layout.of(_DEFAULT_HEADER), reading)
            cells = _SEPARATOR.split(line)
            if not is_whole and len(cells) < 2 + len(layout.fields):
                reading.drop("last line is cut short", line_number)
            else:
                yield _epoch(cells, layout, is_ellipsoidal, reading)
        except ValueError as error:
            raise InputError(str(error), reading.path, line_number) from None


def _has_ellipsoidal_heights(comment: str, reading: Reading) -> bool:
    if "height=Tokyo" in comment:
        raise ValueError("is in the Tokyo datum: choose WGS84 in RTKLIB's output options")
    if is_geodetic := "/geodetic" in comment:
        reading.note(NO_GEOID)
    return not is_geodetic


def _told(layout: _Layout, reading: Reading) -> _Layout:
    names = list(dict.fromkeys(layout.fields))
    taken = [name for name in names if name in (*_TAKEN, *_VELOCITY)]
    time = layout.scale if layout.scale == "UTC" else f"{layout.scale} (turned into UTC)"
    reading.note(taken_and_left("RTKLIB's columns", [time, *taken], [name for name in names if name not in taken]))
    return layout


def _epoch(cells: list[str], layout: _Layout, is_ellipsoidal: bool, reading: Reading) -> GnssFix | NoFix:
    if len(cells) < 2 + len(layout.fields):
        raise ValueError(f"has {len(cells)} fields, but its header needs {2 + len(layout.fields)}")
    texts: dict[str, list[str]] = {}
    for name, cell in zip(layout.fields, cells[2:], strict=False):
        texts.setdefault(name, []).append(cell)
    values = {name: _value(parts, name) for name, parts in texts.items() if name in (*_TAKEN, *_VELOCITY)}
    latitude, longitude, height = values.get("latitude"), values.get("longitude"), values.get("height")
    if "x-ecef" in values:
        latitude, longitude, height = _geodetic(*(values[name] or 0.0 for name in _TAKEN[3:6]))
    quality, east, north = count(values["Q"], "Q") or 0, values.get("ve"), values.get("vn")
    if quality not in CODES[FixCodes.RTKLIB]:
        reading.count("have a Q that is not known, and count as SINGLE")
    # RTKLIB writes zeros where it has not estimated a velocity.
    speed_mps = math.hypot(east, north) or None if east is not None and north is not None else None
    return located(
        _TO_UTC[layout.scale](_reading(cells[0], cells[1])),
        latitude,
        longitude,
        altitude=height if is_ellipsoidal else None,
        speed_mps=speed_mps,
        yaw_rad=math.atan2(north or 0.0, east or 0.0) if speed_mps else None,
        fix_type=CODES[FixCodes.RTKLIB].get(quality, FixType.SINGLE),
        satellites=count(values.get("ns"), "ns"),
        sigma_m=max(abs(values.get(name) or 0.0) for name in _TAKEN[8:]) or None,
    )


def _value(parts: list[str], name: str) -> float | None:
    """One number, or degrees, minutes and seconds."""
    numbers = [number(part, name) for part in parts]
    if None in numbers:
        return None
    size = sum(abs(each or 0.0) / 60**place for place, each in enumerate(numbers[:3]))
    return -size if parts[0].startswith("-") else size


def _reading(first: str, second: str) -> float:
    """Of the solution's clock, from a date and a time, or from a week and its seconds."""
    try:
        if first.isdecimal():
            return round(GPS_EPOCH + int(first[:6]) * WEEK_S + float(second), 6)
        return parse_stamp(f"{first.replace('/', '-')}T{second}")
    except ValueError:
        raise ValueError(f"time is {f'{first} {second}'[:60]!r}, which is no date and time") from None


def _geodetic(x: float, y: float, z: float) -> tuple[float | None, float | None, float | None]:
    if not 6e6 < math.hypot(x, y, z) < 7e6:
        return None, None, None
    longitude, latitude, height = _from_ecef().transform(x, y, z)
    return latitude, longitude, height


@cache
def _from_ecef() -> Any:
    from pyproj import Transformer  # slow to import

    return Transformer.from_crs("EPSG:4978", "EPSG:4979", always_xy=True)
