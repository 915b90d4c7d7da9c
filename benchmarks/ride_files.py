"""One made-up ride, written as each logger would write it. Tests and figures read these files back."""

import io
import json
import math
import zipfile
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from functools import reduce
from operator import xor

from pyproj import Geod

from rail_sensors.calibration import course_from_yaw, yaw_from_course
from rail_sensors.samples import GnssFix

START = 1_750_000_000.0
LEAP_SECONDS, GEOID_M = 18, 44.0

Ride = Sequence[GnssFix]

_WGS84 = Geod(ellps="WGS84")


def ride(
    count: int,
    rate_hz: float = 1.0,
    start: float = START,
    place: tuple[float, float] = (49.2, 16.1),
    course: float = 20.0,
) -> list[GnssFix]:
    """Exact fixes of a train whose speed swings about 20 m/s, on a slight curve."""
    fixes, (latitude, longitude) = [], place
    for index in range(count):
        time = index / rate_hz
        speed_mps, yaw_rad = _speed(time), yaw_from_course(course + 0.2 * time)
        fixes.append(GnssFix(round(start + time, 3), latitude, longitude, 294.0, speed_mps, yaw_rad, satellites=11))
        half_way = time + 0.5 / rate_hz
        longitude, latitude, _ = _WGS84.fwd(longitude, latitude, course + 0.2 * half_way, _speed(half_way) / rate_hz)
    return fixes


def _speed(time: float) -> float:
    return 20 + 4 * math.sin(time / 7) + 3 * math.sin(time / 17.3)


def moment(time: float) -> datetime:
    return datetime.fromtimestamp(time, UTC)


def _iso(time: float) -> str:
    return moment(time).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _course(fix: GnssFix) -> float:
    return round(course_from_yaw(fix.yaw_rad or 0.0), 4) % 360


def nmea_epoch(fix: GnssFix, clock: str | None = None, talker: str = "GN") -> bytes:
    """`clock` replaces the time of day."""

    def angle(degrees: float, letters: str, width: int) -> str:
        whole, minutes = divmod(round(abs(degrees) * 60, 6), 60)
        return f"{whole:0{width}.0f}{minutes:09.6f},{letters[degrees < 0]}"

    clock = clock or f"{moment(fix.time):%H%M%S.%f}"[:9]
    place = f"{angle(fix.latitude, 'NS', 2)},{angle(fix.longitude, 'EW', 3)}"
    motion = f"{(fix.speed_mps or 0) * 3600 / 1852:.3f},{_course(fix):.2f}"
    bodies = (
        f"{talker}RMC,{clock},A,{place},{motion},{moment(fix.time):%d%m%y},,,A",
        f"{talker}GGA,{clock},{place},1,11,0.9,{(fix.altitude or 0) - GEOID_M},M,{GEOID_M},M,,",
    )
    return "".join(f"${body}*{reduce(xor, body.encode()):02X}\r\n" for body in bodies).encode()


def nmea(fixes: Ride) -> bytes:
    return b"".join(map(nmea_epoch, fixes))


def ubx_epoch(fix: GnssFix, **changes: float) -> bytes:
    from pyubx2 import GET, UBXMessage

    at = moment(round(fix.time))
    fields = {"year": at.year, "month": at.month, "day": at.day, "hour": at.hour, "min": at.minute, "second": at.second}
    fields |= {"nano": round((fix.time - round(fix.time)) * 1e9), "validDate": 1, "validTime": 1, "fullyResolved": 1}
    fields |= {"fixType": 3, "gnssFixOk": 1, "numSV": 11, "lat": fix.latitude, "lon": fix.longitude, "hAcc": 900}
    fields |= {"height": round(1000 * (fix.altitude or 0)), "gSpeed": round(1000 * (fix.speed_mps or 0))}
    return bytes(UBXMessage("NAV", "NAV-PVT", GET, **fields | {"headMot": _course(fix)} | changes).serialize())


def ubx(fixes: Ride) -> bytes:
    return b"".join(map(ubx_epoch, fixes))


def gpx(fixes: Ride) -> bytes:
    """Written by gpxpy, in version 1.0, which has speed and course."""
    import gpxpy.gpx as model

    segment, track, document = model.GPXTrackSegment(), model.GPXTrack(), model.GPX()
    for fix in fixes:
        point = model.GPXTrackPoint(
            fix.latitude, fix.longitude, (fix.altitude or 0) - GEOID_M, moment(fix.time), speed=fix.speed_mps
        )
        point.course, point.geoid_height, point.satellites = _course(fix), GEOID_M, fix.satellites
        segment.points.append(point)
    track.segments.append(segment)
    document.tracks.append(track)
    return document.to_xml("1.0").encode()


def gpsd_epoch(fix: GnssFix, **changes: object) -> bytes:
    report = {"class": "TPV", "device": "/dev/ttyACM0", "mode": 3, "time": _iso(fix.time), "lat": fix.latitude}
    report |= {"lon": fix.longitude, "altHAE": fix.altitude, "track": _course(fix), "speed": fix.speed_mps}
    return json.dumps(report | changes).encode() + b"\r\n"


def gpsd(fixes: Ride) -> bytes:
    return b'{"class":"VERSION","release":"3.25"}\r\n' + b"".join(map(gpsd_epoch, fixes))


def rtklib(fixes: Ride) -> bytes:
    lines = [
        "% program   : RTKPOST ver.2.4.3",
        "%  GPST  latitude(deg) longitude(deg)  height(m)  Q  ns  vn(m/s) ve(m/s)",
    ]
    for fix in fixes:
        north, east = ((fix.speed_mps or 0) * part(fix.yaw_rad or 0) for part in (math.sin, math.cos))
        time = f"{moment(fix.time + LEAP_SECONDS):%Y/%m/%d %H:%M:%S.%f}"[:-3]
        lines.append(f"{time} {fix.latitude:14.9f} {fix.longitude:14.9f} {fix.altitude} 5 11 {north:.4f} {east:.4f}")
    return "".join(f"{line}\n" for line in lines).encode()


def gnss_logger(fixes: Ride) -> bytes:
    lines = ["# Fix,Provider,LatitudeDegrees,LongitudeDegrees,AltitudeMeters,SpeedMps,AccuracyMeters,BearingDegrees,"]
    lines[0] += "UnixTimeMillis"
    for fix in fixes:
        ms = round(fix.time * 1000)
        lines += [f"UncalAccel,{ms},1,0.1,0.2,9.8,0,0,0", f"UncalGyro,{ms},1,0.0,0.0,0.01,0,0,0"]
        lines.append(f"Fix,NLP,{fix.latitude:.2f},{fix.longitude:.2f},,,800,,{ms - 7}")
        lines.append(f"Fix,GPS,{fix.latitude},{fix.longitude},{fix.altitude},{fix.speed_mps},3.8,{_course(fix)},{ms}")
    return "".join(f"{line}\n" for line in lines).encode()


def phyphox_tables(fixes: Ride) -> dict[str, str]:
    def rows(header: Sequence[str], values: Sequence[Sequence[float]]) -> str:
        lines = [",".join(f'"{name}"' for name in ("Time (s)", *header))]
        return "".join(f"{line}\n" for line in lines + [",".join(f"{each:.9E}" for each in row) for row in values])

    start = fixes[0].time
    location = ["Latitude (°)", "Longitude (°)", "Height (m)", "Velocity (m/s)", "Direction (°)"]
    places = [(fix.time - start, *fix[1:5], _course(fix)) for fix in fixes]
    ticks = [index / 10 for index in range(2 * len(fixes))]
    axes = "Acceleration {} (m/s^2)", "Linear Acceleration {} (m/s^2)", "Gyroscope {} (rad/s)"
    force, linear, rate = ([name.format(axis) for axis in "xyz"] for name in axes)
    return {
        "Location.csv": rows(location, places),  # type: ignore[arg-type]
        "Accelerometer.csv": rows(force, [(time, 0.1, 0.2, 9.8) for time in ticks]),
        "Linear Acceleration.csv": rows(linear, [(time, 0.1, 0.2, 0.0) for time in ticks]),
        "Gyroscope.csv": rows(rate, [(time - 0.025, 0, 0, (time - 0.025) / 1e4) for time in [*ticks, len(ticks) / 10]]),
        "meta/time.csv": f'"event","experiment time","system time","system time text"\n"START",0.0E0,{start:.3f},"x"\n',
    }


def zipped(files: Mapping[str, str | bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def phyphox(fixes: Ride) -> bytes:
    return zipped(phyphox_tables(fixes))


def logger_csv(fixes: Ride) -> bytes:
    """As a hand-held logger exports it: a date beside the time, hemispheres, and a speed with no unit."""
    lines = ["INDEX,UTC DATE,UTC TIME,MS,VALID,LATITUDE,N/S,LONGITUDE,E/W,HEIGHT,SPEED,HEADING"]
    for index, fix in enumerate(fixes):
        time = f"{moment(fix.time):%Y/%m/%d,%H:%M:%S,%f}"[:-3]
        place = f"{abs(fix.latitude)},{'NS'[fix.latitude < 0]},{abs(fix.longitude)},{'EW'[fix.longitude < 0]}"
        lines.append(f"{index},{time},SPS,{place},{fix.altitude},{3.6 * (fix.speed_mps or 0):.4f},{_course(fix)}")
    return "".join(f"{line}\n" for line in lines).encode()


WRITERS: dict[str, Callable[[Ride], bytes]] = {
    "GPX": gpx,
    "UBX": ubx,
    "gpsd": gpsd,
    "RTKLIB": rtklib,
    "GnssLogger": gnss_logger,
    "phyphox": phyphox,
    "CSV": logger_csv,
    "NMEA": nmea,
}
