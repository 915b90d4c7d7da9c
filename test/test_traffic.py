import json
import re
from dataclasses import replace
from pathlib import Path
from random import Random
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest

from rail_map.loading import load_network
from rasbs_bringup.cli import main
from rasbs_bringup.traffic import line
from rasbs_bringup.traffic.body import Body, touch
from rasbs_bringup.traffic.campaign import summarise
from rasbs_bringup.traffic.mistakes import brakes_suffice
from rasbs_bringup.traffic.radio import Radio
from rasbs_bringup.traffic.runs import Method, Outcome, run_once
from rasbs_bringup.traffic.scenario import RadioSettings, load_traffic
from rasbs_vehicle.settings import TrainSettings

SCENARIO = load_traffic("single-track")


def body(tracks, x_m, speed_mps=0.0):
    made = Body("train", tracks, x_m, TrainSettings())
    made.speed_mps = speed_mps
    return made


@pytest.mark.parametrize(
    ("seed", "move", "alarm"),
    [
        (0, "head_on", "head_on"),
        (1, "head_on_beyond_halt", "head_on"),
        (2, "catching_up", "catching_up"),
        (3, "run_through", "head_on"),
        (4, "converging", "converging"),
        (7, "standing_train", "standing_train"),
    ],
)
def test_each_wrong_move_ends_in_a_collision_unless_the_dispatcher_stops_the_trains(seed, move, alarm):
    assert run_once(SCENARIO, seed, 60.0, Method.NONE).collided
    outcome = run_once(SCENARIO, seed, 60.0, Method.RASBS)
    assert (outcome.wrong_move, outcome.alarms, outcome.false_alarms) == (move, [alarm], [])
    assert not outcome.collided
    assert outcome.stopped_m > 0


@pytest.mark.parametrize("period_s", [5.0, 60.0])
def test_loop_meets_double_track_and_safe_following_raise_no_alarm(period_s):
    outcome = run_once(SCENARIO, 9, period_s, Method.RASBS, traced=True)
    assert (outcome.alarms, outcome.false_alarms, outcome.silences, outcome.collided) == ([], [], 0, False)
    xs = {name: np.array(trace) for name, trace in outcome.trace.items()}
    for east, west in (("R 101", "R 102"), ("R 101", "R 104"), ("R 103", "R 106")):
        assert xs[east][0] < xs[west][0]
        assert xs[east][-1] > xs[west][-1]
    assert 200 < np.min(np.abs(xs["R 103"] - xs["Q 501"])[xs["Q 501"] > line.BRANCH[1]]) < 700


@pytest.mark.parametrize("estimator_share", [0.0, 1.0])
def test_a_switch_that_is_set_for_a_waiting_train_is_noticed_in_time_if_that_is_far_enough_in(estimator_share):
    scenario = replace(load_traffic("switches"), estimator_share=estimator_share, duration_s=260.0)
    assert run_once(replace(scenario, estimator_share=0.0), 0, 10.0, Method.NONE).collided
    outcome = run_once(scenario, 0, 10.0, Method.RASBS)
    assert (outcome.wrong_move, outcome.alarms, outcome.false_alarms) == ("wrong_switch", ["standing_train"], [])
    assert (outcome.collided, outcome.estimator) == (False, bool(estimator_share))


def test_with_a_dead_radio_the_same_run_collides():
    outcome = run_once(replace(SCENARIO, radio=RadioSettings(loss=1.0)), 0, 5.0, Method.RASBS)
    assert (outcome.collided, outcome.preventable) == (True, True)


def test_a_dispatcher_that_is_too_nervous_is_scored_with_false_alarms():
    config = replace(SCENARIO.config, dispatch=replace(SCENARIO.config.dispatch, warning_s=60.0))
    assert run_once(replace(SCENARIO, config=config, duration_s=300.0), 9, 30.0, Method.RASBS).false_alarms


def test_the_papers_method_needs_a_short_period():
    often, seldom = (run_once(SCENARIO, 0, period_s, Method.PAPER) for period_s in (5.0, 300.0))
    assert (often.collided, seldom.collided) == (False, True)


def test_trains_touch_on_one_track_and_at_a_switch_but_not_side_by_side():
    assert touch(body(line.EASTBOUND, 2000), body(line.WESTBOUND, 1999))
    assert not touch(body(line.EASTBOUND, 2000), body(line.WESTBOUND, 2001))
    assert not touch(body(line.EASTBOUND, 3600), body(line.WESTBOUND, 3580))
    assert touch(body(line.EASTBOUND, 9290), body(line.FROM_BRANCH, 9280))


@pytest.mark.parametrize(("gap_m", "preventable"), [(400, True), (300, False)])
def test_a_collision_is_preventable_if_emergency_stops_keep_the_trains_apart(gap_m, preventable):
    assert brakes_suffice(body(line.EASTBOUND, 2000, 20), body(line.WESTBOUND, 2000 + gap_m, 20)) is preventable


def test_collisions_beyond_the_brakes_are_counted_apart():
    outcomes = [Outcome(0, 5.0, Method.RASBS, collided=True, preventable=could) for could in (True, False, False)]
    figures = summarise(SCENARIO, outcomes)
    assert (figures["collisions"], figures["unpreventable_collisions"]) == (1, 2)


def test_the_radio_loses_its_share_and_delays_the_rest():
    radio = Radio(SCENARIO.radio, Random(0))
    for number in range(2000):
        radio.send(0.0, number)
    assert radio.receive(0.1) == []
    assert len(radio.receive(1.0)) == pytest.approx(1800, abs=50)


def test_the_shipped_map_is_the_simulated_line():
    shipped = load_network(Path(__file__).parents[1] / "config" / "single-track.geojson")
    assert set(shipped.passages()) == set(line.network().passages())
    for name, element in line.network().elements.items():
        assert shipped.elements[name].offsets == pytest.approx(element.offsets, abs=0.05)


def test_simulate_writes_the_summary_and_both_tables_for_both_methods(tmp_path):
    (scenario := tmp_path / "mine.yaml").write_text(
        "version: 1\nkind: traffic\nperiods_s: [10]\nduration_s: 300\nwrong_moves: [head_on, head_on_beyond_halt]\n"
    )
    assert main(["simulate", str(scenario), "--runs", "2", "--workers", "1", "--out", str(tmp_path / "out")]) == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["conflicts"], summary["collisions"], summary["false_alarms"]) == (2, 0, 0)
    ours, papers = summary["by_period_s"]["10"].values()
    for table in ("same_edge", "neighbouring_edges"):
        assert ours[table]["mean_m"] > papers[table]["mean_m"] > 0
    assert "Table 5" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version: 2", "has version 2"),
        ("version: 1\nperiods_s: []", "at least one"),
        ("version: 1\nwrong_moves: [derail]", "must be one of"),
        ("version: 1\nradio: {los: 0.1}", "did you mean loss"),
    ],
)
def test_a_bad_scenario_gets_one_message(tmp_path, capsys, text, cause):
    (scenario := tmp_path / "bad.yaml").write_text(f"kind: traffic\n{text}\n")
    assert main(["simulate", str(scenario), "--out", str(tmp_path / "out")]) == 2
    assert re.fullmatch(rf"rasbs: .*bad\.yaml.*{cause}.*\n", capsys.readouterr().err)


def test_the_launch_file_shows_a_wrong_move_and_its_trains_held_on_the_page(graph, tmp_path):
    launch = graph.launch("traffic.launch.xml", port=0, rate=20, log=tmp_path / "alarms.jsonl")
    graph.wait_until(lambda: "alarm 1 cleared" in graph.output(launch), "the conflict to pass", timeout_s=120)
    url = re.search(r"http://127\.0\.0\.1:\d+/", graph.output(launch))[0]

    def both_are_held():
        state = json.load(build_opener(ProxyHandler({})).open(f"{url}state.json", timeout=30))
        (alarm,) = state["alarms"]
        assert (alarm["kind"], len(state["trains"])) == ("head_on", 6)
        held = [train for train in state["trains"] if train["order"] == "received" and not train["speed_mps"]]
        return {train["name"] for train in held} == set(alarm["trains"])

    graph.wait_until(both_are_held, "both trains to stand")
    assert graph.stop(launch) in (0, 130)


def test_check_takes_the_manuals_restrictions_and_refuses_one_that_is_off_the_map(tmp_path, capsys):
    root, listed = Path(__file__).parents[1], tmp_path / "restrictions.csv"
    rows = re.search(r"```csv\n(.*?)```", (root / "docs" / "dispatch.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    for text, status in ((rows, 0), (rows.replace("49.617661", "49.7"), 2)):
        listed.write_text(text)
        assert (
            main(["check", "--map", str(root / "config/single-track.geojson"), "--restrictions", str(listed)]) == status
        )
    assert "line 3: restriction Track works has an end" in capsys.readouterr().err
