import csv
import json

import pytest

from rasbs_bringup.cli import main

SCENARIO = """
version: 1
extends: demo
description: <b>mine</b>
wheel: {rate_hz: 10}
stations: {radio: {loss: 0}}
variants:
  blind: {faults: [{kind: gnss_dead}]}
"""


def rasbs(*words):
    return main([str(word) for word in words])


def brake_times(folder):
    with (folder / "events.csv").open() as file:
        return [float(row["time"]) for row in csv.DictReader(file) if row["event"] == "brake"]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulate")
    (folder / "mine.yaml").write_text(SCENARIO)
    words = "--runs", 2, "--seed", 7, "--workers", 1, "--record", "--out", folder / "out"
    assert rasbs("simulate", folder / "mine.yaml", *words) == 0
    return folder / "out"


def test_the_summary_has_the_braking_figures(result):
    summary = json.loads((result / "summary.json").read_text())
    assert (summary["scenario"], summary["runs"], summary["seed"], summary["overruns"]) == ("mine", 2, 7, 0)
    assert 0 < summary["trigger_error_p95_m"] <= summary["trigger_error_max_m"] < 1


def test_a_train_that_never_gets_a_position_is_held_and_not_called_a_success(result):
    blind = json.loads((result / "summary.json").read_text())["variants"]["blind"]
    assert (blind["availability"], blind["unfinished_runs"], blind["error_max_m"]) == (0, 2, None)


def test_the_report_keeps_the_users_text_as_text(result):
    assert "&lt;b&gt;mine&lt;/b&gt;" in (result / "report.html").read_text(encoding="utf-8")


def test_replaying_the_recording_brakes_when_the_simulation_did(result, tmp_path):
    run = result / "recording"
    files = "--map", run / "map.geojson", "--stops", run / "stops.csv", "--config", run / "config.yaml"
    assert rasbs("replay", run, *files, "--out", tmp_path) == 0
    assert len(brake_times(result)) == 1
    assert brake_times(tmp_path) == pytest.approx(brake_times(result), abs=0.05)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["maglef"], "neither a file nor a built-in scenario (base-tunnel,"),
        (["demo", "--runs", 0], "--runs is 0"),
        (["demo", "--seed", -1], "--seed is -1"),
        (["demo", "--variant", "x"], "has no variant 'x'"),
        (["demo", "--set", "gnss"], "must be KEY=VALUE"),
        (["demo", "--set", "name=2020-13-45"], "must be KEY=VALUE"),
        (["demo", "--set", "gnss=null", "--set", "gnss.rate_hz=1"], "clashes with an earlier --set of gnss"),
        (["demo", "--set", "gnss.rate_hz=fast"], "gnss.rate_hz is 'fast'"),
        (["demo", "--set", "config.estimater.front_m=1"], "config.estimater; did you mean estimator?"),
        (["single-track", "--record"], "does not take --record"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(tmp_path, capsys, words, cause):
    assert rasbs("simulate", *words, "--out", tmp_path / "out") == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_campaign_sends_a_traffic_scenario_to_simulate(tmp_path, capsys):
    assert rasbs("campaign", "single-track", "--out", tmp_path / "out") == 2
    assert "run it with rasbs simulate" in capsys.readouterr().err
