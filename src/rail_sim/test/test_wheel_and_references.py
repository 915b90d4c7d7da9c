import numpy as np
import pytest

from rail_sensors.samples import PositionReference, WheelSample
from rail_sim import earth
from rail_sim.world import EPOCH, World, record

EXACT = {"scale_error": 0, "wear_per_km": 0}
MARKED = {"stops": [{"at_m": 400, "name": "halt", "mark": True, "dwell_s": 5}], "stop_scatter_m": 0.2}


def final_count_m(scenario, seed=0):
    return [sample for sample in record(scenario, seed).samples if type(sample) is WheelSample][-1].distance_m


def references(samples):
    return [sample for sample in samples if type(sample) is PositionReference]


def test_the_scale_is_off_by_up_to_its_stated_share(scenario):
    scales = [final_count_m(scenario(wheel={}), seed) / 1050 - 1 for seed in range(8)]
    assert 0.007 < np.abs(scales).max() <= 0.0151


def test_wear_makes_the_wheel_count_more(scenario):
    assert final_count_m(scenario(wheel=EXACT | {"wear_per_km": 0.01})) == pytest.approx(1050 * 1.00525, abs=0.1)


@pytest.mark.parametrize(
    ("fault", "gain_m"),
    [
        ({"kind": "wheel_slip", "size": 0.25}, 22.5),
        ({"kind": "wheel_slip", "size": -0.25}, -22.5),
        ({"kind": "wheel_stuck"}, -90),
        ({"kind": "wheel_dead"}, 0),
    ],
)
def test_six_faulty_seconds_at_speed_change_the_count(scenario, fault, gain_m):
    faulty = scenario(wheel=EXACT, faults=[fault | {"start_s": 45, "duration_s": 6}])
    assert final_count_m(faulty) == pytest.approx(1050 + gain_m, abs=0.1)


def test_speed_is_negative_in_reverse(scenario):
    reversing = scenario(wheel=EXACT | {"reports_speed": True}, train={"start_m": 1100, "stops": [{"at_m": 50}]})
    speeds = [sample.speed_mps for sample in record(reversing, 0).samples if type(sample) is WheelSample]
    assert min(speeds) == pytest.approx(-15, abs=0.05)
    assert max(speeds) == 0


def test_a_balise_is_read_each_time_it_is_passed(scenario):
    recording = record(scenario(references={"balises_m": [200]}, train={"stops": [{"at_m": 400}, {"at_m": 50}]}), 0)
    passed = recording.truth.at(np.array([each.time for each in references(recording.samples)]))
    assert passed.distance_m == pytest.approx([200, 200], abs=0.01)


def test_a_mark_gives_its_own_place_and_not_the_trains(scenario):
    recordings = [record(scenario(train=MARKED), seed) for seed in range(4)]
    (mark,) = {each[1:] for recording in recordings for each in references(recording.samples)}
    for recording in recordings:
        pose = recording.truth.at(np.array([references(recording.samples)[0].time])).pose
        assert 0.02 < np.linalg.norm(earth.separation(pose.latitude, pose.longitude, *mark[:2])) < 2 * mark[2]


def test_a_train_that_stands_off_the_mark_or_passes_it_gets_nothing(scenario):
    assert not references(record(scenario(train=MARKED, references={"mark_reach_m": 0.01}), 0).samples)
    assert not references(record(scenario(train=MARKED, faults=[{"kind": "brake_failure"}]), 0).samples)
    assert not references(record(scenario(train=MARKED, faults=[{"kind": "references_dead"}]), 0).samples)


def test_a_train_that_was_stopped_short_gets_the_mark_only_after_drawing_up(scenario):
    world = World(scenario(train=MARKED), 0)
    samples = world.advance(record(world.scenario, 0).truth.stages[0].end_s - 5)
    world.brake()
    samples += world.advance(world.elapsed_s + 6)
    released_s = world.elapsed_s
    world.brake(0)
    (reference,) = references(samples + world.advance(np.inf))
    (stage,) = world.truth().stages
    assert stage.halted_m < -1
    assert -0.25 < stage.beyond_m < 0
    assert reference.time - EPOCH > released_s + 2
