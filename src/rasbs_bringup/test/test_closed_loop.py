import dataclasses

import numpy as np
import pytest

from rail_sim.loading import load_scenario
from rasbs_bringup.simulation.batch import run_and_score, run_seeds
from rasbs_bringup.simulation.loop import run_closed_loop
from rasbs_bringup.simulation.scoring import score_run
from rasbs_bringup.simulation.summary import summarise
from rasbs_vehicle.decision import EventKind

NO_STATIONS = {"stations": None}
CLEAN_SKY = NO_STATIONS | {"gnss": {"shared_m": 0, "drift_m": 0, "noise_m": 0.02}}
FAILED = {"kind": "brake_failure"}


def demo(*changes, **more):
    return load_scenario("demo", {key: value for change in (*changes, more) for key, value in change.items()})


def test_rasbs_stops_a_train_whose_brake_has_failed_in_both_directions():
    figures = summarise([run_and_score(load_scenario("maglev"), 0)])
    assert (figures["triggers"], figures["overruns"], figures["unfinished_runs"]) == (2, 0, 0)
    assert figures["trigger_error_max_m"] < 1
    assert figures["outside_protection"] == figures["needless_brakes"] == 0


def test_a_backup_brake_that_is_too_weak_is_scored_as_an_overrun():
    score = run_and_score(demo(CLEAN_SKY, train={"backup_brake": {"deceleration_mps2": 0.4}}), 0)
    assert score.overruns == 1
    assert not score.arrived


def test_the_trigger_is_held_against_the_truth_and_not_the_estimate():
    ahead = {"kind": "gnss_jump", "size": -3}  # the train runs backward
    score = run_and_score(demo(CLEAN_SKY, faults=[FAILED, ahead]), 0)
    assert score.approaches[0].trigger_error_m == pytest.approx(3, abs=0.2)
    assert np.median(score.error_m) == pytest.approx(-3, abs=0.2)


def test_an_error_that_no_sensor_can_reveal_is_counted_outside_the_bound():
    score = run_and_score(demo(CLEAN_SKY, faults=[{"kind": "gnss_jump", "size": 25}]), 0)
    assert summarise([score])["outside_protection"] > 0.9 * len(score.time_s)


def test_the_stop_is_where_the_leading_end_is_to_stand():
    forward = {"start_m": 30, "stops": [{"at_m": 150, "name": "CT2", "supervised": True, "safe_distance_m": 62}]}
    score = run_and_score(demo(CLEAN_SKY, train=forward | {"speed_mps": 6}, config={"estimator": {"front_m": 5}}), 0)
    assert score.approaches[0].trigger_error_m == pytest.approx(0, abs=0.2)


def test_the_stations_take_out_the_error_that_the_receivers_share():
    uncorrected = summarise([run_and_score(demo(config={"stations": {"method": "none"}}), 0)])
    corrected = summarise([run_and_score(demo(), 0)])
    assert corrected["error_rms_m"] < 0.6 < 2 < uncorrected["error_rms_m"]


def test_nothing_reaches_the_train_over_a_dead_link():
    cut = run_and_score(demo(faults=[FAILED, {"kind": "link_loss"}]), 0)
    assert np.abs(cut.error_m).min() > 2


def test_a_well_driven_train_is_left_alone_and_a_needless_brake_is_counted():
    by_curve = {"braking_mps2": 0.3, "stops": [{"at_m": 30, "name": "CT1", "speed_mps": 6, "supervised": True}]}
    assert run_and_score(demo(CLEAN_SKY, train=by_curve, faults=[]), 0).needless_brakes == 0
    timid = {"supervisor": {"train": {"service_mps2": 0.2, "emergency_mps2": 0.25}}}
    assert run_and_score(demo(CLEAN_SKY, train=by_curve, faults=[], config=timid), 0).needless_brakes > 0


def test_the_driver_acknowledges_a_fail_safe_brake_and_goes_on():
    outage = {"kind": "gnss_outage", "start_s": 9, "duration_s": 20}
    run = run_closed_loop(demo(CLEAN_SKY, faults=[outage], config={"supervisor": {"max_protection_m": 25}}), 0)
    events = [event.event for event in run.trip.events if event.reason == "protection_too_wide"]
    assert events == [EventKind.FAIL_SAFE, EventKind.RELEASE]
    score = score_run(run)
    assert score.arrived
    assert score.alarm[(score.time_s > 20) & (score.time_s < 29)].all()


def test_positions_keep_to_the_worlds_clock_when_the_receivers_steps():
    step = {"kind": "gnss_clock_step", "size": 18, "start_s": 10, "duration_s": 2}
    score = run_and_score(demo(CLEAN_SKY, faults=[step]), 0)
    assert np.diff(score.time_s) == pytest.approx(0.1, abs=1e-4)
    assert not score.outside.any()


def test_the_baseline_drifts_with_the_wheel_and_each_balise_resets_it():
    wheel = {"rate_hz": 10, "scale_error": 0.05}
    far, near = (
        np.abs(run_and_score(demo(CLEAN_SKY, wheel=wheel, baseline_balises_m=balises), 0).baseline_error_m).max()
        for balises in ([10], [147.3, 107.3, 67.3])
    )
    assert far > 0.5
    assert near == pytest.approx(far * 40 / 157, rel=0.15)


def test_blocked_areas_are_surveyed_from_other_runs():
    scenario = load_scenario("portal", {"imu": None})
    run = run_closed_loop(dataclasses.replace(scenario, longest_s=80), 0)
    (area,) = run.equipment.blocked_areas.areas
    portal = run.world.route.pose(np.array([520.0]))
    assert (area.entry.latitude, area.entry.longitude) == pytest.approx(np.ravel(portal[:2]), abs=6e-4)


def test_all_cores_give_what_one_gives():
    short = demo(NO_STATIONS, longest_s=12)
    assert summarise(run_seeds(short, range(3), workers=2)) == summarise(run_seeds(short, range(3), workers=1))
