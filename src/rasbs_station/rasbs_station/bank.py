"""Rival models of a drifting error, each a Kalman filter, weighed by how well they predict."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

CONSTANT_S = 1e6  # the time constant of a state that does not drift
# No model is ever written off, so the bank follows a change.
LEAST_LOG_WEIGHT = -20.0
MOST_EVIDENCE = 10.0  # the log odds that one measurement can give, as it may be an outlier


class Bank:
    """Every state is a Gauss-Markov process. Arrays are by model, then state, then independent axis."""

    def __init__(self, priors: Array, sigmas: Array, time_constants: Array, axes: int) -> None:
        self.variances, self.time_constants = sigmas**2, time_constants
        self._diagonal = np.arange(sigmas.shape[1])
        self.state = np.zeros((*sigmas.shape, axes))
        self.covariance = self.variances[:, :, None] * np.eye(sigmas.shape[1])
        self._log_priors, self._evidence = np.log(priors), np.zeros(len(priors))
        # Log odds from outside the bank, which count from the next update.
        self.favour = np.zeros(len(priors))
        self.weights: Array = priors / priors.sum()

    def predict(self, elapsed: float | Array) -> None:
        """Moves on by one time, or by one for each state."""
        kept = np.exp(-elapsed / self.time_constants)
        self.state *= kept[:, :, None]
        self.covariance *= kept[:, :, None] * kept[:, None, :]
        self.covariance[:, self._diagonal, self._diagonal] += self.variances * (1 - kept**2)

    def forget(self, index: int) -> None:
        self.state[:, index] = self.covariance[:, index] = self.covariance[:, :, index] = 0.0
        self.covariance[:, index, index] = self.variances[:, index]

    def expect(self, row: Array) -> tuple[Array, float]:
        """The mean of `row · state` over all models, and its variance on the worst axis."""
        means = row @ self.state
        mean = self.weights @ means
        return mean, float(self.weights @ (self.covariance @ row @ row) + (self.weights @ (means - mean) ** 2).max())

    def update(self, row: Array, measured: Array, noise_variances: float | Array) -> None:
        """Takes a measurement of `row · state`. Row and noise may differ from model to model."""
        cross = (self.covariance @ row[..., None])[:, :, 0]
        variance = (cross * row).sum(axis=1) + noise_variances
        residual = measured - (row[..., None, :] @ self.state)[:, 0]
        gain = cross / variance[:, None]
        self.state += gain[:, :, None] * residual[:, None, :]
        self.covariance -= gain[:, :, None] * cross[:, None, :]
        fit = -0.5 * ((residual**2).sum(axis=1) / variance + residual.shape[1] * np.log(variance))
        evidence = self._evidence + np.maximum(fit - fit.max(), -MOST_EVIDENCE)
        self._evidence = np.maximum(evidence - evidence.max(), LEAST_LOG_WEIGHT)
        weights = np.exp(self._log_priors + self.favour + self._evidence)
        self.weights = weights / weights.sum()
