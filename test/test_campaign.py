"""A small slice of the fault campaign, run as a user would."""

import csv
import json
import shlex

import pytest

from benchmarks.replaying import rasbs
from rail_sim.faults import Fault, FaultKind
from rail_sim.loading import load_scenario
from rasbs_bringup.campaign.simulated import BUILT_IN, Simulated
from rasbs_bringup.campaign.trials import Trial, draw_trial
from rasbs_bringup.cli import main

RUNS = 10


def read(folder):
    with (folder / "runs.csv").open(encoding="utf-8") as file:
        return json.loads((folder / "summary.json").read_text()), list(csv.DictReader(file))


def run_seed(seed, *faults):
    simulated = Simulated(load_scenario(BUILT_IN))
    trial = draw_trial(simulated.scope(), seed)
    assert {fault.name for fault in trial.faults} == set(faults)
    return simulated.run(trial)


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


@pytest.mark.parametrize(
    ("seed", "others"),
    [
        pytest.param(100618, ["gnss_multipath"], id="outvoted"),
        pytest.param(201476, ["wheel_stuck"], id="no vote"),
        pytest.param(300982, ["wheel_clock_step"], id="pulled at a tunnel's exit"),
        pytest.param(300451, [], id="across the track before a curve"),
        pytest.param(601968, ["wheel_stuck"], id="the loser is unlikely but ahead"),
    ],
)
def test_drifting_fixes_that_win_a_dispute_leave_the_bound_over_the_loser(seed, others):
    trace = run_seed(seed, "gnss_drift", *others)
    assert (trace.outside.sum(), trace.overruns) == (0, 0)


def test_a_speed_in_dispute_does_not_ease_the_brake():
    trace = run_seed(700888, "gnss_outage", "accelerometer_bias")
    assert trace.beyond_m[0] < 0


def test_fixes_that_return_unmended_leave_the_bound_over_where_the_train_was():
    assert not run_seed(701558, "gnss_multipath", "wheel_slide").outside.any()


def test_fixes_that_win_while_the_gyro_is_faulty_leave_the_bound_over_the_wheel():
    assert not run_seed(901658, "gnss_clock_step", "gyro_bias").outside.any()


def test_fixes_that_teach_the_wheel_a_new_scale_stay_in_doubt():
    trace = run_seed(701053, "gnss_drift", "accelerometer_bias")
    assert not trace.misleading.any()
    assert not trace.outside[trace.time_s > 30].any()


def test_a_rival_that_wins_after_an_outage_leaves_the_bound_over_wheel_and_imu():
    assert not run_seed(1000732, "gnss_multipath", "gnss_outage").outside.any()


def test_a_stuck_wheel_does_not_excuse_an_imu_that_leaves_the_rail():
    assert not run_seed(1001132, "wheel_stuck", "accelerometer_bias").outside.any()


def test_a_clock_step_that_is_learnt_as_the_wheels_scale_widens_the_bound():
    assert not run_seed(1000782, "gnss_clock_step", "gyro_bias").outside.any()


def test_a_drift_while_the_wheel_is_calibrated_is_not_covered_but_the_train_stops_short():
    assert run_seed(1001027, "gnss_drift").overruns == 0
