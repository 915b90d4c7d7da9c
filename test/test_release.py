"""What each release offered still works, and what it stored still opens."""

import json
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

from benchmarks.replaying import rasbs
from rail_dispatch.alarm_log import AlarmLog
from rail_dispatch.desk import Desk
from rail_dispatch.settings import DispatchSettings
from rail_fusion.blocked.database import read_blocked_areas
from rail_map.loading import load_network
from rail_sensors.recording import open_recording
from rail_sim.loading import load_scenario
from rasbs_bringup.launching.packages import has_ros, share_folder

OPENED = {"alarms.jsonl", "alarms.trains.json", "black-box", "blocked-areas.geojson", "brussels.gpkg", "line"}
OPENED |= {"messages.txt", "offered.txt", "scenario.yaml", "train.yaml"}


@pytest.fixture
def releases(shared):
    found = sorted((shared / "released").iterdir())
    assert found
    return found


def test_every_stored_file_has_a_test_here(releases):
    assert {path.name for release in releases for path in release.iterdir()} == OPENED


@pytest.mark.skipif(not has_ros(), reason="some offered names need ROS")
def test_the_offered_names_and_signatures_are_kept(shared, releases):
    for release in releases:
        command = sys.executable, shared / "tools" / "offered.py", "check", release / "offered.txt"
        checked = subprocess.run(command, capture_output=True, text=True)
        assert checked.returncode == 0, checked.stdout + checked.stderr


def test_the_released_messages_have_the_same_fields(releases):
    for release in releases:
        fields = [line.split(maxsplit=1) for line in (release / "messages.txt").read_text().splitlines()]
        for name in {name for name, _ in fields}:
            lines = (share_folder() / "src" / "rail_msgs" / "msg" / f"{name}.msg").read_text().splitlines()
            now = [" ".join(words[:2]) for line in lines if (words := line.partition("#")[0].split())]
            assert now == [field for message, field in fields if message == name]


def test_the_map_the_blocked_areas_and_the_scenario_open_whole(data, releases):
    source = load_network(data / "brussels" / "network.geojson")
    for release in releases:
        stored, areas = load_network(release / "brussels.gpkg"), release / "blocked-areas.geojson"
        assert (set(stored.elements), set(stored.passages())) == (set(source.elements), set(source.passages()))
        assert len(read_blocked_areas(areas).areas) == len(json.loads(areas.read_text())["features"])
        assert load_scenario(release / "scenario.yaml").train.stops


def test_the_line_the_train_and_the_black_box_open_and_replay(releases, tmp_path):
    for release in releases:
        line, box = release / "line", release / "black-box"
        rasbs("check", line=line / "line.yaml", config=release / "train.yaml")
        rasbs("replay", box, line=line / "line.yaml", config=line / "config.yaml", out=tmp_path / release.name)
        recording = open_recording(box)
        assert list(recording.fixes())
        assert not recording.warnings


def test_the_alarm_log_and_its_trains_are_restored(releases, tmp_path):
    network = load_network(share_folder() / "config" / "single-track.geojson")
    for release in releases:
        for name in ("alarms.jsonl", "alarms.trains.json"):
            shutil.copyfile(release / name, tmp_path / name)
        desk = Desk("line", DispatchSettings(), network, tmp_path / "alarms.jsonl")
        stored = json.loads((release / "alarms.trains.json").read_text())["reports"]
        assert set(desk.dispatcher.fleet.trains) == {report["train"] for report in stored}
        desk.close()
        with closing(AlarmLog(tmp_path / "alarms.jsonl")) as log:
            assert len(log.history) == len((release / "alarms.jsonl").read_text().splitlines()) - 1
