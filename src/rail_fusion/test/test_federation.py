import numpy as np
import pytest

from rail_fusion.inertial.federation import Federation
from rail_fusion.motion.kalman import Measurement, corrected

SIZE = 6
BOTH = frozenset({"gnss", "wheel"})


@pytest.fixture
def random():
    return np.random.default_rng(3)


@pytest.fixture
def prior(random):
    root = random.normal(size=(SIZE, SIZE)) * np.logspace(-4, 1, SIZE)[:, None]
    return root @ root.T


def measurement(random, miss=1.0):
    return Measurement(miss * random.normal(size=2), random.normal(size=(2, SIZE)), np.array([0.5, 2.0]))


def less(measurement, correction):
    return measurement._replace(residual=measurement.residual - measurement.jacobian @ correction)


def test_the_shares_add_up_to_one_and_a_silent_source_loses_its_own(prior, random):
    federation, _ = Federation.shared_out(prior, BOTH).fused("gnss", measurement(random))

    assert federation.shares[1:].tolist() == pytest.approx([1 / 3] * 3)
    assert federation.reset().shares[1:].tolist() == [0.5, 0.5, 0.0]


def test_from_a_reset_the_federation_equals_one_central_filter(prior, random):
    transition, noise = np.eye(SIZE) + 0.1 * random.normal(size=(SIZE, SIZE)), np.eye(SIZE) * 0.01
    federation = Federation.shared_out(prior, BOTH).propagated(transition, noise)
    central, total, theirs = transition @ (prior + noise / 2) @ transition.T + noise / 2, np.zeros(SIZE), np.zeros(SIZE)

    for source in ("gnss", "rail", "wheel", "gnss"):
        seen = measurement(random)
        federation, correction = federation.fused(source, less(seen, total))
        change, central = corrected(central, less(seen, theirs))
        total, theirs = total + correction, theirs + change

    assert total == pytest.approx(theirs, abs=1e-8)
    assert federation.covariance == pytest.approx(central, abs=1e-8)


def test_between_resets_it_never_claims_more_than_a_central_filter(prior, random):
    federation, central, noise = Federation.shared_out(prior, BOTH), prior, np.eye(SIZE) * 0.1

    for source in ("gnss", "wheel", "rail") * 3:
        seen = measurement(random)
        federation, _ = federation.propagated(np.eye(SIZE), noise).fused(source, seen)
        _, central = corrected(central + noise, seen)

    assert np.linalg.eigvalsh(federation.covariance - central).min() > -1e-9


def test_isolation_takes_back_all_that_a_local_filter_said(prior, random):
    sound, faulty = measurement(random), measurement(random, miss=100.0)
    expected, without_fault = Federation.shared_out(prior, BOTH).fused("gnss", sound)[::-1]
    without_fault, last = without_fault.without("wheel")

    federation, first = Federation.shared_out(prior, BOTH).fused("wheel", faulty)
    federation, second = federation.fused("gnss", less(sound, first))
    federation, third = federation.without("wheel")

    assert np.abs(first).max() > 10
    assert first + second + third == pytest.approx(expected + last, abs=1e-7)
    assert federation.covariance == pytest.approx(without_fault.covariance)
    assert federation.members == {"gnss"}
    assert federation.fused("wheel", sound)[0].members == BOTH
