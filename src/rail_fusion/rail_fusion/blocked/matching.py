"""Whether two sightings are of one area, and whether a run passed an area with a good signal."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rail_fusion.blocked.area import BlockedArea, Portal
from rail_fusion.blocked.losses import MISSED_EPOCHS, Loss
from rail_fusion.blocked.portals import along_across, distance_m, line_length_m
from rail_fusion.blocked.run import Run

CORRIDOR_M = 30.0  # tracks this close together share an area
LEAST_SLACK_M = 40.0
WIDEST_TURN_RAD = math.radians(60)
FAR_DEGREES = 0.1


def mismatch(area: BlockedArea, other: BlockedArea) -> float:
    """Below 1 where they are the same area, passed in the same direction."""
    if abs(area.entry.latitude - other.entry.latitude) > FAR_DEGREES:
        return math.inf
    length_m = min(distance_m(each.entry, each.exit) for each in (area, other))
    slack_m = min(length_m / 2, max(LEAST_SLACK_M, length_m / 4))
    return max(_apart(area.entry, other.entry, slack_m), _apart(area.exit, other.exit, slack_m))


def _apart(a: Portal, b: Portal, slack_m: float) -> float:
    if math.cos(a.yaw_rad - b.yaw_rad) < math.cos(min(WIDEST_TURN_RAD + a.yaw_sigma_rad + b.yaw_sigma_rad, 1.5)):
        return math.inf
    surer, other = sorted((a, b), key=lambda portal: portal.yaw_sigma_rad)
    along_m, across_m = map(abs, along_across(surer, other.point))
    # The further apart they are along the track, the more it may have turned in between.
    room_m = CORRIDOR_M + 3 * math.hypot(a.across_sigma_m, b.across_sigma_m) + along_m / 3
    return max(along_m / (slack_m + 2 * math.hypot(a.sigma_m, b.sigma_m)), across_m / room_m)


def clear_passes(area: BlockedArea, run: Run, losses: Sequence[Loss]) -> int:
    """How often the run went from one portal to the other, either way, without losing the signal."""
    epochs = np.flatnonzero(run.has_fix)
    if len(epochs) < 2 or np.abs(run.latitude[epochs] - area.entry.latitude).min() > FAR_DEGREES:
        return 0
    crossings = sorted(
        (index, end, way)
        for end, portal in enumerate((area.entry, area.exit))
        for index, way in _crossings(portal, run, epochs)
    )
    longest_m = 1.5 * line_length_m(area.line) + 2 * CORRIDOR_M
    count = 0
    for (first, end, way), (last, next_end, next_way) in pairwise(crossings):
        if (end, way, next_end, next_way) in ((0, 1, 1, 1), (1, -1, 0, -1)):
            start, finish = run.time[epochs[first]], run.time[epochs[last + 1]]
            between = epochs[first + 1 : last + 1]
            direct = len(between) < 2 or np.hypot(*run.shape(between)).max() <= longest_m
            # A loss too brief to be a sighting is still no sign that the sky is open.
            unbroken = np.diff(run.time[epochs[first : last + 2]]).max() <= MISSED_EPOCHS * run.period_s
            count += direct and unbroken and not any(loss.start < finish and start < loss.end for loss in losses)
    return int(count)


def _crossings(portal: Portal, run: Run, epochs: NDArray[np.intp]) -> list[tuple[int, int]]:
    """Each fix after which the run crosses the portal, with 1 for the way from entry to exit, or else -1."""
    east, north = run.metres_from(*portal.point, epochs)
    cos, sin = math.cos(portal.yaw_rad), math.sin(portal.yaw_rad)
    along, across = east * cos + north * sin, north * cos - east * sin
    ways = np.diff((along > 0).astype(int))
    near = np.minimum(np.abs(across[:-1]), np.abs(across[1:])) < CORRIDOR_M + 3 * portal.across_sigma_m
    return [(int(index), int(ways[index])) for index in np.flatnonzero(near & (ways != 0))]
