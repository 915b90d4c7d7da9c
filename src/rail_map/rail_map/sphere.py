"""Earth-centred coordinates on a sphere, for averaging and fitting where no meridian is special. Not for lengths."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

RADIUS_M = 6_371_000.0


def to_cartesian(latitudes: ArrayLike, longitudes: ArrayLike) -> NDArray[np.float64]:
    """Rows of x, y, z in metres."""
    north, east = np.radians(latitudes), np.radians(longitudes)
    directions = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return np.asarray(RADIUS_M * np.stack(directions, axis=-1))


def to_degrees(points: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Latitudes and longitudes."""
    x, y, z = points.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def distances_along(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """From the first point to each, by straight pieces."""
    return np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
