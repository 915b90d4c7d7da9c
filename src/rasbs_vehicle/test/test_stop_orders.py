import math

import pytest

from rail_map.network import Place
from rasbs_vehicle.decision import BrakeLevel
from rasbs_vehicle.stops import StopOrder


def order(at_m, forward=True, name="conflict"):
    return StopOrder(name, Place("line", at_m, forward))


def test_an_order_holds_the_train_short_of_its_place_until_it_is_withdrawn(rig):
    run = rig(speed_mps=20)
    run.supervisor.set_orders([order(700)])
    run.run_to_rest().run(10, lambda _: 0.5)
    assert 690 < run.at_m < 697
    assert run.decision.reasons == ("stop_order: conflict",)
    run.supervisor.set_orders([])
    assert run.run(10, lambda _: 0.5).at_m > 710


def test_an_order_works_for_a_train_that_runs_backward(rig):
    run = rig(at_m=1000, speed_mps=-15)
    run.supervisor.set_orders([order(500, forward=False)])
    assert 503 < run.run_to_rest().at_m - run.settings.train.length_m < 510


def test_a_driver_may_not_brake_for_the_very_place_of_an_order(rig):
    run = rig(speed_mps=20)
    run.protection_m, run.error_m = 8.0, -8.0
    run.supervisor.set_orders([order(700)])
    assert run.run_to_rest(rig.braking_for(708)).at_m < 700


@pytest.mark.parametrize("place", [None, Place("unknown", 9, True), Place("line", math.nan, True)])
def test_an_order_with_no_usable_place_ahead_stops_the_train_now(rig, place):
    run = rig(speed_mps=20)
    run.supervisor.set_orders([StopOrder("conflict", place)])
    assert run.run(0.1).decision.level is BrakeLevel.SERVICE
    assert run.decision.deceleration_mps2 == run.settings.train.service_mps2


def test_an_order_to_stop_now_gets_the_emergency_brake_if_the_service_brake_is_dead(rig):
    run = rig(speed_mps=20)
    run.working = {BrakeLevel.EMERGENCY}
    run.supervisor.set_orders([StopOrder("conflict")])
    assert run.run(25).speed_mps == 0
    assert run.interventions == [("brake", "stop_order"), ("emergency", "brake_not_acting")]


@pytest.mark.parametrize("at_m", [280, 95, 20])
def test_an_order_that_comes_too_late_for_the_service_brake_gets_the_emergency_brake(rig, at_m):
    run = rig(speed_mps=20)
    run.supervisor.set_orders([order(at_m)])
    assert run.run(0.1).decision.level is BrakeLevel.EMERGENCY


@pytest.mark.parametrize("place", [Place("line", 400, True), Place("line", math.nan, True)])
def test_repeating_an_order_changes_nothing(rig, place):
    run = rig(speed_mps=20)
    for _ in range(40):
        run.supervisor.set_orders([StopOrder("conflict", place._replace(offset_m=place.offset_m * 1.0))])
        run.run(1)
    assert run.interventions == [("brake", "stop_order")]
    assert run.decision.level is BrakeLevel.SERVICE


def test_an_order_whose_place_shifts_is_still_one_brake(rig):
    run = rig(speed_mps=20)
    for second in range(40):
        run.supervisor.set_orders([order(400 + second % 3)])
        run.run(1)
    assert run.happened("brake", "release") == [("brake", "stop_order")]
    assert run.decision.reasons == ("stop_order: conflict",)
    assert run.at_m < 400


def test_an_order_that_is_moved_far_on_lets_the_train_draw_up_to_it(rig):
    run = rig(speed_mps=10)
    run.supervisor.set_orders([order(300)])
    run.run_to_rest().run(2).supervisor.set_orders([order(900)])
    assert 890 < run.run(20, lambda _: 0.5).run_to_rest().at_m < 897


def test_a_withdrawn_order_keeps_its_brake_on_until_the_train_stands(rig):
    run = rig(speed_mps=10)
    run.supervisor.set_orders([StopOrder("conflict")])
    run.run(2).supervisor.set_orders([])
    assert run.run(2).decision.level is BrakeLevel.SERVICE
    assert run.run_to_rest().run(2).decision.level is BrakeLevel.CLEAR


def test_a_train_that_loses_the_map_under_an_order_stops_now(rig):
    run = rig(speed_mps=10)
    run.supervisor.set_orders([order(3000)])
    assert run.run(1).decision.level is BrakeLevel.CLEAR
    assert run.update(run.estimate(candidates=())).level is BrakeLevel.SERVICE
