import pytest

from rasbs_vehicle.rollaway import Reverser


@pytest.mark.parametrize("permille", [-12, 12])
def test_a_train_that_rolls_away_is_tripped(rig, permille):
    run = rig(at_m=500, permille=permille).run(2).run(30, lambda run: run.slope_mps2)
    assert run.interventions == [("fail_safe", "rollaway")]
    assert abs(run.at_m - 500) < 8


@pytest.mark.parametrize("reverser", ["unknown", "forward"])
def test_a_train_that_stalls_on_a_climb_and_rolls_back_is_tripped(rig, reverser):
    run = rig(at_m=500, speed_mps=3, permille=35)
    run.supervisor.set_reverser(Reverser(reverser))
    summit_m = run.run_to_rest(lambda run: run.slope_mps2).at_m
    run.run(30, lambda run: run.slope_mps2)
    assert run.interventions == [("fail_safe", "rollaway")]
    assert run.at_m > summit_m - 10


def test_a_train_that_all_but_stops_and_is_driven_on_is_left_alone(rig):
    run = rig(at_m=500, speed_mps=3, permille=-12).run_to_rest(lambda _: -0.6)
    assert run.run(15, lambda _: 0.5).events == []


def test_a_slow_drift_backward_is_tripped_where_the_gradient_is_unknown(rig):
    run = rig(speed_mps=3, permille=None).run_to_rest(lambda _: -0.6).run(2).run(30, lambda _: -0.05)
    assert run.interventions == [("fail_safe", "rollaway")]


@pytest.mark.parametrize("acceleration", [0.5, -0.5])
def test_a_train_that_is_driven_off_either_way_is_left_alone(rig, acceleration):
    run = rig(at_m=500, speed_mps=3, permille=-12).run_to_rest(lambda _: -0.6).run(2).run(15, lambda _: acceleration)
    assert run.events == []


@pytest.mark.parametrize(("reverser", "trips"), [("forward", False), ("neutral", True), ("reverse", True)])
def test_the_reverser_settles_whether_a_movement_is_meant(rig, reverser, trips):
    run = rig(permille=-12).run(2)
    run.supervisor.set_reverser(Reverser(reverser))
    assert bool(run.run(15, lambda run: run.slope_mps2).interventions) == trips


def pitched(permille):
    return {"pitch_rad": -permille / 1000 or 1e-5}


@pytest.mark.parametrize(("permille", "told"), [(None, {}), (0, {}), (12, {}), (None, pitched(0)), (None, pitched(9))])
@pytest.mark.parametrize("acceleration", [0.15, 0.5])
def test_setting_back_at_walking_pace_is_no_rollaway(rig, permille, told, acceleration):
    run = rig(at_m=500, speed_mps=3, permille=permille, told=told).run_to_rest(lambda _: -0.6).run(2)
    assert run.run(60, lambda run: -acceleration * (run.speed_mps > -3 / 3.6)).events == []


def test_the_imus_pitch_shows_a_forward_roll_where_the_map_has_no_gradient(rig):
    run = rig(permille=None, told=pitched(-15)).run(2).run(30, lambda _: 0.12)
    assert run.interventions == [("fail_safe", "rollaway")]
    assert run.at_m < 108
    assert rig(permille=None, told=pitched(0)).run(2).run(90, lambda _: 0.12).events == []


@pytest.mark.parametrize("answered", [False, True])
def test_without_either_a_start_that_a_fall_could_explain_is_warned_of_and_then_braked(rig, answered):
    run = rig(permille=None).run(2).run(60, lambda _: 0.15, until=lambda run: run.events)
    assert (run.happened(), run.speed_mps) == ([("warning", "rollaway")], pytest.approx(4.15, abs=0.05))
    if answered:
        run.supervisor.acknowledge()
    run.run(60, lambda _: 0.15)
    assert [event.speed_mps for event in run.events[1:]] == ([] if answered else [pytest.approx(8.3, abs=0.05)])


def test_a_gentle_start_that_then_pulls_harder_than_any_fall_is_left_alone(rig):
    assert rig(permille=None).run(2).run(20, lambda _: 0.15).run(30, lambda _: 0.4).events == []


def test_a_start_that_was_made_without_a_position_is_not_judged(rig):
    run = rig(permille=None).run(2).run(14, lambda _: 0.15)
    run.supervisor.update_blind(run.time, run.speed_mps, standing=False)
    run.time, run.at_m, run.speed_mps = run.time + 60, run.at_m + 400, 9.0
    assert run.run(5, lambda _: 0.15).events == []
