"""Any set of sensors, any mounting, and what the rail adds."""

import numpy as np
import pytest

from rail_fusion.estimate import Mode

NO_IMU, NO_WHEEL = {"imu": None}, {"wheel": None}
SENSORS = {"gnss": NO_IMU | NO_WHEEL, "wheel": NO_IMU, "imu": NO_WHEEL, "both": {}}
each_set = pytest.mark.parametrize("sensors", SENSORS.values(), ids=SENSORS)
with_and_without_map = pytest.mark.parametrize("chart", [{}, {"map": None}], ids=["map", "no map"])


def outage(start_s, duration_s):
    return {"kind": "gnss_outage", "start_s": start_s, "duration_s": duration_s}


def filter_name(run):
    return run.estimator.diagnostics(run.estimates[-1].time)[0].values["filter"]


@each_set
@with_and_without_map
def test_any_set_of_sensors_gives_a_position_inside_its_bound(drive, sensors, chart):
    run = drive(faults=[outage(45, 8)], **sensors, **chart)

    assert run.held
    assert run.error_m[run.during(10, 45) | run.during(62)].max() < 5
    assert np.median(run.column("protection_m")) < 12
    assert run.at(51).mode is (Mode.COASTING if sensors == SENSORS["gnss"] else Mode.DEAD_RECKONING)
    assert run.at(70).mode is Mode.GNSS
    assert filter_name(run) == ("kinematic" if "imu" in sensors else "federated inertial")


@pytest.mark.parametrize("sensor", ["imu", "wheel"])
def test_a_sensor_may_die_and_return(drive, sensor):
    run = drive(faults=[{"kind": f"{sensor}_dead", "start_s": 30, "duration_s": 15}, outage(60, 15)])

    silent = run.named(f"{sensor}_silent")
    assert 30 < silent.min() < 33.5
    assert silent.max() < 46
    assert run.held
    assert run.error_m[run.during(10)].max() < 3


@each_set
@with_and_without_map
def test_speed_has_a_sign_when_the_train_reverses(drive, sensors, chart):
    stops = [{"at_m": 350, "dwell_s": 6}, {"at_m": 60, "dwell_s": 2}]
    run = drive(train={"stops": stops}, faults=[outage(62, 6)], **sensors, **chart)

    assert run.column("speed_mps").min() < -10
    assert np.abs(run.speed_error_mps[run.during(12, 62) | run.during(74)]).max() < 1.5
    assert run.held


@pytest.mark.parametrize("sensors", [SENSORS[name] for name in ("wheel", "imu", "both")], ids=["wheel", "imu", "both"])
def test_a_train_that_sets_off_backward_is_seen_to(drive, sensors):
    run = drive(train={"start_m": 600, "stops": [{"at_m": 200, "dwell_s": 2}]}, **sensors)

    assert np.abs(run.speed_error_mps[run.during(15)]).max() < 0.5
    assert run.held


@each_set
@with_and_without_map
def test_position_and_heading_hold_still_for_minutes(drive, sensors, chart):
    run = drive(train={"stops": [{"at_m": 150, "dwell_s": 140}]}, **sensors, **chart)

    standing = run.during(40)
    assert np.ptp(run.column("latitude")[standing]) * 111e3 < 0.3
    assert np.ptp(run.column("longitude")[standing]) * 111e3 < 0.3
    assert np.degrees(np.ptp(run.column("yaw_rad")[standing])) < 0.3
    assert run.held


@pytest.mark.parametrize("start", [{}, {"start_speed_mps": 15}], ids=["standing", "moving"])
@with_and_without_map
def test_a_mounting_error_of_ten_degrees_is_learnt(drive, start, chart):
    run = drive(imu={"mounting_deg": [5, -10, 10]}, train=start, faults=[outage(42, 12)], **NO_WHEEL, **chart)

    assert run.error_m[run.during(42, 54)].max() < 6
    assert not len(run.named("imu_fault"))
    assert run.held


@pytest.mark.parametrize("sensors", [SENSORS["gnss"], {}], ids=["gnss", "both"])
def test_the_antennas_lever_arm_is_taken_out(drive, sensors):
    arm = [-14.0, 1.0, 3.5]
    run = drive(gnss={"lever_arm_m": arm}, settings={"gnss": {"antenna_m": arm}, "front_m": 4.0}, **sensors)

    assert run.error_m[run.during(12)].max() < 4
    assert run.estimates[-1].front_m == 4.0


def test_the_gyro_picks_the_branch_where_there_is_no_gnss(drive):
    for via, element in (([], "main.2"), (["loop"], "loop")):
        run = drive(line={"via": via}, faults=[outage(40, 100)])

        assert run.at(62).place.element == element
        assert run.at(62).track_confidence > 0.99


def test_a_curve_says_where_along_the_track_the_train_is(drive):
    straight = {"segments": [{"length_m": 1600}]}
    sigmas = [drive(faults=[outage(20, 100)], line=line, **NO_WHEEL).at(42).sigma_m for line in ({}, straight)]

    assert sigmas[0] < 0.6 * sigmas[1]


def test_a_known_track_decides_between_rails_that_the_fixes_cannot_tell_apart(drive):
    line = {"side_tracks": [{"name": "beside", "offset_m": 0.2}]}
    for track in ("main", "beside"):
        run = drive(line=line, longest_s=20, settings={"screening": {"known_tracks": [track]}}, **NO_IMU)

        assert run.estimates[-1].place.element == track


def test_a_balise_resets_the_error_and_a_second_one_the_bound(drive):
    run = drive(references={"balises_m": [600, 650]}, faults=[outage(15, 100)], **NO_IMU)

    passed = [verdict.time for verdict in run.verdicts if verdict.source == "reference" and not verdict.rejection]
    first, second = np.searchsorted(run.column("time"), np.array(passed) + 0.3)
    assert run.error_m[first] < 0.5
    assert run.estimates[second].protection_m < 2 < 6 < run.estimates[first - 4].protection_m


def test_a_train_on_track_that_the_map_has_elsewhere_says_so(drive):
    run = drive(faults=[{"kind": "map_error", "size": 60, "axis": "left", "after_m": 500}], **NO_IMU)

    assert run.held
    assert "gnss_rejected" in run.at(60).reasons
