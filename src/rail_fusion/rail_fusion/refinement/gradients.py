"""The gradient of each element, from rides with an IMU and from the heights of the others' fixes."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.ndimage import distance_transform_edt

from rail_fusion.refinement.averaging import Mean, mean
from rail_fusion.refinement.baseline import SECTION_M
from rail_fusion.refinement.merging import ROUNDING_M, Merged
from rail_fusion.smoothing.series import Array, local_mean
from rail_map.network import Leg, Network

SHARED_FELT = 0.0003  # the body pitches on its springs alike wherever trains brake
SHARED_CLIMBED = 0.001  # reflections bend the heights alike at one place
WORST_SIGMA = 0.008  # less three times this, a level line is nearly the fall that a supervisor assumes anyway
CLIMBED_ALIKE_M = 240.0  # four times the length over which a ride without an IMU is smoothed
GRADIENT_WALKS = (1e-7, 4e-7, 1.6e-6, 6.4e-6)  # per metre: from 10 per mille in a kilometre to a tram's 80
CHANGE_M = 100.0
CONTEXT_M = 1000.0


def gradient_of(name: str, merged: Mapping[str, Merged], network: Network) -> Mean:
    own = merged[name]
    behind = [(-values[::-1], sigmas[::-1]) for values, sigmas in _onward(Leg(name, False), merged, network)][::-1]
    values, sigmas = np.hstack([*behind, own.climbed_gradient, *_onward(Leg(name, True), merged, network)])
    first = sum(len(values) for values, _ in behind)
    climbed = np.array(_steadied(values, sigmas))[:, first : first + len(own.rides)]

    values, sigmas = np.stack([own.felt_gradient, climbed], axis=1)
    shared = np.array([[SHARED_FELT], [SHARED_CLIMBED]])
    gradient, sigma = mean(values, np.hypot(sigmas, shared), np.ones_like(values))
    sigma = np.hypot(sigma, local_mean(gradient, ROUNDING_M / SECTION_M) - gradient)
    gradient, sigma = _carried_on(gradient, sigma)
    is_useful = sigma <= WORST_SIGMA
    return Mean(np.where(is_useful, gradient, np.nan), np.where(is_useful, sigma, np.nan))


def _carried_on(gradient: Array, sigma: Array) -> Mean:
    """A little way beyond what was ridden, with growing doubt. No antenna ever reaches a buffer stop."""
    is_unknown = np.isnan(gradient)
    if is_unknown.all():
        return Mean(gradient, sigma)
    apart, (nearest,) = distance_transform_edt(is_unknown, SECTION_M, return_indices=True)
    lag = round(CHANGE_M / SECTION_M)
    changes = gradient[lag:] - gradient[:-lag]
    # Its largest change so far is taken as the three-sigma one.
    walk = np.nanmax(np.append((changes / 3) ** 2 / CHANGE_M, GRADIENT_WALKS[1]))
    return Mean(gradient[nearest], np.where(apart <= CHANGE_M, np.sqrt(sigma[nearest] ** 2 + walk * apart), np.nan))


def _onward(leg: Leg, merged: Mapping[str, Merged], network: Network) -> Iterator[tuple[Array, Array]]:
    """The climbed gradients beyond a leg, by the most ridden way. An element alone may be too short to smooth."""
    left = round(CONTEXT_M / SECTION_M)
    while left > 0 and (ridden := [after for after in network.successors(leg) if after.element in merged]):
        leg = max(ridden, key=lambda after: merged[after.element].rides[0 if after.forward else -1])
        way = 1 if leg.forward else -1
        values, sigmas = (column[::way][1 : left + 1] for column in merged[leg.element].climbed_gradient)
        left -= len(values)
        yield way * values, sigmas


def _steadied(values: Array, sigmas: Array) -> Mean:
    """Smooths noisy gradients as a random walk, whose steps are larger where the result shows a real change."""
    is_known = ~np.isnan(values)
    if not is_known.any():
        return Mean(values, sigmas)
    weights = np.where(is_known, SECTION_M / (sigmas**2 * CLIMBED_ALIKE_M), 0.0)
    values, even = np.nan_to_num(values), np.full(len(values) - 1, SECTION_M)
    walk = max(GRADIENT_WALKS, key=lambda walk: _walked(values, weights, walk * even)[2])
    steps = walk * even
    for _ in range(3):
        gradient, variance, _ = _walked(values, weights, steps)
        change = local_mean(np.diff(gradient), CHANGE_M / SECTION_M / 4) * CHANGE_M / SECTION_M
        steps = (walk / 2 + change**2 / CHANGE_M) * SECTION_M
    return Mean(np.where(is_known, gradient, np.nan), np.where(is_known, np.sqrt(variance), np.nan))


def _walked(values: Array, weights: Array, steps: Array) -> tuple[Array, Array, float]:
    """The likeliest walk with steps of these variances, its variance, and the values' log likelihood."""
    diagonal = weights + np.pad(1 / steps, (0, 1)) + np.pad(1 / steps, (1, 0))
    pivots, factors, _ = dpttrf(diagonal, -1 / steps)
    walk, _ = dpttrs(pivots, factors, weights * values)
    variance = 1 / (pivots + dpttrf(diagonal[::-1], -1 / steps[::-1])[0][::-1] - diagonal)
    return walk, variance, float((weights * values) @ walk - np.log(pivots).sum() - np.log(steps).sum()) / 2
