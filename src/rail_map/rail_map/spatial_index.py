"""Finds the track near a position."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from rail_map.element import Element
from rail_map.geodesy import metres_per_degree


class Projection(NamedTuple):
    element: str
    offset_m: float
    distance_m: float  # from the position to the rail


class SpatialIndex:
    """A tree of the bounding boxes of every straight piece."""

    def __init__(self, elements: Sequence[Element]) -> None:
        self._ids = [element.id for element in elements]
        self._owner = np.repeat(np.arange(len(elements)), [len(element.offsets) - 1 for element in elements])
        self._latitude = np.concatenate([element.latitudes[:-1] for element in elements])
        self._longitude = np.concatenate([element.longitudes[:-1] for element in elements])
        self._offset = np.concatenate([element.offsets[:-1] for element in elements])
        self._length = np.concatenate([np.diff(element.offsets) for element in elements])
        self._north = np.concatenate([np.diff(element.latitudes) for element in elements])
        self._east = (np.concatenate([np.diff(element.longitudes) for element in elements]) + 180) % 360 - 180
        self._tree = shapely.STRtree(
            shapely.box(self._longitude, self._latitude, self._longitude + self._east, self._latitude + self._north)
        )

    def nearby(self, latitude: float, longitude: float, radius_m: float) -> list[Projection]:
        east_m, north_m = metres_per_degree(latitude)
        centres = longitude + np.array([-360.0, 0.0, 360.0])
        wide, high = radius_m / east_m, radius_m / north_m
        pieces = self._tree.query(shapely.box(centres - wide, latitude - high, centres + wide, latitude + high))[1]
        x = ((longitude - self._longitude[pieces] + 180) % 360 - 180) * east_m
        y = (latitude - self._latitude[pieces]) * north_m
        dx, dy = self._east[pieces] * east_m, self._north[pieces] * north_m
        share = np.clip((x * dx + y * dy) / (dx * dx + dy * dy), 0, 1)
        distance = np.hypot(x - share * dx, y - share * dy)
        offset = self._offset[pieces] + share * self._length[pieces]
        order = np.argsort(distance, kind="stable")
        closest = order[np.sort(np.unique(self._owner[pieces][order], return_index=True)[1])]
        return [
            Projection(self._ids[self._owner[pieces[i]]], float(offset[i]), float(distance[i]))
            for i in closest
            if distance[i] <= radius_m
        ]
