"""Decides which passes to believe where. The majority wins, unless the latest rides agree that the track has moved."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_propagation, distance_transform_edt

from rail_fusion.refinement.averaging import median, weighted, weights_of
from rail_fusion.refinement.baseline import SECTION_M
from rail_fusion.refinement.passes import FADE_IN_M, Readings
from rail_fusion.smoothing.series import Array, Mask, local_mean, runs_of

STRAY_SIGMAS, LEAST_STRAY_M = 2.5, 2.5  # the next track is 3.5 m away or more
TUNNEL_SIGMAS = 4.5  # with no fixes a ride's own error is large, and its sigma is less sure
GRADIENT_SIGMAS, LEAST_GRADIENT_STRAY = 4.0, 0.002
ALONE_SIGMAS = 3.5  # of the map's own: one ride may not move the rail by more, as it could be on a track not drawn
MOVED_SIGMAS, LEAST_MOVE_M, SHORTEST_MOVE_M = 3.0, 1.5, 50.0
SUSPECTING_RIDES, CONVINCING_RIDES = 2, 3
MARGIN_M = 50.0  # left out on either side of a disagreement
DRAWING_M = 30.0  # the scale of a drawing's kinks


class Doubt(StrEnum):
    STRAY = "disagrees with the other rides"
    ALONE = "lies too far from the drawn track to be believed alone"
    MAY_HAVE_MOVED = "may have moved"
    MOVED = "has moved"


class Dispute(NamedTuple):
    doubt: Doubt
    sections: slice
    apart_m: float
    row: int  # the pass that is doubted, or the first one since the track moved


class Consensus(NamedTuple):
    shares: Array  # from 0 to 1, for each pass and section
    gradient_shares: Array
    disputes: list[Dispute]


def consensus(readings: Readings, drawn_sigma_m: float) -> Consensus:
    """The passes are in the order of time."""
    left_m, sigmas = readings.left_m, readings.left_sigma_m
    is_outdated, disputes = _outdated(readings)
    shares = readings.weight * _faded_out(is_outdated)

    # The drawing has a small vote, which settles a tie.
    votes = np.vstack([weights_of(left_m, sigmas, shares), np.full(left_m.shape[1], (4 * drawn_sigma_m) ** -2)])
    votes[-1] = np.minimum(votes[-1], votes[:-1].max(axis=0) / 2)
    apart_m = np.abs(left_m - median(np.vstack([left_m, np.zeros(left_m.shape[1])]), votes))
    limit_m = np.where(readings.has_sky == 0, TUNNEL_SIGMAS, STRAY_SIGMAS) * sigmas
    is_stray = _beyond(apart_m / np.maximum(limit_m, LEAST_STRAY_M)) & (shares > 0)
    shares = shares * _faded_out(is_stray)

    drawn_apart_m = np.abs(local_mean(left_m, DRAWING_M / SECTION_M)) * readings.has_sky
    is_alone = ((shares > 0) * readings.rides).sum(axis=0) == 1
    is_unconfirmed = _beyond(drawn_apart_m * is_alone / (ALONE_SIGMAS * drawn_sigma_m), 0.9) & (shares > 0) & is_alone
    shares = shares * _faded_out(is_unconfirmed)

    for doubt, where, by_m in ((Doubt.STRAY, is_stray, apart_m), (Doubt.ALONE, is_unconfirmed, drawn_apart_m)):
        for row, own in enumerate(where):
            disputes += [Dispute(doubt, run, float(np.nanmax(by_m[row, run])), row) for run in runs_of(own)]
    gradients, sigmas = readings.gradient, readings.gradient_sigma
    apart = np.abs(gradients - median(gradients, weights_of(gradients, sigmas, shares)))
    is_odd = _beyond(apart / (GRADIENT_SIGMAS * sigmas + LEAST_GRADIENT_STRAY))
    # Of two that disagree, nothing says which is right. Both stay, and their scatter widens the uncertainty.
    is_odd &= (weights_of(gradients, sigmas, shares) > 0).sum(axis=0) > 2
    return Consensus(shares, shares * _faded_out(is_odd), disputes)


def _outdated(readings: Readings) -> tuple[Mask, list[Dispute]]:
    """Looks for a time since which all rides have run beside all earlier ones."""
    left_m = readings.left_m
    weights = weights_of(left_m, readings.left_sigma_m, readings.weight * (readings.has_sky == 1))
    is_outdated, is_found, disputes = np.zeros(left_m.shape, dtype=bool), np.zeros(left_m.shape[1], dtype=bool), []
    for since in range(1, len(left_m) - SUSPECTING_RIDES + 1):
        old, new = slice(since), slice(since, None)
        before, after = (weighted(left_m[rows], weights[rows]) for rows in (old, new))
        old_rides, new_rides = (((weights[rows] > 0) * readings.rides[rows]).sum(axis=0) for rows in (old, new))
        sigma_m = np.sqrt(sum(1 / np.maximum(weights[rows].sum(axis=0), 1e-9) for rows in (old, new)))
        moved_m = np.abs(after - before)
        share = (left_m - before) / np.where(moved_m > 0, after - before, np.nan)  # 0 with the old, 1 with the new
        is_clean = ~((np.abs(share[new] - 1) > 0.4) & (weights[new] > 0)).any(axis=0)
        is_clean &= np.abs(median(share[old], weights[old])) < 0.3
        is_clean &= (old_rides >= SUSPECTING_RIDES) & (new_rides >= SUSPECTING_RIDES) & (weights[since] > 0)
        excess = moved_m / np.maximum(MOVED_SIGMAS * sigma_m, LEAST_MOVE_M)
        for run in runs_of(_beyond(excess, 0.5)):
            is_core = (excess[run] > 1) & is_clean[run]
            if is_core.sum() * SECTION_M >= SHORTEST_MOVE_M and not is_found[run].any():
                has_moved = np.median(new_rides[run]) >= CONVINCING_RIDES
                is_found[run], is_outdated[old, run] = True, has_moved
                doubt = Doubt.MOVED if has_moved else Doubt.MAY_HAVE_MOVED
                disputes.append(Dispute(doubt, run, float(moved_m[run].max()), since))
    return is_outdated, disputes


def _beyond(ratios: Array, release: float = 0.6) -> Mask:
    """Where a ratio exceeds 1, and on either side for as long as it exceeds `release`."""
    along_rows = np.array([[0, 0, 0], [1, 1, 1], [0, 0, 0]], dtype=bool)
    rows = np.atleast_2d(ratios)
    return np.asarray(binary_propagation(rows > 1, along_rows, rows > release).reshape(ratios.shape))


def _faded_out(is_bad: Mask) -> Array:
    """0 at and near the bad sections of each pass, rising to 1 further away."""
    shares = np.ones(is_bad.shape)
    for row in np.flatnonzero(is_bad.any(axis=1)):
        shares[row] = np.clip((distance_transform_edt(~is_bad[row]) * SECTION_M - MARGIN_M) / FADE_IN_M, 0, 1)
    return shares
