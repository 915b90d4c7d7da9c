"""Errors against a reference trajectory."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rail_map.element import WGS84
from rasbs_bringup.trip import Column, Rows

SETTLING_S = 10.0
LONGEST_GAP_S = 1.05
MOVING_MPS = 0.5


class Errors(NamedTuple):
    """One value for each row, NaN where the truth does not cover it."""

    along_m: Column  # positive when the estimate is ahead
    across_m: Column  # positive to the left
    bounded_m: Column  # what the protection level bounds: along the track on a map, else horizontal


class Truth:
    def __init__(self, points: Iterable[Sequence[float | None]]) -> None:
        """Each point begins with time, latitude and longitude."""
        table = np.fromiter(chain.from_iterable(point[:3] for point in points), dtype=float).reshape(-1, 3)
        self.time, self.latitude, longitude = table[np.unique(table[:, 0], return_index=True)[1]].T
        self.longitude = np.unwrap(longitude, period=360)

    def errors(self, rows: Rows) -> Errors | None:
        """None if the truth covers no row. The first seconds, in which the estimate settles, are left out."""
        if len(self.time) < 2 or not len(rows.time):
            return None
        covered = self._covers(rows.time) & (rows.time >= rows.time[0] + SETTLING_S)
        if not covered.any():
            return None
        latitude, longitude = (np.interp(rows.time, self.time, angle) for angle in (self.latitude, self.longitude))
        bearing, _, distance = WGS84.inv(longitude, latitude, rows.longitude, rows.latitude)
        distance = np.where(covered, distance, np.nan)
        angle = self._bearings(rows) - np.radians(bearing)
        along = distance * np.cos(angle)
        bounded = np.where(np.isnan(rows.track_confidence), distance, np.abs(along))
        return Errors(along, distance * np.sin(angle), bounded)

    def _covers(self, times: Column) -> NDArray[np.bool_]:
        after = np.clip(np.searchsorted(self.time, times), 1, len(self.time) - 1)
        to_next, from_last = self.time[after] - times, times - self.time[after - 1]
        between = (to_next >= 0) & (from_last >= 0) & (to_next + from_last <= LONGEST_GAP_S)
        return np.asarray(between | (np.abs(to_next) < 1e-3))

    def _bearings(self, rows: Rows) -> Column:
        """The true direction of travel at each row, or the estimated one if the vehicle never moved."""
        bearing, _, step = WGS84.inv(self.longitude[:-1], self.latitude[:-1], self.longitude[1:], self.latitude[1:])
        moving = step > MOVING_MPS * np.diff(self.time)
        if not moving.any():
            return np.pi / 2 - rows.yaw_rad
        return np.asarray(np.interp(rows.time, self.time[1:][moving], np.unwrap(np.radians(bearing[moving]))))
