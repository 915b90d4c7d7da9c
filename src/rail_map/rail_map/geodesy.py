"""Short distances on the WGS 84 ellipsoid. There is no map projection, so no zone edge or meridian is special."""

import math

EQUATOR_M = 6378137.0
ECCENTRICITY_SQUARED = 6.69437999014e-3


def metres_per_degree(latitude: float) -> tuple[float, float]:
    """Metres in a degree eastward and northward."""
    angle = math.radians(latitude)
    w = 1 - ECCENTRICITY_SQUARED * math.sin(angle) ** 2
    prime_vertical = math.radians(EQUATOR_M) / math.sqrt(w)
    return prime_vertical * math.cos(angle), prime_vertical * (1 - ECCENTRICITY_SQUARED) / w


def wrap_degrees(angle: float) -> float:
    return (angle + 180.0) % 360.0 - 180.0


def wrap_radians(angle: float) -> float:
    return (angle + math.pi) % math.tau - math.pi


def east_north(from_latitude: float, from_longitude: float, latitude: float, longitude: float) -> tuple[float, float]:
    """Metres east and north to a place within some kilometres."""
    east, north = metres_per_degree((from_latitude + latitude) / 2)
    return wrap_degrees(longitude - from_longitude) * east, (latitude - from_latitude) * north


def moved(latitude: float, longitude: float, east_m: float, north_m: float) -> tuple[float, float]:
    """The inverse of `east_north`."""
    rough_north = 110_574.0 + 1120.0 * math.sin(math.radians(latitude)) ** 2  # enough to find the middle latitude
    east, north = metres_per_degree(latitude + north_m / rough_north / 2)
    return latitude + north_m / north, wrap_degrees(longitude + east_m / east)
