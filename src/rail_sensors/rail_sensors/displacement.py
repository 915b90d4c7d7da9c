"""The way from one fix to another nearby."""

import math

from rail_sensors.samples import GnssFix

_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3  # WGS 84


def east_north_m(start: GnssFix, end: GnssFix) -> tuple[float, float]:
    """By the ellipsoid's radii of curvature half way, which is good to a centimetre over some kilometres."""
    latitude = math.radians(start.latitude + end.latitude) / 2
    w = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    east = math.radians(math.remainder(end.longitude - start.longitude, 360)) * math.cos(latitude) / w**0.5
    north = math.radians(end.latitude - start.latitude) * (1 - _ECCENTRICITY_SQUARED) / w**1.5
    return _EQUATOR_M * east, _EQUATOR_M * north


def distance_m(start: GnssFix, end: GnssFix) -> float:
    return math.hypot(*east_north_m(start, end))


def speed_between(start: GnssFix, end: GnssFix) -> float:
    """The stamps must differ."""
    return distance_m(start, end) / abs(end.time - start.time)
