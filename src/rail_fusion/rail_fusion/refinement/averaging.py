"""Means of several passes, given as a row for each pass and a column for each cross-section."""

from typing import NamedTuple

import numpy as np

from rail_fusion.refinement.baseline import SECTION_M
from rail_fusion.smoothing.series import Array, local_mean

SCATTER_M = 300.0  # the passes' scatter is judged over this distance


class Mean(NamedTuple):
    """NaN where no pass has a weight."""

    value: Array
    sigma: Array


def weights_of(values: Array, sigmas: Array, shares: Array) -> Array:
    return np.where(np.isnan(values + sigmas), 0.0, shares / sigmas**2)


def weighted(values: Array, weights: Array) -> Array:
    total = weights.sum(axis=0)
    return np.asarray((np.nan_to_num(values) * weights).sum(axis=0) / np.where(total > 0, total, np.nan))


def mean(values: Array, sigmas: Array, shares: Array) -> Mean:
    """By inverse variance, times each pass's share. Where passes scatter more than they should, the sigma grows."""
    weights = weights_of(values, sigmas, shares)
    value, total = weighted(values, weights), weights.sum(axis=0)
    variance = weighted(weights * sigmas**2, weights) / np.where(total > 0, total, np.nan)
    freedom = (weights > 0).sum(axis=0) - 1.0
    excess = np.nansum(weights * (values - value) ** 2, axis=0) / np.where(freedom > 0, freedom, np.nan)
    return Mean(value, np.sqrt(variance * np.fmax(local_mean(excess, SCATTER_M / SECTION_M), 1.0)))


def median(values: Array, weights: Array) -> Array:
    order = np.argsort(np.where(weights > 0, values, np.inf), axis=0)
    below = np.cumsum(np.take_along_axis(weights, order, 0), axis=0)
    middle = np.take_along_axis(order, np.argmax(below >= below[-1] / 2, axis=0)[None], 0)
    return np.where(below[-1] > 0, np.take_along_axis(values, middle, 0)[0], np.nan)
