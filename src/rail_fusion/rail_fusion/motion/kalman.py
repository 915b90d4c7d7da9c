"""The Kalman filter's two steps, in place on a state and its covariance. Only the first `size` states take part."""

import math
from typing import NamedTuple

import numpy as np

from rail_fusion.inertial.compiling import inner
from rail_fusion.inertial.states import STATES, WHEEL_RUN, Array

RESIDUAL, VARIANCE = STATES, STATES + 1  # a measurement has one row for each value: its Jacobian, then these


class Innovation(NamedTuple):
    sigmas: float  # the residual's Mahalanobis length
    log_likelihood: float  # up to a constant


@inner
def measurement(values: int) -> Array:
    """Of so many values with independent noise, all still zero."""
    return np.zeros((values, STATES + 2))


@inner
def add_row(rows: Array, index: int, factor: float, row: Array) -> None:
    for j in range(STATES):
        rows[index, j] += factor * row[j]


@inner
def spread(covariance: Array, first: Array, second: Array) -> float:
    """The covariance of two linear functions of the state."""
    total = 0.0
    for i in range(STATES):
        if first[i] != 0.0:
            inner_sum = 0.0
            for j in range(STATES):
                inner_sum += covariance[i, j] * second[j]
            total += first[i] * inner_sum
    return total


@inner
def innovation(covariance: Array, rows: Array) -> Innovation:
    """How well a measurement of one or two values agrees with the prediction: r' S⁻¹ r, with S = H P H' + R."""
    x, a = rows[0, RESIDUAL], spread(covariance, rows[0], rows[0]) + rows[0, VARIANCE]
    y, b, c = 0.0, 0.0, 1.0
    if len(rows) > 1:
        y, b = rows[1, RESIDUAL], spread(covariance, rows[0], rows[1])
        c = spread(covariance, rows[1], rows[1]) + rows[1, VARIANCE]
    determinant = a * c - b * b
    squared = (c * x * x - 2 * b * x * y + a * y * y) / determinant
    if not (determinant > 0 and squared >= 0):
        return Innovation(math.inf, -math.inf)
    return Innovation(math.sqrt(squared), -(squared + math.log(determinant)) / 2)


@inner
def update(state: Array, covariance: Array, size: int, rows: Array) -> None:
    """x += K r and P -= K S K', with K = P H' / S. One value at a time needs no inverse, and stays symmetric."""
    change, gain = np.zeros(STATES), np.empty(STATES)
    for row in rows:
        variance, residual = row[VARIANCE], row[RESIDUAL]
        for i in range(STATES):
            gain[i] = 0.0
        for k in range(size):
            factor = row[k]
            if factor != 0.0:
                residual -= factor * change[k]
                for i in range(STATES):
                    gain[i] += factor * covariance[k, i]
        for i in range(size):
            variance += row[i] * gain[i]
        root = 1 / math.sqrt(variance)
        for i in range(STATES):
            gain[i] *= root
            change[i] += gain[i] * residual * root
        widen(covariance, size, gain, -1.0)
    for i in range(size):
        state[i] += change[i]


@inner
def widen(covariance: Array, size: int, direction: Array, variance: float) -> None:
    """Adds doubt in one direction of the state."""
    for i in range(size):
        factor = variance * direction[i]
        if factor != 0.0:
            for j in range(STATES):
                covariance[i, j] += factor * direction[j]


@inner
def couple(covariance: Array, index: int, factor: float, other: int) -> None:
    """One state's error gains a multiple of another's."""
    for j in range(STATES):
        covariance[index, j] += factor * covariance[other, j]
    for j in range(STATES):
        covariance[j, index] += factor * covariance[j, other]


@inner
def decay(state: Array, covariance: Array, index: int, kept: float, variance: float) -> None:
    """A first-order Gauss-Markov step of one state. With nothing kept, the state starts afresh."""
    state[index] *= kept
    for i in range(STATES):
        covariance[index, i] *= kept
        covariance[i, index] *= kept
    covariance[index, index] += variance


@inner
def propagate(covariance: Array, transition: Array) -> None:
    """P = F P F', where F is the identity but for the given rows, from WHEEL_RUN on."""
    count = len(transition)
    moved = np.zeros((count, STATES))
    for i in range(count):
        for k in range(STATES):
            if transition[i, k] != 0.0:
                factor = transition[i, k]
                for j in range(STATES):
                    moved[i, j] += factor * covariance[k, j]
    for i in range(count):
        for j in range(STATES):
            covariance[WHEEL_RUN + i, j] = covariance[j, WHEEL_RUN + i] = moved[i, j]
    for i in range(count):
        for j in range(i + 1):
            total = 0.0
            for k in range(WHEEL_RUN, STATES):
                total += moved[i, k] * transition[j, k]
            covariance[WHEEL_RUN + i, WHEEL_RUN + j] = covariance[WHEEL_RUN + j, WHEEL_RUN + i] = total
