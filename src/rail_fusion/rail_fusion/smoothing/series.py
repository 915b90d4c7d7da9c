"""Small tools for columns of numbers, in which NaN means unknown."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter1d

from rail_map.geodesy import ECCENTRICITY_SQUARED, EQUATOR_M

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


def runs_of(mask: Mask) -> list[slice]:
    """Each unbroken run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(first, end) for first, end in edges.reshape(-1, 2).tolist()]


def filled(at: Array, values: Array, default: float = 0.0) -> Array:
    """Unknown values are interpolated between the known ones."""
    known = ~np.isnan(values)
    return np.interp(at, at[known], values[known]) if known.any() else np.full_like(at, default)


def local_mean(values: Array, width: float) -> Array:
    """The Gaussian mean of the known values round each one, along the last axis. `width` is its sigma, in items."""
    known = ~np.isnan(values)
    total = gaussian_filter1d(np.where(known, values, 0.0), width, mode="constant")
    weight = gaussian_filter1d(known.astype(float), width, mode="constant")
    return np.asarray(np.where(weight > 0, total / np.maximum(weight, 1e-300), np.nan))


def smoothed(values: Array, width: float) -> Array:
    """Like `local_mean` for values that are all known, but a steady rise is kept right up to the ends."""
    margin = round(4 * width) + 1
    return np.asarray(gaussian_filter1d(np.pad(values, margin, "reflect", reflect_type="odd"), width)[margin:-margin])


def integral(at: Array, rates: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(np.diff(at) * (rates[1:] + rates[:-1]) / 2)])


def wrapped(angles: ArrayLike, turn: float = 2 * np.pi) -> Array:
    return np.asarray((np.asarray(angles) + turn / 2) % turn - turn / 2)


def metres_per_degree(latitudes: ArrayLike) -> tuple[Array, Array]:
    """Eastward and northward."""
    angles = np.radians(latitudes)
    w = 1 - ECCENTRICITY_SQUARED * np.sin(angles) ** 2
    prime_vertical = np.radians(EQUATOR_M) / np.sqrt(w)
    return prime_vertical * np.cos(angles), prime_vertical * (1 - ECCENTRICITY_SQUARED) / w


def separation(
    from_latitudes: ArrayLike, from_longitudes: ArrayLike, latitudes: ArrayLike, longitudes: ArrayLike
) -> NDArray[np.complex128]:
    """Metres to places nearby, as east + north * 1j."""
    east_m, north_m = metres_per_degree(np.add(latitudes, from_latitudes) / 2)
    east = wrapped(np.subtract(longitudes, from_longitudes), 360) * east_m
    return np.asarray(east + 1j * np.subtract(latitudes, from_latitudes) * north_m)


def displaced(latitudes: Array, longitudes: Array, by: NDArray[np.complex128]) -> tuple[Array, Array]:
    """The inverse of `separation`, over some hundred metres."""
    east_m, north_m = metres_per_degree(latitudes)
    return latitudes + by.imag / north_m, wrapped(longitudes + by.real / east_m, 360)
