import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rail_common.diagnostics import Level
from rail_map.element import SpeedLimit
from rail_map.network import Place
from rasbs_vehicle.decision import BrakeLevel
from rasbs_vehicle.settings import SupervisorSettings
from rasbs_vehicle.supervisor import Supervisor

USED = ["time", "latitude", "longitude", "yaw_rad", "speed_mps", "acceleration_mps2", "front_m"]
USED += ["protection_m", "sigma_m", "speed_sigma_mps"]


def test_the_brake_is_held_until_the_first_good_position_and_then_needs_no_acknowledgement(rig):
    run, supervisor = rig(), Supervisor(SupervisorSettings())
    assert supervisor.update(run.time).reasons == ("starting",)
    assert supervisor.update(run.time, run.estimate(protection_m=400.0)).level is BrakeLevel.SERVICE
    assert supervisor.update(run.time, run.estimate()).level is BrakeLevel.CLEAR


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("field", USED)
def test_a_number_that_is_not_finite_brakes(rig, field, value):
    run = rig([rig.stop(900)], speed_mps=10).run(1)
    decision = run.update(run.estimate(**{field: value}))
    assert (decision.level, decision.reasons) == (BrakeLevel.EMERGENCY, ("position_not_finite",))


@pytest.mark.parametrize("field", ["place", "probability", "speed_mps", "protection_m"])
def test_nan_in_a_candidate_brakes(rig, field):
    run = rig(speed_mps=10).run(1)
    (good,) = run.estimate().candidates
    bad = good._replace(**{field: Place("line", math.nan, True) if field == "place" else math.nan})
    assert run.update(run.estimate(candidates=(good, bad))).level is BrakeLevel.EMERGENCY


@pytest.mark.parametrize("time", [math.nan, math.inf, -math.inf])
def test_a_clock_that_is_not_finite_brakes(rig, time):
    run = rig(speed_mps=10).run(1)
    decision = run.supervisor.update(time, run.estimate())
    assert decision.level is BrakeLevel.EMERGENCY
    assert decision.time == run.time


@settings(max_examples=150)
@given(st.lists(st.dictionaries(st.sampled_from(USED), st.floats(), max_size=3), max_size=4), st.booleans())
def test_no_estimate_makes_a_command_that_is_not_finite(rig, changes, mapped):
    limits = {"speed_limits": (SpeedLimit(300, 400, 5.0, 5.0),)} if mapped else {"network": None}
    run = rig([rig.stop(160, 62), rig.stop(200, name="Next")], speed_mps=10, **limits)
    for change in changes:
        decision = run.run(0.1).update(run.estimate(**change))
        assert 0 <= decision.deceleration_mps2 <= run.settings.train.emergency_mps2
        assert math.isfinite(decision.time + (decision.speed_mps or 0) + (decision.distance_m or 0))
        assert decision.next_trigger_time is None or decision.time < decision.next_trigger_time < math.inf


def test_silence_brakes_after_the_permitted_age(rig):
    run = rig(speed_mps=10).run(1)
    assert run.supervisor.update(run.time + 0.29).level is BrakeLevel.CLEAR
    assert run.supervisor.update(run.time + 0.31).reasons == ("position_stale",)


def test_each_doubt_has_its_reason_and_remedy(rig):
    here = rig().estimate()
    elsewhere = (here.candidates[0]._replace(place=Place("other", 1.0, True)),)
    for reason, change in {
        "position_from_future": {"time": here.time + 5},
        "position_stale": {"time": here.time - 5},
        "protection_too_wide": {"protection_m": 51.0},
        "position_not_finite": {"protection_m": -1.0},
        "position_absurd": {"speed_mps": 1e200},
        "position_on_other_map": {"candidates": elsewhere},
    }.items():
        run = rig()
        assert run.update(here._replace(**change)).reasons == (reason,)
        (diagnostic,) = run.supervisor.diagnostics()
        assert diagnostic.level is Level.ERROR
        assert diagnostic.message.startswith(f"{reason} (")


def test_an_emergency_brake_releases_only_at_a_standstill_on_acknowledgement(rig):
    run = rig(speed_mps=10).run(1)
    run.update(run.estimate(speed_mps=math.nan))
    assert "not known to stand" in run.run(2).supervisor.acknowledge()
    assert run.run_to_rest().run(10).decision.level is BrakeLevel.EMERGENCY
    assert run.supervisor.acknowledge() == ""
    assert run.run(0.1).decision.level is BrakeLevel.CLEAR
    assert [kind for kind, _ in run.happened()] == ["fail_safe", "acknowledged", "release"]


def test_a_doubt_that_flickers_is_one_event(rig):
    run = rig()
    for protection_m in (51.0, 49.0, 51.0):
        run.update(run.estimate(protection_m=protection_m))
    assert run.happened() == [("fail_safe", "protection_too_wide")]


def test_each_of_several_reasons_must_clear(rig):
    run = rig().run(2)
    run.update(run.estimate(speed_mps=math.nan))
    run.protection_m = 80.0
    assert run.run(2).supervisor.acknowledge() == "the brake is held by protection_too_wide"
    run.protection_m = 3.0
    assert run.run(1).decision.reasons == ("protection_too_wide",)
    assert run.supervisor.acknowledge() == ""


def test_a_standstill_is_not_believed_without_a_position_or_a_known_speed(rig):
    run = rig().run(2)
    run.supervisor.update(run.time + 1)
    assert "not known to stand" in run.supervisor.acknowledge()
    for _ in range(30):
        run.time += 0.1
        run.update(run.estimate(speed_sigma_mps=4.0))
    assert "not known to stand" in run.supervisor.acknowledge()


def test_a_clock_that_jumps_back_keeps_the_brake_and_supervises_afresh(rig):
    run = rig([rig.stop(200, 62)], speed_mps=8).run(6)
    run.time, run.at_m, run.speed_mps, run.working = run.time - 100, 100.0, 8.0, set()
    assert run.update(run.estimate()).level is BrakeLevel.SERVICE
    assert len(run.run(8).trigger_places_m) == 2


def test_off_the_map_warns_and_measures_in_a_straight_line(rig):
    run = rig([rig.stop(900)], speed_mps=10)
    decision = run.update(run.estimate(candidates=()))
    assert (decision.level, decision.reasons) == (BrakeLevel.WARNING, ("off_map",))
    assert decision.distance_m == pytest.approx(800, abs=0.1)
