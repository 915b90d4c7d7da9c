"""Two tracks cannot lie in one place. Rides that say they do were matched to the wrong one."""

from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from rail_fusion.refinement.baseline import SECTION_M, Baseline
from rail_fusion.refinement.merging import Merged
from rail_fusion.smoothing.series import Mask, displaced, separation
from rail_map.sphere import to_cartesian

SAME_TRACK_M = 2.0
DRAWN_APART_M = 3.5  # nearer than this, tracks meet at a switch or cross
MOSTLY = 0.3  # of an element's measured length


def on_another_track(baselines: Mapping[str, Baseline], merged: Mapping[str, Merged]) -> set[str]:
    """The elements whose rides run where a neighbour with more rides has been measured."""
    names = list(merged)
    if len(names) < 2:
        return set()
    owners = np.concatenate([np.full(len(baselines[name]), number) for number, name in enumerate(names)])
    columns = (
        (baselines[name].latitudes, baselines[name].longitudes, baselines[name].yaws, each.left_m, each.rides)
        for name, each in merged.items()
    )
    table = np.hstack([np.array(own) for own in columns])
    is_known = ~np.isnan(table[3])
    owners, (latitudes, longitudes, yaws, left_m, rides) = owners[is_known], table[:, is_known]
    found = np.array(displaced(latitudes, longitudes, left_m * 1j * np.exp(1j * yaws)))
    pairs = KDTree(to_cartesian(*found)).query_pairs(np.hypot(SECTION_M / 2, SAME_TRACK_M), output_type="ndarray")
    one, other = np.vstack([pairs, pairs[:, ::-1]]).T

    def aside_m(places: np.ndarray) -> np.ndarray:
        return np.asarray(np.abs((separation(*places[:, one], *places[:, other]) * np.exp(-1j * yaws[one])).imag))

    clashes: Mask = (aside_m(found) < SAME_TRACK_M) & (aside_m(np.array([latitudes, longitudes])) > DRAWN_APART_M)
    is_weaker = (rides[one] < rides[other]) | (rides[one] == rides[other]) & (abs(left_m[one]) > abs(left_m[other]))
    lost = np.bincount(
        owners[np.unique(one[clashes & is_weaker & (owners[one] != owners[other])])], minlength=len(names)
    )
    return {names[number] for number in np.flatnonzero(lost > MOSTLY * np.bincount(owners, minlength=len(names)))}
