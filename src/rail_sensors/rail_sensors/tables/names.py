"""The usual names of columns. A name is a stem and perhaps a unit, in any case and with any punctuation."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

KNOT_MPS, MILE_AN_HOUR_MPS = 1852 / 3600, 0.44704

Units = Mapping[str, float]  # what a value is multiplied by; NaN where only the data can show it

_SYMBOLS = str.maketrans({"°": "deg", "º": "deg", "µ": "u", "μ": "u", "²": "2"})
_SOURCES = ("", "gps", "gnss", "location", "field", "imu", "wheel", "odometer")


def key_of(header: str) -> str:
    return re.sub(r"[^a-z0-9]", "", header[:80].translate(_SYMBOLS).lower())


def _units(*groups: tuple[str, float]) -> Units:
    return {name.strip("-"): factor for names, factor in groups for name in names.split()}


@dataclass(frozen=True)
class Quantity:
    stems: str  # best first
    units: Units

    def find(self, keys: Mapping[str, int]) -> list[tuple[int, str, float]]:
        """The index, stem and factor of each column that is named so, best first."""
        return [
            (index, stem, self.units[key[len(source + stem) :]])
            for stem in self.stems.split()
            for key, index in keys.items()
            if stem in key
            for source in _SOURCES
            if key.startswith(source + stem) and key[len(source + stem) :] in self.units
        ]


_PLAIN = _units(("-", 1.0))
_ANGLE = _units(
    ("- deg degree degrees dd wgs84 true degtrue", 1.0), ("rad radians", math.degrees(1)), ("e7 dege7", 1e-7)
)
_LENGTH = _units(("- m meters metres", 1.0), ("cm", 0.01), ("mm", 0.001), ("ft feet", 0.3048))
_SPEED = _units(
    ("mps ms msec meterspersecond metrespersecond", 1.0),
    ("kmh kph kmph", 1 / 3.6),
    ("kn kt kts knot knots", KNOT_MPS),
    ("mph", MILE_AN_HOUR_MPS),
    ("cms", 0.01),
    ("mms", 0.001),
    ("-", math.nan),
)
SPEED_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "knots": KNOT_MPS, "mph": MILE_AN_HOUR_MPS, "cm/s": 0.01, "mm/s": 0.001}

LATITUDE = Quantity("latitude lat latitudens breite breitengrad", _ANGLE)
LONGITUDE = Quantity(
    "longitude lon lng long longitudeew lnge lngengrad laenge laengengrad", _ANGLE
)  # Länge loses its ä
ELLIPSOIDAL = Quantity(
    "altitudeellipsoid altitudewgs84 altellipsoid althae hae ellipsoidalheight ellipsoidheight heightellipsoid "
    "heightwgs84 altitude alt elevation ele height",
    _LENGTH,
)
ABOVE_SEA = Quantity("altitudemsl altmsl hmsl msl heightmsl mslaltitude orthometricheight", _LENGTH)
GEOID = Quantity("geoidseparation geoidsep geoidheight undulation", _LENGTH)
SPEED = Quantity("speed groundspeed speedoverground sog gspeed spd spdovergrnd velocity vel geschwindigkeit", _SPEED)
NORTHWARD = Quantity("veln velnorth velocitynorth northvelocity vnorth vn", {**_SPEED, "": 1.0})
EASTWARD = Quantity("vele veleast velocityeast eastvelocity veast ve", {**_SPEED, "": 1.0})
# A heading may be a compass's, and on a railway `track` and `direction` may be anything. The fixes must bear them out.
DOUBTFUL_COURSES = ("heading", "track", "direction", "azimuth")
COURSE = Quantity(
    f"course cog courseoverground truecourse bearing headmot gcrs trackangle kurs {' '.join(DOUBTFUL_COURSES)}", _ANGLE
)
HDOP = Quantity("hdop horizontaldil", _PLAIN)
SATELLITES = Quantity("satellites satellitesused numsatellites numsats nsats nsat sats numsv satsused satcount", _PLAIN)
SNR = Quantity("snr cn0 cno", _units(("- db dbhz", 1.0)))
SIGMA = Quantity("sigma horizontalaccuracy accuracy hacc horacc eph", _LENGTH)
POSITION_TYPE = Quantity(
    "positiontype postype fixquality ggaquality quality qual fixtype fixstatus fixmode fix q statusstatus "
    "solutiontype solution status mode valid",
    _PLAIN,
)
PROVIDER = Quantity("provider", _PLAIN)

# The settings say what an IMU's units are, so a header's unit is taken only where it is the SI one.
_FORCE, _RATE = _units(("- ms2 mps2 mss", 1.0)), _units(("- rads radps", 1.0))
IMU = {
    **{
        f"a{x}": Quantity(f"a{x} acc{x} accel{x} acceleration{x} accelerometer{x} linearacceleration{x} {x}acc", _FORCE)
        for x in "xyz"
    },
    **{f"g{x}": Quantity(f"g{x} gyr{x} gyro{x} gyroscope{x} angularvelocity{x} w{x} {x}gyro", _RATE) for x in "xyz"},
}
WHEEL_SPEED = Quantity("speed velocity", {unit: factor for unit, factor in _SPEED.items() if unit})
WHEEL_DISTANCE = Quantity("distance dist", _units(("m meters metres", 1.0), ("km", 1000.0), ("mm", 0.001)))
PULSES = Quantity("pulses pulsecount ticks", _PLAIN)
DIRECTION = Quantity("direction", _PLAIN)
