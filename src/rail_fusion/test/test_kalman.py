"""The filters' algebra against the textbook's matrices."""

import numpy as np
import pytest
from scipy.stats import chi2, norm

from rail_fusion.inertial.states import MOVING, STATES, WHEEL_RUN
from rail_fusion.monitor.separation import factor
from rail_fusion.motion import kalman


@pytest.fixture
def random():
    return np.random.default_rng(3)


@pytest.fixture
def prior(random):
    root = random.normal(size=(STATES, STATES)) * np.logspace(-2, 1, STATES)[:, None]
    return root @ root.T


def test_a_measurement_is_fused_as_by_the_kalman_gain(prior, random):
    jacobian, residual, variance = random.normal(size=(2, STATES)), np.array([3.0, -1.0]), np.array([0.5, 2.0])
    rows, state, covariance = np.column_stack([jacobian, residual, variance]), np.zeros(STATES), prior.copy()
    spread = jacobian @ prior @ jacobian.T + np.diag(variance)
    gain = prior @ jacobian.T @ np.linalg.inv(spread)

    sigmas = kalman.innovation(covariance, rows).sigmas
    kalman.update(state, covariance, STATES, rows)

    assert sigmas**2 == pytest.approx(residual @ np.linalg.solve(spread, residual))
    assert state == pytest.approx(gain @ residual)
    assert covariance == pytest.approx(prior - gain @ spread @ gain.T, abs=1e-8)


def test_the_moving_rows_propagate_as_the_whole_matrix_does(prior, random):
    transition, covariance = np.eye(STATES), prior.copy()
    transition[WHEEL_RUN : WHEEL_RUN + MOVING, WHEEL_RUN:] += 0.1 * random.normal(size=(MOVING, STATES - WHEEL_RUN))

    kalman.propagate(covariance, transition[WHEEL_RUN : WHEEL_RUN + MOVING])

    assert covariance == pytest.approx(transition @ prior @ transition.T, abs=1e-8)


@pytest.mark.parametrize("risk", [0.3, 1e-2, 1e-4, 1e-7, 1e-12])
def test_the_bounds_factor_is_never_below_the_true_quantile(risk):
    assert 0 <= factor(risk, True) - norm.isf(risk / 2) < 0.01
    assert factor(risk, False) == pytest.approx(np.sqrt(chi2.isf(risk, 2)))
