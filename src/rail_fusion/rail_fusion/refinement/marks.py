"""Proposes stop marks from where trains have really stood."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rail_fusion.smoothing.ride import Stand
from rail_fusion.smoothing.series import separation
from rail_map.geodesy import moved
from rail_map.network import Network
from rail_map.sphere import to_cartesian

FEWEST_STANDS = 3
SAME_MARK_M = 15.0
SAME_TRACK_M = 3.0
WORST_SIGMA_M = 5.0
PASSING_SHARE = 0.05  # of the stands may lie beyond the mark, so that one overrun does not set it
SAME_STOP_M = 250.0


class Mark(NamedTuple):
    """Where the leading end of a train that comes from one side should have stopped by."""

    name: str  # of the map's stop, or empty if there is none near: trains also stand at signals
    latitude: float
    longitude: float
    approach_deg: float  # a compass course
    stands: int
    spread_m: float  # the standard deviation of the stands along the track
    from_stop_m: float | None  # how far it lies beyond the map's stop


def propose_marks(stands: Sequence[Stand], network: Network, front_m: float = 0.0, rear_m: float = 0.0) -> list[Mark]:
    """The train's ends are so far ahead of its reference point, and behind it."""
    usable = [stand for stand in stands if stand.sigma_m <= WORST_SIGMA_M]
    ends = [_leading_end(stand, front_m if stand.is_facing_ahead else rear_m) for stand in usable]
    stops = [(stop.name, *network.elements[stop.element].point(stop.offset_m)[:2]) for stop in network.stops]
    return [_mark(group, network, stops) for group in _groups(np.array(ends).reshape(-1, 3))]


def _leading_end(stand: Stand, ahead_m: float) -> tuple[float, float, float]:
    step = ahead_m * np.exp(1j * stand.arrival_yaw_rad)
    return *moved(stand.latitude, stand.longitude, step.real, step.imag), stand.arrival_yaw_rad


def _groups(ends: np.ndarray) -> Iterator[np.ndarray]:
    """Rows of latitude, longitude and yaw. The most crowded places come first."""
    points = to_cartesian(ends[:, 0], ends[:, 1])
    tree, is_free = KDTree(points), np.ones(len(ends), dtype=bool)
    for centre in np.argsort(-tree.query_ball_point(points, SAME_MARK_M / 3, return_length=True), kind="stable"):
        if is_free[centre]:
            near = np.array(tree.query_ball_point(points[centre], SAME_MARK_M))
            aside_m = (separation(*ends[centre, :2], *ends[near, :2].T) * np.exp(-1j * ends[centre, 2])).imag
            near = near[
                is_free[near] & (np.abs(aside_m) < SAME_TRACK_M) & (np.cos(ends[near, 2] - ends[centre, 2]) > 0)
            ]
            if len(near) >= FEWEST_STANDS:
                is_free[near] = False
                yield ends[near]


def _mark(ends: np.ndarray, network: Network, stops: Sequence[tuple[str, float, float]]) -> Mark:
    heading = np.exp(1j * np.angle(np.exp(1j * ends[:, 2]).sum()))
    apart = separation(*ends[0, :2], *ends[:, :2].T) / heading
    step = (np.quantile(apart.real, 1 - PASSING_SHARE) + 1j * apart.imag.mean()) * heading
    rail = network.nearest(*moved(ends[0, 0], ends[0, 1], step.real, step.imag))
    latitude, longitude, *_ = network.elements[rail.element].point(rail.offset_m)
    beyond = [(complex(separation(*stop[1:], latitude, longitude) / heading), stop[0]) for stop in stops]
    near = [(offset, name) for offset, name in beyond if abs(offset) <= SAME_STOP_M]
    offset, name = min(near, key=lambda each: abs(each[0]), default=(None, ""))
    course_deg = float(90 - np.degrees(np.angle(heading))) % 360
    spread_m = float(apart.real.std(ddof=1))
    return Mark(name, latitude, longitude, course_deg, len(ends), spread_m, None if offset is None else offset.real)
