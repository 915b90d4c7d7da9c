import pytest

from rail_map.element import Gradient, SpeedLimit, Tunnel
from rasbs_vehicle.decision import BrakeLevel
from rasbs_vehicle.settings import SupervisorSettings, TrainSettings

WITHOUT_BRAKES = frozenset()
BY_SERVICE_BRAKE = SupervisorSettings(driver_share=0.3)  # such drivers never need the supervisor to wait


def trigger_distance(rig, protection_m=3.0, **line):
    run = rig([rig.stop(1000)], at_m=500, speed_mps=20, settings=BY_SERVICE_BRAKE, **line)
    run.protection_m = protection_m
    return 1000 - run.run(30, until=lambda run: run.trigger_places_m).trigger_places_m[0]


@pytest.mark.parametrize("speed", [2, 8, 19.4, 33])
@pytest.mark.parametrize("permille", [-25, 0, 25])
@pytest.mark.parametrize("error_m", [-8, 8])
@pytest.mark.parametrize("share", [0.3, 0.7])
def test_an_unbraked_train_stops_short_wherever_it_is_within_the_bound(rig, speed, permille, error_m, share):
    settings = SupervisorSettings(driver_share=share)
    run = rig([rig.stop(1500)], at_m=1470 - speed**2, speed_mps=speed, permille=permille, settings=settings)
    run.protection_m, run.error_m = 8.0, error_m
    assert 1480 - 0.2 * speed**2 < run.run_to_rest().at_m < 1500
    assert run.happened("warning", "brake") == [("warning", "braking_curve"), ("brake", "braking_curve")]


@pytest.mark.parametrize(("speed", "emergency"), [(33, False), (19.4, False), (8, True)])
def test_the_service_brake_ramps_to_the_mark_unless_ordinary_driving_made_the_supervisor_wait(rig, speed, emergency):
    run = rig([rig.stop(1500)], at_m=1470 - speed**2, speed_mps=speed).run_to_rest()
    assert 1494 < run.at_m < 1497
    assert run.happened("emergency") == [("emergency", "too_fast")] * emergency


@pytest.mark.parametrize("permille", [-15, 0, None])
@pytest.mark.parametrize(("protection_m", "error_m"), [(1, 0.3), (8, -3), (8, 3), (30, 10)])
def test_a_train_that_is_braked_properly_is_left_alone(rig, permille, protection_m, error_m):
    run = rig([rig.stop(600)], speed_mps=19.4, permille=permille)
    run.protection_m, run.error_m = protection_m, error_m
    run.run_to_rest(rig.braking_for(600, 0.55)).run(3).run(20, lambda _: 0.5)
    assert run.at_m > 690
    assert run.interventions == []


@pytest.mark.parametrize("share", [0.3, 0.6, 0.8, 0.9])
def test_a_weak_primary_brake_is_not_taken_for_a_proper_one(rig, share):
    run = rig([rig.stop(600)], speed_mps=19.4)
    run.error_m = -1.0  # two standard deviations, on the dangerous side
    assert run.run_to_rest(rig.braking_for(600, share=share)).at_m < 600


@pytest.mark.parametrize("fails_at_mps", [15, 10, 7])
def test_a_primary_brake_that_fails_while_braking_is_caught(rig, fails_at_mps):
    run = rig([rig.stop(600)], speed_mps=19.4)
    run.run(60, rig.braking_for(600), until=lambda run: run.speed_mps < fails_at_mps)
    assert run.run_to_rest().at_m < 600


@pytest.mark.parametrize("fails_at_mps", [5, 4, 3, 2, 1])
def test_a_failure_in_the_last_metres_passes_the_mark_by_less_than_the_bound(rig, fails_at_mps):
    run = rig([rig.stop(600)], speed_mps=19.4)
    run.run(60, rig.braking_for(600), until=lambda run: run.speed_mps < fails_at_mps)
    assert run.run_to_rest().at_m < 600 + run.protection_m


@pytest.mark.parametrize("speed", [5, 11, 12, 14, 15, 17, 19.4, 27])
def test_a_dead_service_brake_is_followed_by_the_emergency_brake_in_time(rig, speed):
    run = rig([rig.stop(600)], speed_mps=speed, at_m=max(10, 570 - speed**2))
    run.working, run.error_m = {BrakeLevel.EMERGENCY}, -run.protection_m
    assert run.run_to_rest().at_m < 600
    assert [kind for kind, _ in run.interventions] == ["brake", "emergency"]


@pytest.mark.parametrize("safe_distance_m", [None, 62])
def test_a_train_that_creeps_below_the_arming_speed_is_stopped_at_the_mark(rig, safe_distance_m):
    run = rig([rig.stop(130, safe_distance_m)], speed_mps=1.0).run_to_rest()
    assert run.interventions == [("brake", "creeping")]
    assert 128 < run.at_m < 130.1


def test_a_service_brake_that_falls_a_little_short_is_helped_by_the_emergency_brake(rig):
    run = rig([rig.stop(600)], speed_mps=19.4)
    run.protection_m, run.error_m = 8.0, -7.5
    run.run(60, until=lambda run: run.trigger_places_m).slope_mps2 = 0.08  # a fall that the map does not show
    assert run.run_to_rest().at_m < 600
    assert run.interventions == [("brake", "braking_curve"), ("emergency", "too_fast")]


def test_a_speed_that_wavers_at_the_platform_is_not_creeping(rig):
    run = rig([rig.stop(99.8, approach_deg=270)])
    for speed_mps in (0.0, -0.5, -0.5, 0.2, -0.4):
        run.time += 0.1
        run.update(run.estimate(speed_mps=speed_mps, speed_sigma_mps=0.1))
    assert run.events == []


def test_the_curve_counts_from_the_far_end_of_the_bound(rig):
    assert trigger_distance(rig, protection_m=23) - trigger_distance(rig) == pytest.approx(20, abs=0.2)


def test_a_position_is_watched_however_unlikely(rig):
    run = rig([rig.stop(1000)], at_m=500, speed_mps=20, settings=BY_SERVICE_BRAKE)
    (best,) = run.estimate().candidates
    rival = best._replace(place=best.place._replace(offset_m=520.0), probability=1e-7)
    alone_m, rivalled_m = (
        500 - run.update(estimate).trigger_in_m
        for estimate in (run.estimate(), run.estimate(candidates=(best, rival), protection_m=23.0))
    )
    assert rivalled_m - alone_m == pytest.approx(20)


def test_the_steepest_fall_is_assumed_on_the_part_of_the_way_that_has_no_gradient(rig):
    partly_known = trigger_distance(rig, gradients=(Gradient(0, 900, 0.0),))
    assert partly_known == trigger_distance(rig, gradients=(Gradient(0, 900, 0.0), Gradient(900, 4000, -0.03)))
    assert trigger_distance(rig) + 20 < partly_known < trigger_distance(rig, permille=None) - 20


@pytest.mark.parametrize("fall_m", [(780, 880), (900, 1000), (700, 800), (950, 4000)])
@pytest.mark.parametrize("share", [0.3, 0.7])
def test_a_short_steep_fall_anywhere_on_the_way_is_allowed_for(rig, fall_m, share):
    gradients = (Gradient(0, 4000, 0.0), Gradient(*fall_m, -0.07))
    run = rig(
        [rig.stop(1000)], at_m=500, speed_mps=20, gradients=gradients, settings=SupervisorSettings(driver_share=share)
    )
    run.error_m = -3.0

    def feel_the_fall(run):
        under_m = min(run.at_m, fall_m[1]) - max(run.at_m - 52, fall_m[0])
        run.slope_mps2 = 0.07 * 9.81 / 1.06 * max(under_m, 0) / 52
        return run.speed_mps == 0

    assert 900 < run.run(60, until=feel_the_fall).at_m < 1000


def test_a_fall_under_the_tail_counts_and_one_behind_it_does_not(rig):
    def with_fall_until(end_m):
        return trigger_distance(rig, gradients=(Gradient(0, end_m, -0.02), Gradient(end_m, 4000, 0.0)))

    assert with_fall_until(750) > trigger_distance(rig) + 3
    assert with_fall_until(700) == pytest.approx(trigger_distance(rig), abs=0.5)


def test_a_tunnel_resists_like_a_climb(rig):
    in_tunnel = trigger_distance(rig, tunnels=(Tunnel(0, 4000),))
    assert in_tunnel == pytest.approx(trigger_distance(rig, permille=1), abs=0.2)
    assert in_tunnel < trigger_distance(rig) - 1


def test_a_buffer_stop_is_a_target_but_the_edge_of_the_map_is_not(rig):
    run = rig(speed_mps=15, length_m=600, buffer_stop=True).run_to_rest()
    assert run.interventions == [("brake", "buffer_stop")]
    assert 590 < run.at_m < 597
    assert rig(speed_mps=15, length_m=600).run(33).events == []


def test_standing_at_a_buffer_stop_does_not_let_the_train_run_into_it(rig):
    run = rig(at_m=590, length_m=600, buffer_stop=True).run(3).run(30, lambda _: 0.5)
    assert run.interventions[0] == ("brake", "buffer_stop")
    assert run.at_m < 600


def test_an_estimate_beyond_a_buffer_stop_does_not_let_the_train_run_into_it(rig):
    run = rig(at_m=597.5, length_m=600, buffer_stop=True, error_m=2.9).run(3).run(30, lambda _: 0.5)
    assert run.interventions[0] == ("brake", "buffer_stop")
    assert run.at_m < 600


LIMIT = (SpeedLimit(600, 900, 10.0, None),)


def test_a_train_is_slowed_for_a_limit_ahead_and_then_released(rig):
    run = rig(speed_mps=20, speed_limits=LIMIT).run(60, until=lambda run: run.at_m >= 600)
    assert run.speed_mps <= 11.4
    assert run.run(5).happened() == [("warning", "speed_limit"), ("brake", "speed_limit"), ("release", "speed_limit")]
    assert run.speed_mps > 8


def test_a_dead_service_brake_is_noticed_before_the_limit_is_reached(rig):
    run = rig(speed_mps=25, speed_limits=LIMIT)
    run.working = {BrakeLevel.EMERGENCY}
    run.run(60, until=lambda run: run.at_m >= 600)
    assert run.interventions == [("brake", "speed_limit"), ("emergency", "brake_not_acting")]
    assert run.speed_mps < 13


def test_a_driver_who_slows_for_a_limit_is_left_alone(rig):
    assert rig(speed_mps=20, speed_limits=LIMIT).run(60, rig.braking_for(590, final_mps=10)).interventions == []


def test_a_limit_holds_only_in_its_direction(rig):
    assert rig(at_m=1300, speed_mps=-20, speed_limits=LIMIT).run(50).events == []


@pytest.mark.parametrize(("from_m", "braked"), [(905, True), (955, False)])
def test_a_limit_holds_until_the_tail_has_left_it(rig, from_m, braked):
    run = rig(at_m=from_m, speed_mps=10, speed_limits=LIMIT).run(4, lambda _: 0.6)
    assert bool(run.interventions) == braked


def test_rising_overspeed_warns_then_brakes_then_trips(rig):
    run = rig(speed_mps=14, settings=SupervisorSettings(TrainSettings(top_speed_mps=15)))
    run.working = WITHOUT_BRAKES
    run.run(10, lambda _: 1.0)
    assert [(event.event, event.speed_mps) for event in run.events] == [
        (kind, pytest.approx(speed, abs=0.11))
        for kind, speed in [("warning", 15.7), ("brake", 16.4), ("emergency", 17.8)]
    ]
