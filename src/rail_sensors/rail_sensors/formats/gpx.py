"""Reads the track points of GPX 1.0 and 1.1, as a stream."""

from collections import Counter
from collections.abc import Iterator

from rail_common.errors import InputError
from rail_common.markup import CutShortError, Tag, iter_xml
from rail_sensors.formats.values import count, located, number, yaw
from rail_sensors.position_types import fix_type_of
from rail_sensors.reading import MOST_NAMES, NO_GEOID, NOT_FROM_SATELLITES, Reading, taken_and_left
from rail_sensors.samples import GnssFix, NoFix
from rail_sensors.timing.scales import parse_stamp

# GPX 1.1 has no speed or course, so Garmin, OsmAnd, GPSLogger and others put them among its extensions, in these units.
_TAKEN = ("time", "ele", "geoidheight", "fix", "src", "sat", "hdop", "speed", "course", "bearing", "hacc", "accuracy")


def read_gpx(reading: Reading) -> Iterator[GnssFix | NoFix]:
    points: Counter[str] = Counter()
    tags: dict[str, None] = {}
    timed = 0
    try:
        for point in iter_xml(reading.path, ("trkpt", "rtept", "wpt")):
            points[point.name] += 1
            if point.name != "trkpt":
                continue
            values = dict(_leaves(point))
            tags |= dict.fromkeys(name for name in values if name in _TAKEN or len(tags) < 4 * MOST_NAMES)
            if not values.get("time"):
                reading.drop("track point with no time", point.line)
            elif values.get("src", "").lower() == "network":
                reading.drop(NOT_FROM_SATELLITES, point.line)
            else:
                timed += 1
                yield _epoch(point, values, reading)
    except CutShortError as error:
        if not timed:
            raise
        reading.warn(f"was cut off on line {error.line}, and is read as far as it goes")
    if not timed:
        raise InputError("has no track point with a time: it is a planned route, and not a recording", reading.path)
    left = [f"{total:,} {name}" for name, total in points.items() if name != "trkpt"]
    taken = [name for name in tags if name in _TAKEN]
    reading.note(
        taken_and_left("GPX track points with", taken, [*(name for name in tags if name not in _TAKEN), *left])
    )


def _leaves(tag: Tag) -> Iterator[tuple[str, str]]:
    """The point's own tags come last, so that they win over an extension of the same name."""
    for child in sorted(tag.children, key=lambda child: not child.children):
        yield from _leaves(child) if child.children else [(child.name.lower(), child.text)]


def _epoch(point: Tag, values: dict[str, str], reading: Reading) -> GnssFix | NoFix:
    try:
        try:
            time = parse_stamp(values["time"])
        except ValueError as error:
            raise ValueError(f"time is {values['time'][:60]!r}, which {error}") from None
        if not {"lat", "lon"} <= point.attributes.keys():
            raise ValueError("has a track point without lat and lon")
        above_sea, geoid = number(values.get("ele"), "ele"), number(values.get("geoidheight"), "geoidheight")
        if above_sea is not None and geoid is None:
            reading.note(NO_GEOID)
        return located(
            time,
            number(point.attributes["lat"], "lat"),
            number(point.attributes["lon"], "lon"),
            altitude=None if above_sea is None or geoid is None else round(above_sea + geoid, 6),
            speed_mps=number(values.get("speed"), "speed", low=0),
            yaw_rad=yaw(values.get("course") or values.get("bearing"), "course"),
            fix_type=fix_type_of(values.get("fix", "")),
            hdop=number(values.get("hdop"), "hdop", low=0) or None,
            satellites=count(values.get("sat"), "sat"),
            sigma_m=number(values.get("hacc") or values.get("accuracy"), "accuracy", low=0) or None,
        )
    except ValueError as error:
        raise InputError(str(error), reading.path, point.line) from None
