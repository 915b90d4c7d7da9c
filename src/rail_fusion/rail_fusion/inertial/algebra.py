"""The matrix work of a federated filter (Carlson 1990), compiled.

Arrays hold one layer for each filter. A filter's covariance and noise are the global ones over its share of the
information, and a filter whose share is zero takes no part.
"""

import math

import numpy as np

from rail_fusion.inertial.compiling import compiled
from rail_fusion.motion.kalman import Array

GLOBAL, MASTER = 0, 1


@compiled
def _times(sparse: Array, dense: Array) -> Array:
    result = np.zeros(dense.shape)
    for i in range(len(sparse)):
        for k in range(len(sparse)):
            factor = sparse[i, k]
            if factor != 0.0:
                for j in range(dense.shape[1]):
                    result[i, j] += factor * dense[k, j]
    return result


@compiled
def propagate(errors: Array, covariances: Array, shares: Array, transition: Array, noise: Array) -> tuple[Array, Array]:
    """Half of the noise enters before the step and half after."""
    size = len(transition)
    new_errors, new_covariances, work = np.zeros(errors.shape), np.zeros(covariances.shape), np.empty((size, size))
    for layer in range(len(shares)):
        if shares[layer] == 0.0:
            continue
        weight = 0.5 / shares[layer]
        for i in range(size):
            for j in range(size):
                work[i, j] = covariances[layer, i, j] + weight * noise[i, j]
                new_errors[layer, i] += transition[i, j] * errors[layer, j]
        half = _times(transition, work)
        for i in range(size):
            for j in range(size):
                work[i, j] = half[j, i]
        whole = _times(transition, work)
        for i in range(size):
            for j in range(i + 1):
                value = whole[i, j] + weight * noise[i, j]
                new_covariances[layer, i, j] = new_covariances[layer, j, i] = value
    return new_errors, new_covariances


@compiled
def update(error: Array, covariance: Array, residual: Array, jacobian: Array, variance: Array) -> None:
    """One filter's measurement step, in place and one value at a time."""
    size = len(error)
    gain = np.empty(size)
    for m in range(len(residual)):
        spread, unexplained = variance[m], residual[m]
        gain[:] = 0.0
        for k in range(size):
            factor = jacobian[m, k]
            if factor != 0.0:
                unexplained -= factor * error[k]
                for i in range(size):
                    gain[i] += factor * covariance[k, i]
        for i in range(size):
            spread += jacobian[m, i] * gain[i]
        root = math.sqrt(spread)
        for i in range(size):
            gain[i] /= root
            error[i] += gain[i] * unexplained / root
        for i in range(size):
            for j in range(size):
                covariance[i, j] -= gain[i] * gain[j]


@compiled
def combine(errors: Array, covariances: Array, shares: Array) -> Array:
    """Adds up the filters' information into the global layer, in place.

    Returns the global error, which is taken off every layer, since the caller corrects the solution by it.
    """
    error: Array = errors[MASTER].copy()
    covariance = covariances[MASTER].copy()
    for layer in range(MASTER + 1, len(shares)):
        if shares[layer] != 0.0:
            _absorb(error, covariance, errors[layer], covariances[layer])
    for i in range(len(error)):
        for j in range(len(error)):
            covariances[GLOBAL, i, j] = covariance[i, j]
        for layer in range(MASTER, len(shares)):
            errors[layer, i] -= error[i]
    return error


@compiled
def _absorb(error: Array, covariance: Array, other_error: Array, other_covariance: Array) -> None:
    """Takes another filter as a measurement of the whole state, in place, so that no covariance is inverted."""
    size = len(error)
    system = np.empty((size, 2 * size + 1))
    for i in range(size):
        system[i, 2 * size] = other_error[i] - error[i]
        for j in range(size):
            system[i, j], system[i, size + j] = covariance[i, j] + other_covariance[i, j], covariance[i, j]
    for k in range(size):  # Cholesky elimination, which whitens the two right-hand sides row by row
        if not system[k, k] > 0.0:
            continue
        row = system[k] / math.sqrt(system[k, k])
        for i in range(k + 1, size):
            for j in range(2 * size + 1):
                system[i, j] -= row[i] * row[j]
        for i in range(size):
            error[i] += row[size + i] * row[2 * size]
            for j in range(size):
                covariance[i, j] -= row[size + i] * row[size + j]
