"""The fixed-interval Kalman smoother, in the form of Durbin and Koopman (2012), which inverts no state covariance."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from rail_fusion.smoothing.series import Array


class LinearSystem(NamedTuple):
    """x[k+1] = transitions[k] x[k] + pushes[k] + noise, and residuals[k] = jacobians[k] x[k] + noise of variance 1.

    A measurement that is missing has zeros for its residual and its row.
    """

    start: Array  # (states,)
    start_sigmas: Array
    transitions: Array  # (epochs, states, states)
    pushes: Array  # (epochs, states)
    process_variances: Array
    jacobians: Array  # (epochs, measurements, states)
    residuals: Array  # (epochs, measurements)


class Filtered:
    """The forward pass. The backward ones are made when asked for."""

    def __init__(self, system: LinearSystem) -> None:
        count, rows, size = system.jacobians.shape
        self._system = system
        self._states, self._covariances = np.empty((count, size)), np.empty((count, size, size))
        # For each epoch, the inverse of the innovations' covariance times the Jacobian and the innovations.
        self._weighted = np.empty((count, rows, size + 1))
        innovations, roots = np.empty((count, rows)), np.empty((count, rows))
        state, covariance = system.start, np.diag(system.start_sigmas**2)
        identity, both = np.eye(rows), np.empty((rows, size + 1))
        for k, (transition, push, noise, jacobian, residual) in enumerate(zip(*system[2:], strict=True)):
            self._states[k], self._covariances[k] = state, covariance
            cross = covariance @ jacobian.T
            both[:, :size] = jacobian
            both[:, size] = innovations[k] = residual - jacobian @ state
            root, weighted, failed = dposv(jacobian @ cross + identity, both)
            if failed:
                raise np.linalg.LinAlgError("the filter has diverged")
            self._weighted[k], roots[k] = weighted, root.diagonal()
            gains = cross @ weighted
            state = transition @ (state + gains[:, size]) + push
            covariance = transition @ (covariance - gains[:, :size] @ covariance) @ transition.T
            covariance = (covariance + covariance.T) / 2
            covariance.flat[:: size + 1] += noise
        self.log_likelihood = -float((innovations * self._weighted[:, :, size]).sum() / 2 + np.log(roots).sum())

    def smoothed(self, *, with_covariances: bool = False) -> tuple[Array, Array | None]:
        system, covariances = self._system, self._covariances
        heard = system.jacobians.transpose(0, 2, 1) @ self._weighted
        information, pulls = heard[:, :, :-1], heard[:, :, -1].copy()
        carried = system.transitions - system.transitions @ covariances @ information
        for k in range(len(pulls) - 2, -1, -1):
            pulls[k] += pulls[k + 1] @ carried[k]
        states = self._states + np.einsum("kij,kj->ki", covariances, pulls)
        if not with_covariances:
            return states, None
        for k in range(len(pulls) - 2, -1, -1):
            information[k] += carried[k].T @ information[k + 1] @ carried[k]
        return states, covariances - covariances @ information @ covariances
