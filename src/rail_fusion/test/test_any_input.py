"""Whatever the sensors say, the estimator answers with finite numbers."""

import math

import numpy as np
import pytest

from rail_fusion.estimator import Estimator
from rail_fusion.settings import EstimatorSettings
from rail_map.element import Element
from rail_map.geodesy import moved
from rail_map.network import Leg, Network
from rail_sensors.samples import FixType, GnssFix, ImuSample, NoFix, PositionReference, WheelSample

CENTRE, RADIUS_M, SPEED_MPS = (0.0005, 179.999), 200.0, 12.0
STEP_S = 0.05


def on_ring(angle):
    return moved(*CENTRE, RADIUS_M * math.cos(angle), RADIUS_M * math.sin(angle))


def ring():
    """It has no end, and crosses the equator and the 180th meridian."""
    halves = [np.array([on_ring(angle) for angle in np.linspace(0, math.pi, 80) + turn]).T for turn in (0, math.pi)]
    passages = [(Leg(a, forward), Leg(b, forward)) for a, b in ("ab", "ba") for forward in (True, False)]
    return Network([Element(name, *half) for name, half in zip("ab", halves, strict=True)], passages)


def sound_samples(count):
    for index in range(1, count + 1):
        time, angle = 1e9 + index * STEP_S, index * STEP_S * SPEED_MPS / RADIUS_M
        yield ImuSample(time, (0.0, SPEED_MPS**2 / RADIUS_M, 9.78), (0.0, 0.0, SPEED_MPS / RADIUS_M))
        if index % 10 == 0:
            yield WheelSample(time, None, angle * RADIUS_M)
            yield GnssFix(time, *on_ring(angle), 0.0, SPEED_MPS, angle + math.pi / 2, hdop=1.0, snr_db=42.0)


def garbled(sample, random):
    def wild():
        return float(random.choice([-1, 1]) * 10 ** random.uniform(-3, 4))

    place = moved(*CENTRE, wild(), wild())
    choices = (
        ImuSample(sample.time, (wild(), wild(), wild()), (wild() / 300, 0.0, wild() / 300)),
        WheelSample(sample.time, wild(), random.choice([None, wild()])),
        GnssFix(sample.time, *place, wild(), wild(), wild(), list(FixType)[random.integers(5)], wild(), 9, wild()),
        NoFix(sample.time),
        PositionReference(sample.time, *place, abs(wild())),
        sample._replace(time=sample.time + wild() ** 2 * random.choice([-1, 1])),
    )
    return choices[random.integers(len(choices))]


@pytest.mark.parametrize("network", [None, ring()], ids=["no map", "ring"])
def test_a_lap_across_the_equator_and_the_180th_meridian_is_followed(network):
    estimator = Estimator(EstimatorSettings(), network)

    verdicts = [estimator.add(sample) for sample in sound_samples(2400)]

    estimate = estimator.estimate(1e9 + 2400 * STEP_S)
    assert estimate[1:3] == pytest.approx(on_ring(2400 * STEP_S * SPEED_MPS / RADIUS_M), abs=1e-5)
    assert not any(verdict.rejection for verdict in verdicts if verdict)
    assert [leg.element for leg in estimator.route()] == (list("aba") if network else [])


@pytest.mark.parametrize("seed", range(6))
def test_garbage_among_sound_samples_never_gives_a_number_that_is_not_finite(seed):
    random = np.random.default_rng(seed)
    estimator, share = Estimator(EstimatorSettings(), ring() if seed % 2 else None), (0.01, 0.1, 0.6)[seed % 3]

    for index, sample in enumerate(sound_samples(600)):
        if seed < 4 or type(sample) is GnssFix:
            estimator.add(garbled(sample, random) if random.random() < share else sample)
        if index % 10 == 0 and (estimate := estimator.estimate(sample.time)):
            assert np.isfinite(estimate[:9]).all()
            assert estimate.protection_m > 0
    assert estimator.diagnostics(sample.time)[0].values["protection_m"] > 0
    assert math.isfinite(estimator.estimate(sample.time + 1e9).protection_m)
