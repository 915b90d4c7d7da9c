"""How well a receiver sees the sky, on its way through tunnels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rail_sim.gnss_settings import PortalSettings
from rail_sim.line_settings import Stretch
from rail_sim.noise import Array


class Reception(NamedTuple):
    has_fix: NDArray[np.bool_]
    shadow: Array  # 0 under open sky, 1 at a portal, 2 inside
    disturbance: Array  # 1 at a portal, and growing while the receiver holds on inside


def memory_s(portal: PortalSettings) -> float:
    """How long the past bears on reception."""
    return portal.hold_s + portal.reacquire_s + portal.settle_s


def depth_m(tunnels: Sequence[Stretch], distances_m: Array) -> Array:
    """How far inside the nearest tunnel each place is; negative outside."""
    depths = np.full_like(distances_m, -np.inf)
    for tunnel in tunnels:
        depths = np.maximum(depths, np.minimum(distances_m - tunnel.from_m, tunnel.to_m - distances_m))
    return depths


def reception(portal: PortalSettings, times: Array, depths_m: Array) -> Reception:
    """Reception at consecutive epochs. Only those `memory_s` after the first, or in a run's first, are right."""
    inside = depths_m > 0
    inside_s = _since(times, ~inside)
    lost = inside & (inside_s > portal.hold_s)
    regained_s = _since(times, lost) - portal.reacquire_s
    nearness = np.clip(1 + depths_m / portal.reach_m, 0, 1)
    unsettled = np.clip(1 - regained_s / portal.settle_s, 0, 1)
    has_fix = ~lost & (regained_s > 0)
    disturbance = np.maximum(nearness**2, unsettled) + np.where(has_fix, inside_s, 0) / 2
    return Reception(has_fix, nearness + np.minimum(inside_s, 1), disturbance)


def _since(times: Array, condition: NDArray[np.bool_]) -> Array:
    """The time since a condition last held; infinite if it has not."""
    return np.asarray(np.round(times - np.maximum.accumulate(np.where(condition, times, -np.inf)), 6))
