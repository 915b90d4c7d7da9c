"""Reads a table of fixes."""

import math
import re
from collections.abc import Callable, Iterator, Sequence

from rail_sensors.reading import NO_GEOID, NOT_FINITE, NOT_FROM_SATELLITES, Reading, listed
from rail_sensors.samples import GnssFix, NoFix
from rail_sensors.settings import GnssSettings
from rail_sensors.tables import clock, names
from rail_sensors.tables.fix_kinds import FixKinds
from rail_sensors.tables.log_table import LogTable
from rail_sensors.tables.names import key_of
from rail_sensors.tables.positions import ANCHORS, Positions
from rail_sensors.tables.velocity import Velocity

_DEFAULTS = GnssSettings()
_NETWORK_PROVIDERS = ("network", "nlp", "cell", "wifi")
_HINTS = {
    "speed_mps": re.compile("speed|velocity|^vel$|^sog|tempo|vitesse"),
    "course_deg": re.compile("course|bearing|heading"),
}
_OTHER_MEANINGS = re.compile("acc|err|sigma|std|var|vertical|limit|max|min|av[eg]|wind|wheel|magnetic|compass")


def read_gnss(
    reading: Reading, settings: GnssSettings = _DEFAULTS, to_unix: Callable[[float], float] | None = None
) -> Iterator[GnssFix | NoFix]:
    """`to_unix` is for a table whose seconds count from a start that another file gives."""
    table = LogTable(reading, ANCHORS, "gnss", settings.columns)
    positions = Positions(table)
    time_of = clock.find_clock(
        table, clock.GNSS, settings.time_unit, settings.date, positions.usual_step_m(), to_unix
    ).time_of
    kinds = FixKinds(table, settings.fix_codes)

    def locate(cells: Sequence[str]) -> GnssFix | None:
        fix = GnssFix(time_of(cells), *positions.of(cells)) if kinds.of(cells) else None
        return fix if fix and math.isfinite(sum(fix[:3])) and any(fix[1:3]) else None

    velocity, height = Velocity(table, locate), _height(table, is_scaled=positions.is_scaled)
    hdop, count = table.column("hdop", names.HDOP), table.column("satellites", names.SATELLITES)
    snr, sigma = table.column("snr_db", names.SNR), table.column("sigma_m", names.SIGMA)
    provider = table.take("provider", next(iter(table.candidates("provider", names.PROVIDER, of_numbers=False)), None))
    _warn_of_what_is_left(table, velocity)
    table.tell()
    for cells in table.records():
        if not math.isfinite(time := time_of(cells)):
            reading.drop(NOT_FINITE, table.line)
            continue
        number, snr_db = table.optional(cells, count, low=0), table.optional(cells, snr, low=0)
        satellites, fix_type = None if number is None else int(number), kinds.of(cells)
        latitude, longitude = (0.0, 0.0) if fix_type is None else positions.of(cells)
        is_finite = math.isfinite(latitude + longitude)
        if fix_type is None or latitude == longitude == 0 or not (is_finite or positions.is_given(cells)):
            yield NoFix(time, satellites, snr_db)
        elif not is_finite:
            reading.drop(NOT_FINITE, table.line)
        elif provider and cells[provider.position].strip().lower() in _NETWORK_PROVIDERS:
            reading.drop(NOT_FROM_SATELLITES, table.line)
        else:
            dilution, sigma_m = table.optional(cells, hdop, low=0) or None, table.optional(cells, sigma, low=0) or None
            speed_mps, yaw_rad = velocity.of(cells)
            yield GnssFix(
                time,
                latitude,
                longitude,
                height(cells),
                speed_mps,
                yaw_rad,
                fix_type,
                dilution,
                satellites,
                snr_db,
                sigma_m,
            )
    kinds.tell(reading)


def _height(table: LogTable, *, is_scaled: bool) -> Callable[[Sequence[str]], float | None]:
    """Above the ellipsoid. Beside scaled angles, a bare `alt` may be in millimetres and is left."""
    found = [each for each in table.candidates("altitude", names.ELLIPSOIDAL) if not (is_scaled and each.stem == "alt")]
    above_sea, geoid = (next(iter(table.candidates("", each)), None) for each in (names.ABOVE_SEA, names.GEOID))
    geoid = geoid if geoid and table.first_cells(geoid.position, 1) else None
    if geoid and found and found[0].stem in ("alt", "elevation", "ele"):  # as GGA and GPX have them
        above_sea, found = found[0], []
    if found or "altitude" in table.named or above_sea is None:
        column = table.take("altitude", next(iter(found), None))
        return lambda cells: table.optional(cells, column)
    if geoid is None:
        table.reading.note(NO_GEOID)
        return lambda _: None
    table.take("height above sea level", above_sea)
    table.take("geoid separation", geoid)

    def height(cells: Sequence[str]) -> float | None:
        total = table.number(cells, above_sea) + table.number(cells, geoid)
        return round(total, 6) if math.isfinite(total) else None

    return height


def _warn_of_what_is_left(table: LogTable, velocity: Velocity) -> None:
    is_taken = {"speed_mps": velocity.has_speed, "course_deg": velocity.has_course}
    for name, hint in _HINTS.items():
        keys = {header: key_of(header) for header in table.left()}
        likely = [header for header, key in keys.items() if hint.search(key) and not _OTHER_MEANINGS.search(key)]
        if likely and not is_taken[name] and name not in table.named and velocity.shows_motion:
            units = " (or speed_kmh, speed_knots, speed_mph)" if name == "speed_mps" else ""
            table.reading.warn(
                f"{listed(likely)} is not read, as neither its name nor the fixes show what it holds: name it in "
                f"sensors.gnss.columns.{name}{units}, or set that to none"
            )
