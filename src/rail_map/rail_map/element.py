"""One piece of track between switches, and the geometry at any offset along it."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import Geod

from rail_map.geodesy import wrap_degrees

WGS84 = Geod(ellps="WGS84")


class TrackPoint(NamedTuple):
    latitude: float
    longitude: float
    altitude: float | None
    yaw_rad: float  # of the straight piece here, toward rising offsets, anticlockwise from east


@dataclass(frozen=True, eq=False)
class Element:
    """A polyline of at least two distinct vertices. Offsets are metres on the ellipsoid from the first."""

    id: str
    latitudes: NDArray[np.float64]
    longitudes: NDArray[np.float64]
    altitudes: NDArray[np.float64] | None = None

    @cached_property
    def offsets(self) -> NDArray[np.float64]:
        """The offset of each vertex."""
        return np.concatenate([[0.0], np.cumsum(WGS84.line_lengths(self.longitudes, self.latitudes))])

    @cached_property
    def length_m(self) -> float:
        return float(self.offsets[-1])

    @cached_property
    def yaws(self) -> NDArray[np.float64]:
        """The direction of each straight piece."""
        bearings = WGS84.inv(self.longitudes[:-1], self.latitudes[:-1], self.longitudes[1:], self.latitudes[1:])[0]
        return np.asarray(math.pi / 2 - np.radians(bearings))

    @cached_property
    def _columns(self) -> tuple[list[float], ...]:
        # Lists, because `point` is called for every sample and NumPy scalars are slow.
        return tuple(array.tolist() for array in (self.offsets, self.latitudes, self.longitudes, self.yaws))

    def point(self, offset_m: float) -> TrackPoint:
        """The geometry at an offset. Beyond either end the track goes straight on."""
        offsets, latitudes, longitudes, yaws = self._columns
        i = bisect_right(offsets, offset_m, 1, len(offsets) - 1) - 1
        share = (offset_m - offsets[i]) / (offsets[i + 1] - offsets[i])
        heights = self.altitudes
        return TrackPoint(
            latitudes[i] + share * (latitudes[i + 1] - latitudes[i]),
            wrap_degrees(longitudes[i] + share * wrap_degrees(longitudes[i + 1] - longitudes[i])),
            None if heights is None else float(heights[i] + share * (heights[i + 1] - heights[i])),
            yaws[i],
        )
