"""An element as it was first drawn. All rides are measured from it, so that their order does not matter."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rail_fusion.smoothing.series import Array, separation, smoothed, wrapped
from rail_map.element import Element
from rail_map.sphere import to_cartesian

SECTION_M = 5.0
SQUARE_M = 15.0  # a cross-section is square to the drawn line's mean direction over this, so that few cross


class Baseline:
    """Cross-sections about 5 m apart, from one end of the element to the other."""

    def __init__(self, drawn: Element) -> None:
        self.offsets = np.linspace(0, drawn.length_m, math.ceil(drawn.length_m / SECTION_M) + 1)
        self.latitudes, self.longitudes = points_at(drawn, self.offsets)
        steps = separation(self.latitudes[:-1], self.longitudes[:-1], self.latitudes[1:], self.longitudes[1:])
        between = np.unwrap(np.angle(steps))
        middles = (self.offsets[:-1] + self.offsets[1:]) / 2
        self.yaws = smoothed(np.interp(self.offsets, middles, between), SQUARE_M / SECTION_M)

    def __len__(self) -> int:
        return len(self.offsets)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(to_cartesian(self.latitudes, self.longitudes))

    def ahead_left(self, sections: NDArray[np.intp], latitudes: Array, longitudes: Array) -> NDArray[np.complex128]:
        """From each of some sections to a place, as ahead + left * 1j."""
        apart = separation(self.latitudes[sections], self.longitudes[sections], latitudes, longitudes)
        return np.asarray(apart * np.exp(-1j * self.yaws[sections]))


def points_at(element: Element, offsets: Array) -> tuple[Array, Array]:
    longitudes = np.interp(offsets, element.offsets, np.unwrap(element.longitudes, period=360))
    return np.interp(offsets, element.offsets, element.latitudes), wrapped(longitudes, 360)
