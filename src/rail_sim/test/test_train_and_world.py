import math

import numpy as np
import pytest

from rail_sim.world import World, record

FAILED = [{"kind": "brake_failure"}]


def test_the_driver_stops_just_short_of_each_stop_in_both_directions(scenario):
    truth = record(scenario(train={"stops": [{"at_m": 700}, {"at_m": 100}], "repeats": 2}), 0).truth
    assert [stage.direction for stage in truth.stages] == [1, -1, 1, -1]
    assert all(stage.stood and -0.1 < stage.beyond_m <= 0 for stage in truth.stages)
    assert np.abs(truth.sampled().acceleration_mps2).max() < 0.7


@pytest.mark.parametrize(("gaining", "braking", "jerk"), [(0.9, 0.6, 0.6), (1.3, 0.3, 0.3), (0.4, 1.4, 1.5), (1, 1, 9)])
def test_the_driver_never_overshoots_however_short_the_hop(scenario, gaining, braking, jerk):
    stops = [{"at_m": at_m, "dwell_s": 1} for at_m in (50 + np.cumsum([0.1, 0.4, 1, 2, 4, 6, 10, 25, 80])).tolist()]
    train = {"acceleration_mps2": gaining, "braking_mps2": braking, "jerk_mps3": jerk, "stops": stops}
    beyond_m = [stage.beyond_m for stage in record(scenario(train=train), 0).truth.stages]
    assert beyond_m == pytest.approx([-0.04] * len(stops), abs=0.04)


def test_the_driver_keeps_to_a_speed_limit(scenario):
    states = record(scenario(train={"limits": [{"from_m": 500, "to_m": 600, "speed_mps": 6}]}), 0).truth.sampled()
    assert states.speed_mps[(states.distance_m > 500) & (states.distance_m < 600)].max() < 6.3


def test_a_train_whose_brake_has_failed_runs_off_the_line(scenario):
    (stage,) = record(scenario(faults=FAILED), 0).truth.stages
    assert not stage.stood
    assert stage.beyond_m == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    ("per_mille", "demand", "net_mps2"), [(0, math.inf, 1.2), (0, math.nan, 1.2), (-30, math.inf, 1.2 - 0.294)]
)
def test_the_backup_brake_stops_the_train_in_the_textbook_distance(scenario, per_mille, demand, net_mps2):
    world = World(scenario(faults=FAILED, line={"gradients": [{"from_m": 0, "per_mille": per_mille}]}), 0)
    world.advance(45.013)
    start_m = world.truth().at(np.array([world.epoch + 45.013])).distance_m[0]
    world.brake(demand)
    world.advance(80)
    run_m = world.truth().stages[0].beyond_m + 1100 - start_m
    assert run_m == pytest.approx(15 * (0.5 + 0.5 * 1.2 / net_mps2) + 15**2 / (2 * net_mps2), abs=0.6)


def test_the_brake_builds_up_as_fast_when_its_demand_is_refreshed_often(scenario):
    world = World(scenario(line={"gradients": []}), 0)
    for step in range(200):
        world.advance(40 + step / 100)
        world.brake(0.7 + 1e-5 * step)
    assert world.truth().at(world.epoch + np.array([40.45, 40.78, 41.2])).acceleration_mps2 == pytest.approx(
        [0, -0.33, -0.7], abs=0.01
    )


def test_a_released_train_goes_on_and_one_held_for_good_ends_the_run(scenario):
    for release, stages_made in ((True, 1), (False, 0)):
        world = World(scenario(), 0)
        world.advance(30)
        world.brake()
        world.advance(60)
        assert 10 < world.stood_s < 20
        world.brake(0 if release else math.inf)
        world.advance(math.inf)
        assert world.finished
        assert sum(stage.stood for stage in world.truth().stages) == stages_made


def test_a_seed_repeats_and_another_differs(scenario):
    noisy = scenario(gnss={"noise_m": 1}, wheel={})
    assert record(noisy, 5).samples == record(noisy, 5).samples != record(noisy, 6).samples


def test_adding_a_sensor_leaves_the_others_errors_as_they_were(scenario):
    alone = record(scenario(gnss={"drift_m": 1}), 0).samples
    together = record(scenario(gnss={"drift_m": 1}, wheel={}), 0).samples
    assert [sample for sample in together if type(sample) is type(alone[0])] == alone


def test_samples_made_ahead_of_time_never_show_a_future_that_the_brake_took_back(scenario):
    perfect = {"scale_error": 0, "wear_per_km": 0, "creep": 0, "pulses_per_turn": 10**6}
    world = World(scenario(wheel={"rate_hz": 10, **perfect}), 0)
    samples = []
    for step in range(600):
        samples += world.advance(step / 10 + 0.013)
        world.brake(0.5 + 0.4 * math.sin(step) if 300 < step < 450 else 0)
    wheel = np.array([(each.time, each.distance_m) for each in samples if hasattr(each, "distance_m")])
    assert np.diff(wheel[:, 0]) == pytest.approx(0.1, abs=1e-5)
    assert wheel[:, 1] + 50 == pytest.approx(world.truth().at(wheel[:, 0]).distance_m, abs=1e-4)
    assert np.diff(wheel[400:, 1]).min() < 0.8


def test_a_run_does_not_depend_on_how_it_is_stepped(scenario):
    full = scenario(imu={"rate_hz": 10}, wheel={}, gnss={"drift_m": 1}, references={"balises_m": [300]})
    world = World(full, 3)
    stepped = [sample for step in range(400) for sample in world.advance(step * 0.37)]
    assert stepped == record(full, 3).samples


def test_a_fault_can_wait_for_a_place(scenario):
    truth = record(scenario(faults=[{"kind": "gnss_outage", "after_m": 400, "duration_s": 5}]), 0).truth
    (window,) = truth.windows
    assert truth.at(np.array([truth.epoch + window.start_s])).distance_m[0] == pytest.approx(450, abs=1)
