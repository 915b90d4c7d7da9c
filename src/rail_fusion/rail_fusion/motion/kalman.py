"""The Kalman filter's measurement step, as stateless functions."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Measurement(NamedTuple):
    """m values with independent noise, linearised about a state of n."""

    residual: Array  # (m,) measured less predicted
    jacobian: Array  # (m, n)
    variance: Array  # (m,)


class Innovation(NamedTuple):
    sigmas: float  # the residual's Mahalanobis length
    log_likelihood: float  # up to a constant


def stacked(measurements: tuple[Measurement, ...]) -> Measurement:
    if len(measurements) == 1:
        return measurements[0]
    return Measurement(*map(np.concatenate, zip(*measurements, strict=True)))


def innovation(covariance: Array, measurement: Measurement) -> Innovation:
    """How well a measurement of one or two values agrees with the prediction."""
    residual, jacobian, variance = measurement
    spread = jacobian.dot(covariance).dot(jacobian.T).tolist()
    if len(spread) == 1:
        determinant = spread[0][0] + float(variance[0])
        squared = float(residual[0]) ** 2 / determinant
    else:
        (a, b), (_, c) = spread
        (x, y), (noise_x, noise_y) = residual.tolist(), variance.tolist()
        a, c = a + noise_x, c + noise_y
        determinant = a * c - b * b
        squared = (c * x * x - 2 * b * x * y + a * y * y) / determinant
    if not (determinant > 0 and squared >= 0):
        return Innovation(math.inf, -math.inf)
    return Innovation(math.sqrt(squared), -(squared + math.log(determinant)) / 2)


def corrected(covariance: Array, measurement: Measurement) -> tuple[Array, Array]:
    """The change of state and the new covariance. One value at a time needs no inverse, and stays symmetric."""
    change = np.zeros(len(covariance))
    for residual, row, variance in zip(*measurement, strict=True):
        cross = covariance.dot(row)
        spread = math.sqrt(row.dot(cross) + variance)
        scaled = cross / spread
        change += scaled * ((residual - row.dot(change)) / spread)
        covariance = covariance - scaled[:, None] * scaled
    return change, covariance
