import numpy as np
import pytest

from rail_sensors.samples import WheelSample
from rail_sim.world import World, record

LIMIT = [{"from_m": 600, "to_m": 700, "speed_mps": 6}]


def speed_at(states, at_m):
    return states.speed_mps[np.searchsorted(states.distance_m, at_m)]


def test_drivers_differ_in_how_hard_they_brake(scenario):
    varied = scenario(train={"braking_mps2": 0.7, "braking_spread": 2 / 7})
    hardest = [-record(varied, seed).truth.sampled().acceleration_mps2.min() for seed in range(6)]
    assert 0.5 <= min(hardest) < max(hardest) - 0.08 < 0.72 - 0.08


def test_a_driver_who_brakes_late_meets_a_limit_at_its_start(scenario):
    states = record(scenario(train={"limits": LIMIT, "brakes_late": True}), 0).truth.sampled()
    assert speed_at(states, 600) == pytest.approx(6, abs=0.3)
    assert speed_at(states, 500) == pytest.approx((6**2 + 2 * 0.6 * 100) ** 0.5, abs=0.3)


def test_a_sleeping_driver_brakes_for_neither_limit_nor_stop(scenario):
    states = record(scenario(train={"limits": LIMIT, "asleep": True}), 0).truth.sampled()
    assert [speed_at(states, at_m) for at_m in (650, 1100)] == pytest.approx([15, 15], abs=0.05)


@pytest.mark.parametrize(("coefficient", "mps2", "slip"), [(0.15, 1.2, 0.0), (0.05, 0.85 * 0.05 * 9.81, 0.15)])
def test_a_slippery_rail_limits_the_brake_and_the_wheels_slide(scenario, coefficient, mps2, slip):
    train = {"start_m": 620, "start_speed_mps": 15, "adhesion": {"coefficient": coefficient}}
    world = World(scenario(train=train, wheel={"scale_error": 0, "creep": 0}), 0)
    world.advance(2)
    world.brake()
    counted = {sample.time: sample.distance_m for sample in world.advance(11) if isinstance(sample, WheelSample)}
    times = world.epoch + np.array([7.0, 10.0])
    states = world.truth().at(times)
    assert states.acceleration_mps2 == pytest.approx([-mps2] * 2, abs=0.01)
    assert counted[times[1]] - counted[times[0]] == pytest.approx((1 - slip) * np.ptp(states.distance_m), rel=0.01)
