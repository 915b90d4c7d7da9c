"""Finds the track near a position."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from rail_map.element import Element
from rail_map.geodesy import metres_per_degree

PIECES_PER_BOX = 8


class Projection(NamedTuple):
    element: str
    offset_m: float
    distance_m: float  # from the position to the rail


class SpatialIndex:
    """A tree of bounding boxes, each round a few straight pieces of one element."""

    def __init__(self, elements: Sequence[Element]) -> None:
        self._ids = [element.id for element in elements]
        counts = np.array([len(element.latitudes) for element in elements])
        self._owner = np.repeat(np.arange(len(elements)), counts)
        self._latitude = np.concatenate([element.latitudes for element in elements])
        self._longitude = np.concatenate([element.longitudes for element in elements])
        self._offset = np.concatenate([element.offsets for element in elements])
        # Piece i runs from vertex i to the next; an element's last vertex starts none.
        self._north = np.diff(self._latitude)
        self._east = _wrapped(np.diff(self._longitude))
        self._length = np.diff(self._offset)

        last_piece = np.cumsum(counts) - 2
        within = np.arange(len(self._owner)) - (last_piece + 2 - counts)[self._owner]
        firsts = np.flatnonzero((within % PIECES_PER_BOX == 0) & (within < counts[self._owner] - 1))
        self._pieces = np.minimum(firsts[:, None] + np.arange(PIECES_PER_BOX), last_piece[self._owner[firsts], None])
        corners = np.column_stack([firsts, self._pieces + 1])
        y, x = self._latitude[corners], self._longitude[corners]
        x = x[:, :1] + _wrapped(x - x[:, :1])
        # The tree needs only each shape's bounds, and a diagonal is quicker to make than a box.
        diagonals = np.stack([x.min(axis=1), y.min(axis=1), x.max(axis=1), y.max(axis=1)], axis=1).reshape(-1, 2, 2)
        self._tree = shapely.STRtree(shapely.linestrings(diagonals))
        self._west_edge, self._east_edge = float(x.min()), float(x.max())

    def nearby(self, latitude: float, longitude: float, radius_m: float) -> list[Projection]:
        """The closest point of each element within the radius, nearest first."""
        closest: dict[str, Projection] = {}
        for element, offset_m, distance_m in self._hits(latitude, longitude, radius_m):
            if element not in closest:
                closest[element] = Projection(element, offset_m, distance_m)
        return list(closest.values())

    def pieces_nearby(self, latitude: float, longitude: float, radius_m: float) -> list[Projection]:
        """The closest point of each straight piece within the radius, nearest first."""
        return [Projection(*hit) for hit in dict.fromkeys(self._hits(latitude, longitude, radius_m))]

    def _hits(self, latitude: float, longitude: float, radius_m: float) -> list[tuple[str, float, float]]:
        if not math.isfinite(latitude + longitude) or not radius_m >= 0:
            return []
        east_m, north_m = metres_per_degree(latitude)
        east_m = max(east_m, 1e-3)
        pieces = self._pieces[self._boxes(latitude, longitude, radius_m / east_m, radius_m / north_m)].ravel()
        if not len(pieces):
            return []
        x = _wrapped(longitude - self._longitude[pieces]) * east_m
        y = (latitude - self._latitude[pieces]) * north_m
        dx, dy = self._east[pieces] * east_m, self._north[pieces] * north_m
        share = np.minimum(np.maximum((x * dx + y * dy) / (dx * dx + dy * dy + 1e-18), 0.0), 1.0)
        distance = np.hypot(x - share * dx, y - share * dy)
        order = distance.argsort(kind="stable")[: np.count_nonzero(distance <= radius_m)]
        pieces = pieces[order]
        offsets = self._offset[pieces] + share[order] * self._length[pieces]
        ids = [self._ids[owner] for owner in self._owner[pieces].tolist()]
        return list(zip(ids, offsets.tolist(), distance[order].tolist(), strict=True))

    def _boxes(self, latitude: float, longitude: float, wide: float, high: float) -> NDArray[np.intp]:
        wide, high = min(wide, 180.0), min(high, 180.0)
        found = [
            self._tree.query(shapely.linestrings([[centre - wide, latitude - high], [centre + wide, latitude + high]]))
            for centre in (longitude - 360, longitude, longitude + 360)
            if centre + wide >= self._west_edge and centre - wide <= self._east_edge
        ]
        return np.concatenate(found) if found else np.empty(0, np.intp)


def _wrapped(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    return (degrees + 180.0) % 360.0 - 180.0
