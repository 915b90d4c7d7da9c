"""The geometry of portals, and how several sightings of one become one."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rail_fusion.blocked.area import Point, Portal
from rail_map.element import WGS84
from rail_map.geodesy import east_north, moved, wrap_radians

MOST_GAIN = 2.0  # what sightings share, such as a receiver's lag, does not average out
SKETCH_POINTS = 17


def distance_m(a: Portal, b: Portal) -> float:
    return float(WGS84.inv(a.longitude, a.latitude, b.longitude, b.latitude)[2])


def yaw_between(a: Portal, b: Portal) -> float:
    east, north = east_north(*a.point, *b.point)
    return math.atan2(north, east)


def along_across(origin: Portal, point: Point) -> tuple[float, float]:
    """Metres ahead of a portal and to its left."""
    east, north = east_north(*origin.point, *point)
    cos, sin = math.cos(origin.yaw_rad), math.sin(origin.yaw_rad)
    return east * cos + north * sin, north * cos - east * sin


def combined(sightings: Sequence[Portal]) -> Portal:
    """The weighted mean. Where the sightings disagree, their scatter is the uncertainty."""
    best = min(sightings, key=lambda portal: portal.sigma_m)
    along, across = np.array([along_across(best, portal.point) for portal in sightings]).T
    turns = np.array([wrap_radians(portal.yaw_rad - best.yaw_rad) for portal in sightings])
    ahead_m, sigma_m = _mean(along, np.array([portal.sigma_m for portal in sightings]))
    # The track may bend between one sighting and another, so a distant one says little about the rest.
    distant = np.abs(along - ahead_m)
    left_m, across_m = _mean(across, np.hypot([portal.across_sigma_m for portal in sightings], distant / 20))
    turn_rad, yaw_sigma_rad = _mean(turns, np.hypot([portal.yaw_sigma_rad for portal in sightings], distant / 1000))
    cos, sin = math.cos(best.yaw_rad), math.sin(best.yaw_rad)
    point = moved(*best.point, ahead_m * cos - left_m * sin, ahead_m * sin + left_m * cos)
    count = sum(portal.sightings for portal in sightings)
    return Portal(*point, wrap_radians(best.yaw_rad + turn_rad), sigma_m, across_m, yaw_sigma_rad, count)


def _mean(values: NDArray[np.float64], sigmas: NDArray[np.float64]) -> tuple[float, float]:
    weights = sigmas**-2.0
    mean = float(np.average(values, weights=weights))
    scatter = np.average((values - mean) ** 2, weights=weights) * len(values) / max(len(values) - 1, 1)
    return mean, math.sqrt(max(1 / weights.sum(), (sigmas.min() / MOST_GAIN) ** 2) + scatter)


def sketch(entry: Portal, exit_: Portal) -> tuple[Point, ...]:
    """A smooth line that leaves one portal and reaches the other on their headings (a cubic Hermite curve)."""
    chord = complex(*east_north(*entry.point, *exit_.point))
    leaving, arriving = (abs(chord) * np.exp(1j * portal.yaw_rad) for portal in (entry, exit_))
    s = np.linspace(0, 1, SKETCH_POINTS)[1:-1]
    curve = s * (1 - s) ** 2 * leaving + s**2 * (3 - 2 * s) * chord - s**2 * (1 - s) * arriving
    return entry.point, *(moved(*entry.point, place.real, place.imag) for place in curve.tolist()), exit_.point


def line_length_m(line: Sequence[Point]) -> float:
    latitudes, longitudes = zip(*line, strict=True)
    return float(WGS84.line_length(longitudes, latitudes))
