"""The rail of one route as a table by chainage, which rises the way the train faces."""

import math
from typing import NamedTuple

import numpy as np

from rail_fusion.inertial.compiling import inner
from rail_fusion.inertial.states import Array
from rail_map.geodesy import moved, wrap_degrees, wrap_radians


class Rail(NamedTuple):
    """One row of a path."""

    chainage_m: float
    latitude: float
    longitude: float
    yaw_rad: float
    curvature: float  # 1/m, positive to the left
    roughness_m: float  # how far the polyline's chords and stray vertices lie from the curve
    offset_sigma_m: float  # the map's sideways error here
    yaw_sigma_rad: float  # as white noise on headings 10 m apart
    gradient: float
    gradient_sigma: float  # likewise; infinite where no ride has measured it
    aids: float  # 1 where the map may aid an inertial filter, else 0


# How the map's error divides between a shift of the area and a rail drawn beside its place. The squares add up to 1.
SHIFTED, BESIDE = 0.4, 0.92

NO_PATH = np.empty((0, len(Rail._fields)))


@inner
def rail_at(path: Array, chainage_m: float) -> Rail:
    """Beyond either end the track goes straight on."""
    low, high = 0, len(path) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if path[middle, 0] <= chainage_m else (low, middle)
    a, b = path[low], path[high]
    share = min(max((chainage_m - a[0]) / max(b[0] - a[0], 1e-9), 0.0), 1.0)
    latitude, longitude = a[1] + share * (b[1] - a[1]), wrap_degrees(a[2] + share * wrap_degrees(b[2] - a[2]))
    yaw, near = wrap_radians(a[3] + share * wrap_radians(b[3] - a[3])), a if share < 0.5 else b
    beyond_m = min(chainage_m - path[0, 0], 0.0) + max(chainage_m - path[-1, 0], 0.0)
    if beyond_m != 0.0:
        latitude, longitude = moved(latitude, longitude, beyond_m * math.cos(yaw), beyond_m * math.sin(yaw))
        return Rail(chainage_m, latitude, longitude, yaw, 0.0, near[5], near[6], near[7], 0.0, math.inf, 0.0)
    gradient = a[8] + share * (b[8] - a[8])
    return Rail(chainage_m, latitude, longitude, yaw, near[4], near[5], near[6], near[7], gradient, near[9], near[10])
