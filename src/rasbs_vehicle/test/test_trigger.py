"""Stops with a fixed safe distance."""

import pytest

from rail_fusion.estimate import Candidate
from rail_map.journey import Journey
from rail_map.network import Leg, Network, Place
from rasbs_vehicle.decision import BrakeLevel
from rasbs_vehicle.settings import SupervisorSettings, TrainSettings


@pytest.mark.parametrize("network", ["line", None])
@pytest.mark.parametrize("acceleration", [0.0, 0.5, -0.2])
def test_fires_between_estimates_at_the_safe_distance(rig, network, acceleration):
    run = rig([rig.stop(700, 400)], speed_mps=19.3, network=network).run(12, lambda _: acceleration)
    assert run.trigger_places_m == [pytest.approx(300, abs=0.015)]


def test_the_warning_comes_three_seconds_before_the_brake(rig):
    run = rig([rig.stop(300, 62)], speed_mps=8).run(18)
    warning, brake = run.events
    assert (warning.event, brake.event, brake.target, brake.reason) == ("warning", "brake", "Halt", "safe_distance")
    assert brake.time - warning.time == pytest.approx(3, abs=0.11)


@pytest.mark.parametrize(("speed", "permille"), [(3, 0), (8, 0), (8, -15), (8, 15)])
def test_an_even_ramp_brings_the_train_to_the_mark(rig, speed, permille):
    run = rig([rig.stop(200, 62)], speed_mps=speed, permille=permille)
    run.run(60, until=lambda run: run.trigger_places_m).run(3)
    early = run.acceleration_mps2
    run.run(5)
    assert run.acceleration_mps2 == pytest.approx(early, rel=0.05)
    assert 197 < run.run_to_rest().at_m < 200
    assert run.interventions == [("brake", "safe_distance")]


@pytest.mark.parametrize("safe_distance_m", [52, 53, 53.5, 54, 54.5, 55, 56])
def test_the_emergency_brake_steps_in_before_the_service_brake_would_pass_the_mark(rig, safe_distance_m):
    settings = SupervisorSettings(TrainSettings(service_mps2=1.0, emergency_mps2=1.6))
    assert rig([rig.stop(200, safe_distance_m)], speed_mps=9.5, settings=settings).run_to_rest().at_m < 200


def test_a_served_stop_lets_the_train_go_on_and_holds_again_on_the_way_back(rig):
    run = rig([rig.stop(200, 62)], speed_mps=8).run_to_rest().run(3)
    assert run.decision.level is BrakeLevel.CLEAR
    run.run(15, lambda _: 0.6).run(10).run_to_rest(lambda _: -0.6).run(3)
    assert len(run.interventions) == 1
    run.run(10, lambda _: -0.6).run_to_rest()
    assert run.trigger_places_m[1:] == [pytest.approx(262 + 52, abs=0.015)]


def test_safe_distances_differ_by_direction(rig):
    stops = [rig.stop(500, 62, approach_deg=90), rig.stop(500, 18.5, approach_deg=270)]
    assert rig(stops, at_m=400, speed_mps=4).run(25).trigger_places_m == [pytest.approx(438, abs=0.01)]
    assert rig(stops, at_m=600, speed_mps=-4).run(25).trigger_places_m == [pytest.approx(518.5 + 52, abs=0.01)]


def test_the_leading_end_counts_in_either_direction(rig):
    settings = SupervisorSettings(TrainSettings(length_m=30, rear_m=40))
    backward = rig([rig.stop(300, 62)], at_m=500, speed_mps=-8, settings=settings).run(15)
    assert backward.trigger_places_m == [pytest.approx(402, abs=0.01)]
    forward = rig([rig.stop(300, 62)], speed_mps=8, settings=settings)
    assert forward.update(forward.estimate(front_m=12.0)).distance_m == pytest.approx(188, abs=0.01)


def test_a_recorded_train_that_runs_on_gets_one_trigger_for_each_stop(rig):
    run = rig([rig.stop(at_m, 62, f"S{at_m}") for at_m in (300, 340, 600)], speed_mps=20)
    run.working = set()
    run.run(40)
    assert [event.target for event in run.events if event.event == "brake"] == ["S300", "S340", "S600"]


def test_an_estimate_that_wavers_at_the_safe_distance_triggers_once(rig):
    run = rig([rig.stop(200, 62)], speed_mps=2)
    for step in range(300):
        run.error_m = (-1) ** step * 2.0
        run.run(0.1)
    assert run.interventions == [("brake", "safe_distance")]


def test_an_estimate_that_jumps_past_the_stop_still_brakes(rig):
    run = rig([rig.stop(200, 18.5)], speed_mps=5).run(15)
    run.error_m = 30.0
    assert run.run(0.1).decision.level >= BrakeLevel.SERVICE


def test_a_train_that_starts_inside_the_safe_distance_is_braked_at_the_arming_speed(rig):
    run = rig([rig.stop(150, 62)]).run(2).run(10, lambda _: 0.5, until=lambda run: run.interventions)
    assert run.speed_mps == pytest.approx(1.5, abs=0.06)


@pytest.mark.parametrize("safe_distance_m", [None, 62])
def test_the_braking_point_is_announced(rig, safe_distance_m):
    run = rig([rig.stop(250, safe_distance_m)], speed_mps=8).run(5)
    announced_m = run.at_m + run.decision.trigger_in_m
    assert run.run(10).trigger_places_m == [pytest.approx(announced_m, abs=0.05)]


def test_the_next_stop_is_named_however_far(rig):
    run = rig([rig.stop(50, name="Behind"), rig.stop(18_000, name="Far")], speed_mps=5, length_m=20_000).run(1)
    assert (run.decision.target, run.decision.distance_m) == ("Far", pytest.approx(17_895, abs=0.1))


@pytest.fixture
def fork(rig):
    elements = [
        rig.element("line", (0, 0), (500, 0)),
        rig.element("main", (500, 0), (1000, 0)),
        rig.element("branch", (500, 0), (530, 40), (1000, 40)),
    ]
    return Network(elements, [(Leg("line", True), Leg(name, True)) for name in ("main", "branch")])


def test_distance_is_by_rail_through_a_switch_ahead(rig, fork):
    run = rig([rig.stop(600, 200, north_m=40)], at_m=400, speed_mps=10, network=fork)
    run.supervisor.set_journey(Journey("R 1", ("Halt",)))
    assert run.run(3).trigger_places_m == [pytest.approx(420, abs=0.01)]


@pytest.mark.parametrize(("probability", "level"), [(0.85, BrakeLevel.SERVICE), (0.5, BrakeLevel.CLEAR)])
def test_a_stop_on_a_branch_holds_once_the_branch_is_likely(rig, fork, probability, level):
    run = rig([rig.stop(600, 62, north_m=40)], at_m=400, speed_mps=5, network=fork)
    odds = {"main": 1 - probability, "branch": probability}
    candidates = tuple(Candidate(Place(name, 60, True), share, 5, 0, 3) for name, share in odds.items())
    assert run.update(run.estimate(candidates=candidates)).level is level


def test_a_stop_on_the_parallel_track_is_left_alone(rig):
    network = Network([rig.element("line", (0, 0), (900, 0)), rig.element("other", (0, 4.5), (900, 4.5))])
    assert rig([rig.stop(300, 62, north_m=4.5)], speed_mps=10, network=network).run(30).events == []


@pytest.mark.parametrize("north_m", [3.8, 5.2, 7.0])
def test_a_stop_that_lies_on_no_rail_holds_for_the_next_track_too(rig, north_m):
    network = Network([rig.element("line", (0, 0), (900, 0)), rig.element("other", (0, 4.5), (900, 4.5))])
    run = rig([rig.stop(300, 62, north_m=north_m)], speed_mps=8, network=network).run(30)
    assert run.trigger_places_m == [pytest.approx(238, abs=0.05)]


@pytest.mark.parametrize("speed", [2, 4, 8])
@pytest.mark.parametrize("permille", [0, None])
def test_a_dead_service_brake_is_made_up_for_however_gentle_the_ramp(rig, speed, permille):
    run = rig([rig.stop(250, 120)], speed_mps=speed, permille=permille, told={"speed_sigma_mps": 0.2})
    run.working = {BrakeLevel.EMERGENCY}
    assert run.run_to_rest().at_m < 250
