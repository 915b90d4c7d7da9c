import math

import pytest

from rasbs_vehicle.curves import braking_distance, stopping_distance, time_to_run
from rasbs_vehicle.settings import SpeedStep, TrainSettings

# The train of Fikejz and Kavička (2022). Their gradients are in percent and positive downhill, and they take 65 km/h
# as 18 m/s. Their 0.089 m/s² for each percent is gravity on a train with 10% of rotating mass.
PAPER = TrainSettings(service_mps2=0.56, reaction_s=0, build_up_s=0, rotating_mass=0.1)
TABLE_3 = [
    (-2.0, 24.49, 219.69),
    (-1.5, 26.05, 233.75),
    (-1.0, 27.83, 249.73),
    (-0.5, 29.88, 268.06),
    (0.0, 32.24, 289.29),
    (0.5, 35.06, 314.53),
    (1.0, 38.41, 344.64),
    (1.5, 42.47, 381.04),
    (2.0, 47.49, 426.09),
]
TABLE_6 = [
    (0.0, 64.48, 578.57, 74.40, 775.05),
    (0.5, 64.93, 582.59, 74.92, 780.43),
    (1.0, 66.24, 594.34, 76.43, 796.17),
    (1.5, 68.52, 614.79, 79.06, 823.57),
    (2.0, 71.98, 645.78, 83.05, 865.08),
]


def paper_stop(speed_mps, *falls_percent):
    metres = sum(stopping_distance(PAPER, speed_mps, -10 * fall, acceleration_mps2=0) for fall in falls_percent)
    return 2 * metres / speed_mps, metres


@pytest.mark.parametrize(("fall_percent", "seconds", "metres"), TABLE_3)
def test_reproduces_the_papers_table_3(fall_percent, seconds, metres):
    assert paper_stop(18.0, fall_percent) == pytest.approx((seconds, metres), rel=0.01)


@pytest.mark.parametrize("row", TABLE_6)
def test_reproduces_the_papers_table_6(row):
    percent, *expected = row
    found = [*paper_stop(18.0, percent, -percent), *paper_stop(75 / 3.6, percent, -percent)]
    assert found == pytest.approx(expected, rel=0.01)


def test_reaction_and_half_the_build_up_are_run_at_full_speed():
    assert stopping_distance(TrainSettings(reaction_s=2, build_up_s=3), 20) == pytest.approx(20 * 3.5 + 200)


def test_the_train_gains_speed_downhill_until_the_brake_acts():
    train = TrainSettings(reaction_s=2, build_up_s=0, rotating_mass=0)
    gain = 9.80665 * 0.02
    assert stopping_distance(train, 20, -20) == pytest.approx(40 + 2 * gain + (20 + 2 * gain) ** 2 / (2 * (1 - gain)))


def test_deceleration_steps_with_speed():
    train = TrainSettings(speed_steps=(SpeedStep(10, 0.8), SpeedStep(20, 0.5)))
    assert braking_distance(train, 30, 0) == pytest.approx(500 / 1.0 + 300 / 1.6 + 100 / 2)
    assert braking_distance(train, 30, 0, final_mps=15) == pytest.approx(500 / 1.0 + 175 / 1.6)


def test_poor_adhesion_limits_both_brakes():
    train = TrainSettings(adhesion=0.05)
    expected = pytest.approx(400 / (2 * 0.05 * 9.80665))
    assert braking_distance(train, 20, 0) == expected
    assert braking_distance(train, 20, 0, emergency=True) == expected


@pytest.mark.parametrize(("speed", "gradient"), [(10, -140), (math.nan, 0), (10, math.nan), (math.inf, 0)])
def test_a_stop_that_cannot_be_shown_takes_for_ever(speed, gradient):
    assert stopping_distance(TrainSettings(), speed, gradient) == math.inf


@pytest.mark.parametrize(
    ("distance", "speed", "acceleration", "seconds"),
    [(10, 20, 0, 0.5), (11, 10, 2, 1), (9, 10, -2, 1), (26, 10, -2, math.inf), (-1, 10, 0, 0), (5, 0, 0, math.inf)],
)
def test_time_to_run_allows_for_acceleration(distance, speed, acceleration, seconds):
    assert time_to_run(distance, speed, acceleration) == pytest.approx(seconds)
