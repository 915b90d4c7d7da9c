"""Decides with hindsight which of the elements beside a ride it ran over: forward and backward over their passes.

The estimator on the train must answer at once, and cannot go back on a track that it has given up. On a rough map it
may settle on the wrong one of two, and a survey would then draw that mistake into the map.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from rail_fusion.refinement.baseline import SECTION_M
from rail_fusion.refinement.passes import Pass, Readings
from rail_fusion.smoothing.series import Array, local_mean
from rail_map.network import Leg, Network, Place
from rail_map.routes import reach

# Costs are negative logarithms of likelihood.
SHIFT_SIGMAS, SHIFT_M = 2.0, 1500.0  # a drawing's shift, in the map's own sigmas, and the distance for which it lasts
BLUNDER_M, KINK_M = 50.0, 30.0  # the same distances for a larger error, and for an error of direction
KINK_RAD = 0.02  # any drawing has kinks of this size. They must cost nothing, or luck would choose between two tracks
GUESSED = 0.2  # the share of each cost that counts in a tunnel, which may be drawn by guess
OFF_THE_MAP = 0.3  # for each metre
LEAP = 15.0  # between elements that are not joined
JOINED_WITHIN_M = 30.0
LONGEST_DETOUR = 2.0


class Beside(NamedTuple):
    """A pass, and where it lies in the ride. Distances add up the movements, and leave out what lies between them."""

    passed: Pass
    movement: int
    from_m: float
    to_m: float


def probabilities(
    beside: Sequence[Beside], movements_m: Array, gaps_m: Array, network: Network, drawn_sigma_m: float
) -> Array:
    """That the ride ran over each. They are sorted by their middles.

    `movements_m` is where each movement ends, and `gaps_m` is the straight distance from there to the next.
    """
    from_m, to_m = np.array([each[2:] for each in beside]).T
    own = np.array([_cost(each.passed, drawn_sigma_m) for each in beside])
    skipped_m = from_m[None, :] - to_m[:, None]
    steps = np.where(skipped_m > -JOINED_WITHIN_M, LEAP + OFF_THE_MAP * np.abs(skipped_m), np.inf)
    for before, after in np.argwhere(np.triu(np.abs(skipped_m) < JOINED_WITHIN_M, 1)).tolist():
        if _leads_to(beside[before], beside[after], gaps_m, network):
            steps[before, after] = 0.0
    starts, ends = (OFF_THE_MAP * np.maximum(m - JOINED_WITHIN_M, 0) for m in (from_m, movements_m[-1] - to_m))
    forward, backward = -starts - own, -ends
    for index in range(1, len(beside)):
        onto = np.logaddexp.reduce(forward[:index] - steps[:index, index]) - own[index]
        forward[index] = np.logaddexp(forward[index], onto)
    for index in range(len(beside) - 2, -1, -1):
        later = slice(index + 1, None)
        onward = np.logaddexp.reduce(backward[later] - own[later] - steps[index, later])
        backward[index] = np.logaddexp(backward[index], onward)
    return np.asarray(np.exp(forward + backward - logsumexp(forward - ends)))


def _cost(each: Pass, drawn_sigma_m: float) -> float:
    readings = Readings(*each.table.astype(float))
    left_m, turn_rad = np.abs(local_mean(np.array([readings.left_m, readings.turn_rad]), KINK_M / SECTION_M / 2))
    sigma_m = np.hypot(SHIFT_SIGMAS * drawn_sigma_m, readings.left_sigma_m)
    shift = (left_m / sigma_m) ** 2 / 2 / SHIFT_M + np.maximum(left_m / sigma_m - 2, 0) ** 2 / 2 / BLUNDER_M
    kink = np.maximum(turn_rad / np.hypot(KINK_RAD, 2 * readings.turn_sigma_rad) - 1, 0) ** 2 * 2 / KINK_M
    per_metre = np.minimum(shift + kink, 0.8 * OFF_THE_MAP) * np.where(readings.has_sky > 0, 1.0, GUESSED)
    return float(per_metre.mean() * (len(per_metre) - 1) * SECTION_M)


def _leads_to(before: Beside, after: Beside, gaps_m: Array, network: Network) -> bool:
    leg, onto = (Leg(each.passed.element, each.passed.is_forward) for each in (before, after))
    if onto in network.successors(leg):
        return True
    if before.movement == after.movement:
        return False
    if leg.element == onto.element:  # through a tunnel, or back again
        return True
    last = before.passed.sections.stop - 1 if leg.forward else before.passed.first
    left_at = Place(leg.element, min(last * SECTION_M, network.elements[leg.element].length_m), leg.forward)
    horizon_m = LONGEST_DETOUR * gaps_m[before.movement : after.movement].sum() + JOINED_WITHIN_M
    return any(step.leg == onto for step in reach(network, left_at, horizon_m))
