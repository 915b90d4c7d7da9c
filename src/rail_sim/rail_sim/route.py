"""The true, smooth rails that one train runs on, by metres from their start."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from rail_map.network import Leg
from rail_map.sphere import distances_along
from rail_sim import earth
from rail_sim.noise import Array

STEP_M = 0.5


class Pose(NamedTuple):
    latitude: Array
    longitude: Array
    altitude: Array
    roll_rad: Array
    pitch_rad: Array  # positive nose down (REP 103)
    yaw_rad: Array

    def rotation(self) -> Rotation:
        """From the body's axes to east, north and up."""
        return Rotation.from_euler("xyz", np.column_stack([self.roll_rad, self.pitch_rad, self.yaw_rad]))


class Bends(NamedTuple):
    """What an inertial sensor feels of the route, as rows in the body's axes."""

    turn_per_m: Array  # relative to the earth
    turn_change_per_m2: Array
    earth_rate: Array
    gravity: Array


class Route:
    """A train always faces toward rising distances, and runs backward to return."""

    def __init__(self, points: Array, rolls: Array, legs: Sequence[Leg]) -> None:
        """Takes closely spaced earth-fixed points, the cant angle at each, and the map's legs that they follow."""
        self.legs = tuple(legs)
        chords = distances_along(points)
        self.length_m = float(chords[-1])
        distances, self._step_m = np.linspace(0, self.length_m, int(self.length_m / STEP_M) + 3, retstep=True)
        curve = CubicSpline(chords, points)
        latitudes, longitudes, altitudes = earth.to_geodetic(curve(distances))
        axes = earth.local_axes(latitudes, longitudes)
        east, north, up = np.einsum("nij,ni->jn", axes, curve(distances, 1))
        pose = Pose(
            latitudes,
            np.unwrap(longitudes, period=360),
            altitudes,
            np.interp(distances, chords, rolls),
            -np.arctan2(up, np.hypot(east, north)),
            np.unwrap(np.arctan2(north, east)),
        )
        self._poses = np.column_stack(pose)
        self._bends = np.hstack(_bends(pose, axes, float(self._step_m)))

    def pose(self, distances_m: Array) -> Pose:
        latitude, longitude, *rest = self._interpolate(self._poses, distances_m).T
        return Pose(latitude, (longitude + 180) % 360 - 180, *rest)

    def bends(self, distances_m: Array) -> Bends:
        return Bends(*np.hsplit(self._interpolate(self._bends, distances_m), 4))

    def _interpolate(self, table: Array, distances_m: Array) -> Array:
        steps = distances_m / self._step_m
        before = np.clip(steps.astype(np.int64), 0, len(table) - 2)
        return np.asarray(table[before] + (steps - before)[:, None] * (table[before + 1] - table[before]))


def _bends(pose: Pose, axes: Array, step_m: float) -> Bends:
    to_local = pose.rotation().as_matrix()
    to_earth = axes @ to_local
    skew = to_earth.transpose(0, 2, 1) @ np.gradient(to_earth, step_m, axis=0)
    turn = np.column_stack([skew[:, 2, 1], skew[:, 0, 2], skew[:, 1, 0]])
    gravity = -to_local[:, 2] * earth.normal_gravity(pose.latitude, pose.altitude)[:, None]
    return Bends(turn, np.gradient(turn, step_m, axis=0), to_earth[:, 2] * earth.EARTH_RATE_RADPS, gravity)
