"""The method of Pinto Neto et al. (2020), which needs only the distance between two stations."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rail_map.geodesy import east_north, metres_per_degree, wrap_degrees
from rasbs_station.report import Coordinates, GpsDelta, Neighbour
from rasbs_station.settings import Site

DELTA_METRES_PER_DEGREE = 157_000.0  # how far a point moves when a degree is added to both coordinates
WIDEST_SEARCH_M = 100.0  # reached only if the known distance is wrong
SHORTEST_BASELINE_M = 10.0


class FixPair(NamedTuple):
    """Simultaneous fixes of a station and its neighbour."""

    time: float
    own: Coordinates
    neighbour: Coordinates
    hdop: float


def distances_m(pairs: Sequence[FixPair], deltas_deg: NDArray[np.float64]) -> NDArray[np.float64]:
    """The distance between the stations, with a row for each delta and a column for each pair."""
    baselines = np.array([east_north(*pair.own, *pair.neighbour) for pair in pairs])
    east, north = metres_per_degree(pairs[0].neighbour[0])
    deltas = deltas_deg[:, None]
    distances: NDArray[np.float64] = np.hypot(baselines[:, 0] + east * deltas, baselines[:, 1] + north * deltas)
    return distances


def find_gpsdelta(pairs: Sequence[FixPair], distance_m: float, step_deg: float) -> GpsDelta:
    """Algorithm 1: searches ± the largest error times HDOP for the delta with the least RMS error."""
    largest_m = float(np.abs(distances_m(pairs, np.zeros(1)) - distance_m).max())
    hdop = max(sum(pair.hdop for pair in pairs) / len(pairs), 1.0)
    steps = math.ceil(min(largest_m * hdop, WIDEST_SEARCH_M) / DELTA_METRES_PER_DEGREE / step_deg)
    deltas = np.linspace(-steps * step_deg, steps * step_deg, 2 * steps + 1)
    rmse = np.sqrt(np.mean((distances_m(pairs, deltas) - distance_m) ** 2, axis=1))
    best = int(rmse.argmin())
    means = _mean([pair.own for pair in pairs]), _mean([pair.neighbour for pair in pairs])
    return GpsDelta(pairs[-1].time, pairs[-1].time - pairs[0].time, float(deltas[best]), float(rmse[best]), *means)


def distance_to_next_m(to_destination_m: float, to_source_m: float, distance_m: float) -> float:
    """Equation 2: shares out what the two distances lack of the known one, in proportion."""
    total_m = to_destination_m + to_source_m
    return to_destination_m + to_destination_m / total_m * (distance_m - total_m)


def correction_m(position: Coordinates, destination: Site, source: Neighbour, found: GpsDelta) -> tuple[float, float]:
    """Algorithm 2, as what to take off a fix to put it at the corrected distance from the destination.

    Distances are taken along the baseline, so that a curve between the stations is not mistaken for an error.
    """
    shifted = found.neighbour_mean[0] + found.delta_deg, found.neighbour_mean[1] + found.delta_deg
    baseline = complex(*east_north(*shifted, *found.own_mean))
    if abs(baseline) <= max(source.distance_m / 2, SHORTEST_BASELINE_M):
        return 0.0, 0.0  # the antennas are too close together to give a direction
    along = baseline / abs(baseline)
    to_destination_m = (complex(*east_north(*position, *found.own_mean)) / along).real
    corrected_m = distance_to_next_m(to_destination_m, abs(baseline) - to_destination_m, source.distance_m)
    on_the_map_m = -(complex(*destination.offset_m(*position)) / along).real
    correction = (corrected_m - on_the_map_m) * along
    return correction.real, correction.imag


def _mean(places: Sequence[Coordinates]) -> Coordinates:
    latitudes, longitudes = np.array(places).T
    eastward = (longitudes - longitudes[0] + 180.0) % 360.0 - 180.0
    return float(latitudes.mean()), wrap_degrees(float(longitudes[0] + eastward.mean()))
