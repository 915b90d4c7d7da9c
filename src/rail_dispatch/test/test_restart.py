import errno
import json
import os
import shutil
from pathlib import Path

import pytest

from rail_common.errors import InputError
from rail_dispatch.alarm_log import AlarmLog
from rail_dispatch.desk import Desk
from rail_map.loading import load_network


@pytest.fixture
def log(tmp_path):
    return tmp_path / "new folder" / "alarms.jsonl"


def open_desk(office, log):
    return Desk("line", office.settings, office.network, log)


def alarmed_desk(office, log):
    desk = open_desk(office, log)
    desk.add(office.report("A", "west", 500, 20), office.time)
    desk.add(office.report("B", "west", 2500, -20), office.time)
    answers = desk.update(office.time)
    desk.record()
    return desk, answers


def test_alarms_orders_and_silent_trains_survive_a_crash(office, log, tmp_path):
    desk, answers = alarmed_desk(office, log)
    desk.act("acknowledge", 1)
    crashed = tmp_path / "crashed"
    crashed.mkdir()
    for path in log.parent.iterdir():
        (crashed / path.name).write_bytes(path.read_bytes())
    again = open_desk(office, crashed / log.name)
    assert [answer.orders for answer in again.update(office.time + 25)] == [answer.orders for answer in answers]
    state = again.state()
    assert [(alarm["id"], alarm["kind"], alarm["acknowledged"]) for alarm in state["alarms"]] == [
        (1, "head_on", True),
        (2, "silent", False),
        (3, "silent", False),
    ]


def test_the_log_and_trains_of_the_first_release_open_whole(office, shared, tmp_path):
    for name in ("alarms.jsonl", "alarms.trains.json"):
        shutil.copyfile(shared / "released" / "e267201" / name, tmp_path / name)
    network = load_network(Path(__file__).parents[3] / "config" / "single-track.geojson")
    desk = Desk("line", office.settings, network, tmp_path / "alarms.jsonl")
    assert (len(desk.dispatcher.fleet.trains), len(desk.dispatcher.alarms.orders())) == (6, 2)
    assert desk.diagnostics()[-1].message == "written"


def test_a_released_alarm_stays_closed_and_its_number_is_not_used_again(office, log):
    desk = open_desk(office, log)
    desk.add(office.report("A", "west", 500, 0), office.time)
    desk.update(office.time)
    desk.act("stop", "A")
    desk.act("release", 1)
    desk.close()
    again = open_desk(office, log)
    assert again.update(office.time + 1) == []
    again.act("stop", "A")
    assert [line["id"] for line in again.state()["log"]] == [2, 1, 1]


def test_a_line_torn_by_a_power_cut_is_named_and_costs_no_other(office, log):
    alarmed_desk(office, log)[0].close()
    log.write_bytes(log.read_bytes() + b'{"time": 18000')
    desk = open_desk(office, log)
    desk.update(office.time + 1)
    desk.act("acknowledge", 1)
    assert "line 3" in desk.diagnostics()[-1].message
    desk.close()
    assert [entry.change for entry in AlarmLog(log).history] == ["raised", "acknowledged"]


def test_a_full_disk_is_shown_and_stops_nothing_and_the_entry_is_written_later(office, log, monkeypatch):
    desk, _ = alarmed_desk(office, log)

    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "write", full)
        desk.act("acknowledge", 1)
        assert "No space left" in desk.state()["faults"][0]
        assert desk.update(office.time + 1)[0].orders
    assert desk.state()["faults"] == []
    assert json.loads(log.read_text().splitlines()[-1])["change"] == "acknowledged"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("alarms.jsonl", '{"rasbs_alarm_log": 2}\n', "line 1: has version 2"),
        ("alarms.jsonl", "name,latitude\n", "line 1: is not an alarm log"),
        ("alarms.trains.json", '{"version": 2}', "has version 2"),
        ("alarms.trains.json", '{"version": 1, "reports": [{}]}', "is not a dispatcher's list of trains"),
    ],
)
def test_a_newer_or_foreign_file_is_refused_and_left_alone(office, tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=cause):
        open_desk(office, tmp_path / "alarms.jsonl")
    assert (tmp_path / name).read_text() == content


def test_two_dispatchers_cannot_share_a_log(office, log):
    first = open_desk(office, log)
    with pytest.raises(InputError, match="in use by another dispatcher"):
        open_desk(office, log)
    first.close()
