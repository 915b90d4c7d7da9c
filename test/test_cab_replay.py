"""The driver in a replay and in a closed loop, with the real estimator."""

import json
from itertools import groupby

import pytest
from rclpy.serialization import serialize_message
from sensor_msgs.msg import NavSatFix

from benchmarks.figures.modes import BRAKES, BRUSSELS, losses_of_signal, replay_brussels
from benchmarks.getting_out import CASES, drive
from benchmarks.replaying import Result, rasbs
from rail_common.ros.stamps import from_stamp, header
from rail_common.table import write_table
from rail_map.geodesy import moved
from rail_sensors.bags.black_box import BlackBox, BlackBoxSettings
from rail_sensors.ros.definitions import definition
from rasbs_bringup.cli import main
from rasbs_vehicle.cab.inputs import TOO_OLD, CabInput
from rasbs_vehicle.cab.status import Status
from rasbs_vehicle.modes import DrivingMode
from rasbs_vehicle.restrictions import COLUMNS
from rasbs_vehicle.ros import cab_inputs, supervision

START = 1_700_000_000
MARKUP = "<script>alert(1)</script>"


def at(east_m):
    return moved(47.0, 8.0, east_m, 0)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Replays 100 s eastward at 10 m/s from 100 m, with no fixes between two times, and with the driver's inputs."""
    monkeypatch.chdir(tmp_path)
    line = {"type": "LineString", "coordinates": [at(east_m)[::-1] for east_m in range(0, 3001, 100)]}
    feature = {"type": "Feature", "properties": {"id": "main"}, "geometry": line}
    (tmp_path / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    (tmp_path / "line.yaml").write_text("map: map.geojson\n")

    def replay(*flags, dark=(0, 0), cab=None, wheel=False):
        fixes = [(START + s, *at(100 + 10 * s), 10, 90) for s in range(101) if not dark[0] <= s < dark[1]]
        write_table(tmp_path / "run/gnss.csv", ("time", "latitude", "longitude", "speed_mps", "course_deg"), fixes)
        if wheel:
            write_table(tmp_path / "run/odometer.csv", ("time", "speed_mps"), [(START + s / 5, 10) for s in range(501)])
        if cab is not None:
            write_table(tmp_path / "run/cab.csv", ("time", "action", "value"), [(START + s, *row) for s, *row in cab])
        rasbs("replay", "run", "--line", "line.yaml", *flags, out="out")
        return Result(tmp_path / "out")

    return replay


def times(result, kind):
    return [float(row["time"]) - START for row in result.events() if row["event"] == kind]


def modes(result):
    return [mode for mode, _ in groupby(row["supervision"] for row in result.positions())]


def test_an_attentive_driver_runs_through_a_cover_that_brakes_a_train_with_no_display(run):
    result = run(dark=(30, 60))
    assert times(result, "fail_safe") == times(result, "request") != []
    result = run("--attentive", dark=(30, 60))
    (asked,) = times(result, "request")
    assert (times(result, "fail_safe"), modes(result)) == ([], ["full", "restricted", "full"])
    assert times(result, "mode")[0] == pytest.approx(asked + 2)
    assert "RASBS asked the driver to take over" in (result.folder / "report.html").read_text(encoding="utf-8")
    assert times(run(dark=(30, 60), cab=[]), "fail_safe") == [pytest.approx(asked + 5, abs=0.11)]


def test_a_brake_that_is_held_from_the_start_is_an_event_and_a_headline(run):
    result = run(dark=(0, 40), wheel=True)
    assert times(result, "held") == [10]
    assert "Brake at start" in (result.folder / "report.html").read_text(encoding="utf-8")
    assert times(run("--attentive", dark=(0, 40), wheel=True), "held") == []


def test_the_drivers_inputs_replay_at_their_times_and_survive_a_conversion(run, tmp_path):
    cab = [(-600, "length_m", 80), (0, "mode", "shunting"), (50.25, "mode", "full"), (60, "journey", MARKUP)]
    result = run(cab=cab)
    assert (modes(result), times(result, "mode"), times(result, "held")) == (["shunting", "full"], [0, 50.25], [])
    assert [row["reason"] for row in result.events() if row["event"] == "brake"] == ["mode_ceiling"]
    assert times(result, "refused") == [60]
    assert MARKUP not in (result.folder / "report.html").read_text(encoding="utf-8")
    rasbs("convert", "run", out="copy")
    rasbs("replay", "copy", line="line.yaml", out="again")
    assert Result(tmp_path / "again").events() == result.events()


def test_the_black_box_replays_the_inputs_and_what_was_set_before_it_begins(run, tmp_path):
    run()
    box = BlackBox(tmp_path / "box", BlackBoxSettings())

    def record(topic, message):
        kind = "/".join((type(message).__module__.partition(".")[0], "msg", type(message).__name__))
        box.write(
            f"/tram/{topic}", kind, definition(kind), serialize_message(message), from_stamp(message.header.stamp)
        )

    record("supervision", supervision.to_message(Status(START, DrivingMode.ON_SIGHT, attended=True, adhesion="low")))
    for second in range(20):
        latitude, longitude = at(100 + 5 * second)
        record("fix", NavSatFix(header=header(START + second), latitude=latitude, longitude=longitude))
    record("cab_log", cab_inputs.to_message(CabInput(START + 9.5, "mode", "shunting", "display")))
    record("cab_log", cab_inputs.to_message(CabInput(START + 12, "mode", "full", "display"), refusal=TOO_OLD))
    box.close(START + 20)
    rasbs("replay", "box/run", out="out")
    result = Result(tmp_path / "out")
    assert (modes(result), times(result, "mode")) == (["on_sight", "shunting"], [0, 9.5])
    assert "adhesion low" in [row["target"] for row in result.events()]


@pytest.mark.parametrize("entered_m", [100, 1600])
def test_an_entered_position_is_followed_in_restricted_until_fixes_confirm_or_replace_it(run, entered_m):
    cab = [(0, "position", "{} {} 90".format(*at(entered_m))), (1, "acknowledge", "")]
    result = run(dark=(0, 40), wheel=True, cab=cab)
    seconds, offsets_m = result.column("time") - START, result.column("offset_m")
    assert offsets_m[seconds.searchsorted([30, 60])] == pytest.approx([entered_m + 300, 700], abs=15)
    assert 40 < times(result, "mode")[-1] < 55
    assert (modes(result)[-2:], times(result, "fail_safe")) == (["restricted", "full"], [])


def test_inputs_on_another_clock_are_not_passed_over_in_silence(run):
    run(cab=[(7200, "acknowledge", "")])
    assert "1 of its inputs come after the last sample" in rasbs("replay", "run", out="out")


def test_restrictions_and_a_journey_are_supervised(run, tmp_path):
    write_table(tmp_path / "works.csv", COLUMNS, [("Works", *at(900), *at(1000), 0)])
    write_table(tmp_path / "stops.csv", ("name", "latitude", "longitude"), [("Birch", *at(400)), ("Elm", *at(700))])
    (tmp_path / "r.yaml").write_text("version: 1\nname: R 1\ncalls: [Elm]\n")
    result = run("--restrictions", "works.csv", "--stops", "stops.csv", "--journey", "r.yaml")
    assert [row["target"] for row in result.events() if row["event"] == "brake"][:2] == ["Elm", "Works"]


def test_a_restriction_that_cannot_be_supervised_is_refused_by_its_line(run, tmp_path, capsys):
    run()
    write_table(tmp_path / "works.csv", COLUMNS, [("Works", *at(900), *at(1000), 20)])
    assert main(["replay", "run", "--restrictions", "works.csv", "--out", "out"]) == 2
    assert "works.csv, line 2: restriction Works cannot be supervised without a map" in capsys.readouterr().err


@pytest.mark.parametrize("log", ["28554", "30908"])
def test_a_real_train_that_goes_underground_is_braked_only_if_nobody_answers(data, tmp_path, log):
    path = BRUSSELS / f"log_{log}.csv"
    answered = replay_brussels(path, tmp_path, attentive=True)
    assert not set(answered) & set(BRAKES)
    assert 1 <= answered.count("request") <= min(2 * losses_of_signal(path), 2)
    assert set(replay_brussels(path, tmp_path, attentive=False)) & set(BRAKES)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if not case.careless])
def test_the_train_gets_out_within_its_ceiling(name, tmp_path):
    outcome = drive(CASES[name], 0, tmp_path)
    assert (outcome.got_out, outcome.misleading_rows, outcome.events["brake"]) == (True, 0, 0)
    assert -2 < outcome.excess_mps <= 0
    assert outcome.events["fail_safe"] == (not CASES[name].answers)
