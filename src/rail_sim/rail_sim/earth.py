"""WGS 84 for whole arrays. Latitude and longitude are in degrees."""

from functools import cache

import numpy as np
from pyproj import Transformer

from rail_map.geodesy import ECCENTRICITY_SQUARED, EQUATOR_M
from rail_sim.noise import Array

EARTH_RATE_RADPS = 7.292115e-5


def radii(latitudes: Array, altitudes: Array | float = 0.0) -> tuple[Array, Array]:
    """Metres in a radian of longitude and of latitude."""
    angle = np.radians(latitudes)
    w = 1 - ECCENTRICITY_SQUARED * np.sin(angle) ** 2
    prime_vertical = EQUATOR_M / np.sqrt(w)
    return (prime_vertical + altitudes) * np.cos(angle), prime_vertical * (1 - ECCENTRICITY_SQUARED) / w + altitudes


def shifted(latitudes: Array, longitudes: Array, east_m: Array, north_m: Array) -> tuple[Array, Array]:
    east, north = radii(latitudes)
    return latitudes + np.degrees(north_m / north), (longitudes + np.degrees(east_m / east) + 180) % 360 - 180


def separation(from_latitudes: Array, from_longitudes: Array, latitudes: Array, longitudes: Array) -> Array:
    """Rows of metres east and north: the inverse of `shifted`."""
    east, north = radii(from_latitudes)
    eastward = (longitudes - from_longitudes + 180) % 360 - 180
    return np.column_stack([np.radians(eastward) * east, np.radians(latitudes - from_latitudes) * north])


def normal_gravity(latitudes: Array, altitudes: Array) -> Array:
    """Somigliana's formula with the free-air term, in m/s²."""
    sine_squared = np.sin(np.radians(latitudes)) ** 2
    surface = 9.7803253359 * (1 + 1.931852652e-3 * sine_squared) / np.sqrt(1 - ECCENTRICITY_SQUARED * sine_squared)
    return np.asarray(surface * (1 - 2 * altitudes / EQUATOR_M))


def local_axes(latitudes: Array, longitudes: Array) -> Array:
    """For each place, the matrix whose columns are east, north and up in earth-fixed axes."""
    phi, lam = np.radians(latitudes), np.radians(longitudes)
    east = np.column_stack([-np.sin(lam), np.cos(lam), np.zeros_like(lam)])
    up = np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    return np.stack([east, np.cross(up, east), up], axis=2)


def to_cartesian(latitudes: Array, longitudes: Array, altitudes: Array) -> Array:
    return np.column_stack(_transformer().transform(longitudes, latitudes, altitudes))


def to_geodetic(points: Array) -> tuple[Array, Array, Array]:
    x, y, z = points.T
    longitudes, latitudes, altitudes = _transformer().transform(x, y, z, direction="INVERSE")
    return latitudes, longitudes, altitudes


@cache
def _transformer() -> Transformer:
    return Transformer.from_pipeline("+proj=cart +ellps=WGS84")
