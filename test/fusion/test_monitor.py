"""The protection level under each fault of the model."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks.open_loop import QUICK_IMU, fault
from rail_fusion.estimate import Assurance, Claim
from rail_fusion.estimator import Estimator
from rail_fusion.monitor.faults import FAULTS
from rail_fusion.settings import EstimatorSettings
from rail_map.geodesy import east_north, moved
from rail_sensors.samples import GnssFix, ImuSample
from rail_sim.loading import load_scenario
from rail_sim.world import EPOCH, record

GNSS_ONLY = {"imu": None, "wheel": None}


def integrity(run):
    return run.estimator.diagnostics(run.estimates[-1].time)[-1]


def test_the_manuals_fault_table_is_the_codes():
    manual = (Path(__file__).parents[2] / "docs" / "estimator.md").read_text(encoding="utf-8")
    for each in FAULTS.values():
        (row,) = re.findall(
            rf"^\| `{each.reason}` \|[^|]+\| ([^|]+) \| (\S+) \| (\d) \| (\d+) s \|$", manual, re.MULTILINE
        )
        longest_s = math.inf if row[0] == "For good" else float(row[0].removesuffix(" s"))
        assert (longest_s, *map(float, row[1:])) == (each.longest_s, each.prior, each.filters, each.confirmation_s)


@pytest.mark.parametrize(("rate_mps", "in_velocity"), [(0.06, True), (-0.2, False), (1.5, True)])
def test_a_long_drift_is_excluded_and_the_fixes_are_taken_back(drive, rate_mps, in_velocity):
    drift = fault("gnss_drift", 110, 200, rate_mps, in_velocity=in_velocity, follows_track=True)
    run = drive(scenario="regional", imu=QUICK_IMU, faults=[drift], longest_s=375)

    assert run.held
    assert run.at(109).assurance is Assurance.FAULT_TOLERANT
    assert 110 < run.named("gnss_position_fault").min() < run.named("gnss_position_fault").max() < 370
    assert run.error_m[run.during(10)].max() < 10  # the slowest drift alone reaches 12 m
    assert run.column("protection_m").max() < 30


def test_a_drift_that_is_blamed_on_the_wheel_first_stays_covered(drive):
    drift = fault("gnss_drift", 110, 300, 0.2, in_velocity=True, follows_track=True)
    run = drive(scenario="regional", seed=106, imu=QUICK_IMU, faults=[drift], longest_s=260)

    assert run.named("wheel_slip").min() < run.named("gnss_position_fault").min()
    assert run.held
    assert run.error_m.max() < 10


def test_a_spin_that_was_learnt_as_the_wheels_scale_is_unlearnt(drive):
    spin = fault("wheel_slip", 0, 45, 0.06)
    run = drive(scenario="regional", imu=None, faults=[spin], longest_s=200, baseline_balises_m=[])

    assert run.at(44).wheel_scale > 1.04
    assert abs(run.estimates[-1].wheel_scale - 1) < 0.02
    assert not run.estimates[-1].reasons
    assert run.held


def test_an_imu_alone_does_not_outvote_sound_fixes(drive):
    run = drive(scenario="town", seed=9)

    assert not run.exclusions
    assert run.held


def test_a_filter_that_has_strayed_without_the_map_does_not_take_over_in_a_long_tunnel(drive):
    run = drive(scenario="base-tunnel", seed=2, longest_s=1260)

    assert not run.exclusions
    assert run.error_m.max() < 10


def test_only_a_calibrated_wheel_makes_the_bound_fault_tolerant(drive):
    sensors = {"scenario": "regional", "longest_s": 110, "baseline_balises_m": []}
    whole, without_wheel = drive(imu=QUICK_IMU, **sensors), drive(imu=QUICK_IMU, wheel=None, **sensors)

    assert not whole.tolerant[whole.during(0, 30)].any()
    assert whole.tolerant[whole.during(100)].all()
    assert not whole.exclusions
    assert not without_wheel.tolerant.any()
    assert "the fixes' position" in integrity(without_wheel).values["not covered"]


@pytest.mark.parametrize("sensors", [GNSS_ONLY, {"imu": QUICK_IMU}], ids=["gnss", "all"])
@pytest.mark.parametrize(
    "wrong", [fault("gnss_speed_bias", 0, size=-0.01), fault("gnss_speed_stale", 0, size=20)], ids=["low", "stale"]
)
def test_a_wrong_speed_is_named_and_costs_no_more_than_none(drive, sensors, wrong):
    common = {"scenario": "regional", "longest_s": 150, "baseline_balises_m": [], **sensors}
    run, plain = drive(faults=[wrong], **common), drive(gnss={"reports_velocity": False}, **common)

    assert run.held
    assert run.rms_m < 1.5 * plain.rms_m
    assert integrity(run).message == "faulty: the receiver's speed and course"


@pytest.mark.parametrize("struck", [fault("wheel_slip", 45, 6, -0.25), fault("gnss_velocity_axes", 45)])
def test_the_speed_stays_inside_its_own_bound(drive, struck):
    run = drive(faults=[struck])

    assert np.all(np.abs(run.speed_error_mps) <= run.column("speed_protection_mps"), where=run.during(10))
    assert np.median(run.column("speed_protection_mps")) < 1


def test_a_rail_that_is_drawn_in_the_wrong_place_is_named(drive):
    run = drive(faults=[{"kind": "map_error", "size": 8, "axis": "left", "after_m": 450, "length_m": 50}])

    assert len(run.named("map_fault"))
    assert run.held


def test_one_bad_course_never_reverses_the_train(drive):
    def turn_round(samples):
        return [s._replace(yaw_rad=s.yaw_rad + math.pi) if s.time - EPOCH in (9, 40) else s for s in samples]

    run = drive(edit=turn_round, longest_s=60, **GNSS_ONLY)

    assert run.column("speed_mps")[run.during(9)].min() > 1


@pytest.mark.parametrize("sensors", [GNSS_ONLY, {}], ids=["gnss", "all"])
def test_a_gentle_start_is_not_shown_as_standing(drive, sensors):
    run = drive(train={"wait_s": 15, "acceleration_mps2": 0.05}, longest_s=45, **sensors)

    assert run.at(14).speed_mps == 0
    assert np.abs(run.column("speed_mps")[run.during(21)]).min() > 0
    assert run.held


def test_an_imu_that_never_aligns_is_reported(drive):
    def in_g(samples):
        return [s._replace(specific_force=(0.0, 0.0, 1.0)) if type(s) is ImuSample else s for s in samples]

    run = drive(edit=in_g, longest_s=50)

    assert 35 < run.named("imu_not_aligned").min() < 40


def test_a_receiver_that_is_ten_times_worse_than_the_default_is_learnt(drive):
    run = drive(faults=[fault("gnss_multipath", 0, size=12)], imu=None)

    assert np.all(run.error_m <= run.column("protection_m"), where=run.during(10))
    assert np.median(run.column("gnss_protection_m")) > 30


def test_a_large_correction_that_states_no_residual_moves_the_position(drive):
    def corrected_late(samples):
        def edit(fix):
            if fix.time < EPOCH + 3:
                latitude, longitude = moved(fix.latitude, fix.longitude, 9.0, 0.0)
                return fix._replace(latitude=latitude, longitude=longitude)
            return fix._replace(correction_m=(9.0, 0.0))

        return [edit(s) if type(s) is GnssFix else s for s in samples]

    run = drive(edit=corrected_late, settings={"gnss": {"drift_m": 3.3}}, longest_s=15, **GNSS_ONLY)

    assert run.error_m[0] > 6
    assert run.error_m[run.during(4)].max() < 3
    assert not run.exclusions


@pytest.mark.parametrize("towed_m", [0.0, 180.0])
def test_a_claim_is_named_until_fixes_bear_it_out_or_replace_it(line, towed_m):
    network, samples, truth = record(load_scenario(line, {"imu": None, "train": {"wait_s": 30}, "longest_s": 20}), 1)
    pose = truth.at(np.array([EPOCH])).pose
    place, yaw_rad = (pose.latitude.item(), pose.longitude.item()), pose.yaw_rad.item()
    estimator = Estimator(EstimatorSettings(), network)
    estimator.claim(Claim(EPOCH, *moved(*place, towed_m, 0.0), yaw_rad, 5.0))

    for sample in samples:
        if sample.time == EPOCH + 8:
            assert "position_claimed" in estimator.estimate(sample.time).reasons
        if sample.time > EPOCH + 8 or type(sample) is not GnssFix:
            estimator.add(sample)

    estimate = estimator.estimate(EPOCH + 20)
    assert "position_claimed" not in estimate.reasons
    assert math.hypot(*east_north(*place, *estimate[1:3])) < 5
