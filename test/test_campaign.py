"""A small slice of the fault campaign, run as a user would."""

import csv
import json
import shlex

import pytest

from benchmarks.replaying import rasbs
from rail_sim.faults import Axis, Fault, FaultKind
from rail_sim.loading import load_scenario
from rasbs_bringup.campaign.simulated import BUILT_IN, Simulated
from rasbs_bringup.campaign.trials import Trial
from rasbs_bringup.cli import main

RUNS = 10


def read(folder):
    with (folder / "runs.csv").open(encoding="utf-8") as file:
        return json.loads((folder / "summary.json").read_text()), list(csv.DictReader(file))


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    out = tmp_path_factory.mktemp("campaign")
    return out, rasbs("campaign", runs=RUNS, workers=2, out=out)


def test_a_slice_has_no_failure_and_its_printed_command_repeats_a_run(campaign):
    out, printed = campaign
    summary, runs = read(out)
    assert summary["failures"] == []
    assert (summary["runs"], summary["fault_free_runs"], summary["groups"]["two faults"]["runs"]) == (RUNS, 2, 4)
    assert summary["demands"] > summary["demands_stopped_by_fail_safe"]
    assert summary["availability"] > 0.9
    assert "heatmap" in (out / "report.html").read_text(encoding="utf-8").rpartition("Stanford")[2]

    rasbs(*shlex.split(printed.partition("Repeat it")[2])[1:])
    assert read(out / "repeat")[1] == [runs[summary["worst_seed"]]]


def test_a_users_train_whose_brake_is_weaker_than_configured_is_seen_to_overrun(tmp_path):
    scenario = tmp_path / "tram.yaml"
    scenario.write_text(
        "version: 1\n"
        "line: {segments: [{length_m: 700}]}\n"
        "train:\n"
        "  {wait_s: 6, speed_mps: 12, backup_brake: {deceleration_mps2: 0.4},\n"
        "   stops: [{at_m: 350, name: End, dwell_s: 1, supervised: true}]}\n"
    )
    rasbs("campaign", scenario, runs=1, seed=5, out=tmp_path / "out")
    summary, (run,) = read(tmp_path / "out")
    assert (summary["overruns"], run["faults"]) == (1, "primary brake dead")
    assert run["verdict"].startswith("overran by")


def test_faults_are_injected_into_a_real_recording(data, tmp_path):
    folder, network = data / "brussels-thinned", data / "brussels" / "network.geojson"
    rasbs("campaign", folder, map=network, faults="gnss_outage", runs=2, workers=1, out=tmp_path)
    summary, _ = read(tmp_path)
    healthy, struck = summary["groups"]["no fault"], summary["alone"]["gnss_outage"]
    assert summary["misleading_runs"] == 0
    assert struck["availability_10_m"] < healthy["availability_10_m"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--faults", "gnss_jumb"], "choose from gnss_jump"),
        (["five-stations", "--faults", "wheel_spin"], "cannot be given the fault 'wheel_spin'"),
        (["--runs", "0"], "--runs is 0"),
        (["log.nmea"], "truth.csv"),
        (["--map", "line.geojson"], "--map is for a run folder"),
    ],
)
def test_bad_input_gets_one_message(words, message, tmp_path, capsys):
    assert main(["campaign", *words, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "loss",
    [
        Fault(FaultKind.GNSS_DEAD, start_s=30),
        Fault(FaultKind.WHEEL_DEAD, start_s=20),
        Fault(FaultKind.IMU_DEAD, start_s=20),
        Fault(FaultKind.STATION_DEAD, start_s=20),
    ],
    ids=lambda fault: fault.kind.value,
)
def test_losing_one_sensor_or_the_stations_only_widens_the_bound(loss):
    trace = Simulated(load_scenario(BUILT_IN)).run(Trial(0, (loss,), brake_fails=False))
    assert (trace.needless_brakes, trace.overruns, trace.outside.sum()) == (0, 0, 0)
    assert -2 < trace.beyond_m[0] <= 0


DRIFT, MULTIPATH, CLOCK = FaultKind.GNSS_DRIFT, FaultKind.GNSS_MULTIPATH, FaultKind.GNSS_CLOCK_STEP
STUCK, FORCE, GYRO = FaultKind.WHEEL_STUCK, FaultKind.ACCELEROMETER_BIAS, FaultKind.GYRO_BIAS


def struck(kind, start_s, duration_s=None, size=0.0, axis=Axis.FORWARD):
    return Fault(kind, start_s=start_s, duration_s=duration_s, size=size, axis=axis)


@pytest.mark.parametrize(
    ("seed", "faults"),
    [
        (100618, [struck(DRIFT, 5.5, 25.4, -0.795), struck(MULTIPATH, 8.4, 9.86, 2.1)]),
        (201476, [struck(DRIFT, 68.5, 20.7, -1.25), struck(STUCK, 66.2)]),
        (300982, [struck(DRIFT, 43.3, 34.1, -0.952), struck(FaultKind.WHEEL_CLOCK_STEP, 44.6, size=0.743)]),
        (300451, [struck(DRIFT, 10.2, 39.9, 1.84, Axis.LEFT)]),
        (601968, [struck(DRIFT, 17.1, 59.4, -0.521), struck(STUCK, 24.4)]),
        (700888, [struck(FaultKind.GNSS_OUTAGE, 57, 14.5), struck(FORCE, 58.4, size=-0.223)]),
        (701558, [struck(MULTIPATH, 54, 21.2, 7.75), struck(FaultKind.WHEEL_SLIP, 53.9, 3.89, -0.0721)]),
        (901658, [struck(CLOCK, 20.7, size=-0.381), struck(GYRO, 19, size=0.0372)]),
        (1000732, [struck(MULTIPATH, 27.1, 7.14, 13.3), struck(FaultKind.GNSS_OUTAGE, 25.7, 3.76)]),
        (1000782, [struck(CLOCK, 15.6, size=-0.307), struck(GYRO, 16, size=-0.0061, axis=Axis.UP)]),
        (1001132, [struck(STUCK, 31.4), struck(FORCE, 34.6, size=0.51, axis=Axis.UP)]),
    ],
)
def test_hard_faults_from_a_cold_start_leave_the_truth_in_the_bound(seed, faults):
    trace = Simulated(load_scenario(BUILT_IN)).run(Trial(seed, tuple(faults), brake_fails=True))
    assert (trace.outside.sum(), trace.overruns) == (0, 0)


def test_a_drift_while_the_wheel_is_calibrated_does_not_take_the_train_past_its_stop():
    trace = Simulated(load_scenario(BUILT_IN)).run(Trial(1001027, (struck(DRIFT, 20.3, 43.8, -0.244),), True))
    assert trace.overruns == 0


def test_a_long_drift_that_is_blamed_on_the_correction_first_does_not_breach_the_bound():
    drift = Fault(DRIFT, start_s=108.9, duration_s=255, size=0.14, in_velocity=False, follows_track=True)
    trace = Simulated(load_scenario(BUILT_IN)).run(Trial(2000094, (drift,), False, run_up_s=283))
    assert trace.tolerant.mean() > 0.7
    assert not trace.outside.any()


@pytest.mark.parametrize(
    ("seed", "fault"),
    [
        (4000021, struck(FaultKind.IMU_CLOCK_STEP, 120.8, size=-0.71)),
        (5000361, struck(FaultKind.GNSS_SPEED_BIAS, 166.5, size=-0.024)),
    ],
)
def test_the_right_explanation_stays_in_the_bound_when_a_wrongly_blamed_source_is_taken_back(seed, fault):
    trace = Simulated(load_scenario(BUILT_IN)).run(Trial(seed, (fault,), brake_fails=True, run_up_s=100))
    assert trace.tolerant.mean() > 0.4
    assert not trace.outside.any()
