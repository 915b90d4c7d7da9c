"""The working day, and single scenes on its railway, with the real estimator, cab, reporter and dispatcher."""

import json
from dataclasses import replace
from random import Random

import pytest

from rasbs_bringup.cli import main
from rasbs_bringup.day import command, layout
from rasbs_bringup.day.railway import Railway
from rasbs_bringup.day.record import EPOCH
from rasbs_bringup.day.scenario import load_day
from rasbs_bringup.day.timetable import Timetable
from rasbs_bringup.traffic import line
from rasbs_bringup.traffic.scenario import RadioSettings
from rasbs_vehicle.cab.inputs import Action
from rasbs_vehicle.restrictions import Restriction

DAY = load_day("working-day")
EAST = layout.tracks(True, 1)
CLOSED_M = 11_500.0


@pytest.fixture
def railway(tmp_path):
    return Railway(DAY, 0, tmp_path)


def noted(record, *kinds):
    return [(note.who, note.kind) for note in record.notes if note.kind in kinds]


def start(unit, mode="full"):
    unit.switch_on()
    unit.press(Action.LEADING, "front")
    yield from unit.wait(15)
    unit.press(Action.MODE, mode)
    yield from unit.wait(5)


def drive(unit, mode, *to, **how):
    yield from start(unit, mode)
    yield from unit.run_to(*to, **how)


def for_seconds(railway, seconds, *works):
    """Until the time is up, or trains collide."""

    def together():
        for _ in railway.until(lambda: railway.time >= EPOCH + seconds):
            for work in works:
                next(work, None)
            yield

    return railway.run([together()], seconds + 1)


def test_a_train_follows_on_sight_at_30_m_and_shares_the_platform(railway):
    leader, follower = railway.add("A", EAST, 10_900), railway.add("B", EAST, 10_818)
    gaps_m = []

    def behind():
        gaps_m.append(leader.body.tail_m - follower.body.nose_m)
        return leader.body.tail_m - 30 + leader.body.speed_mps * (leader.body.speed_mps + 2)  # where it could stop

    def follow():
        yield from start(follower, "on_sight")
        yield from railway.until(lambda: leader.body.speed_mps > 1)
        yield from follower.run_to(behind, braking_mps2=0.5)

    record = for_seconds(railway, 140, drive(leader, "on_sight", 11_500, 7.0), follow())
    assert (follower.body.x_m > 11_400, 20 < min(gaps_m) < 31, sorted(gaps_m)[len(gaps_m) // 2] < 35) == (True,) * 3
    assert noted(record, "alarm", "brake", "collision") == []


@pytest.mark.parametrize(("loss", "outcome"), [(0.1, ("B and A", "alarm")), (1.0, ("A and B", "collision"))])
def test_a_fast_approach_on_sight_is_stopped_while_the_radio_works(tmp_path, loss, outcome):
    railway = Railway(replace(DAY, radio=RadioSettings(loss=loss)), 0, tmp_path)
    standing, fast = railway.add("A", EAST, 11_100), railway.add("B", EAST, 10_800)
    record = for_seconds(railway, 75, start(standing), drive(fast, "on_sight", 11_500))
    assert noted(record, "alarm", "collision") == [outcome]


def test_a_train_that_stands_150_m_beyond_the_switch_of_a_dead_end_is_not_hit(railway):
    west = EAST[::-1]
    standing, fast = railway.add("A", west, line.QUARRY.end_m - 150 - 52), railway.add("B", west, 10_250)
    record = for_seconds(railway, 110, start(standing), drive(fast, "full", 8000))
    assert noted(record, "alarm", "collision") == [("B and A", "alarm")]
    assert not fast.body.speed_mps


def test_closed_track_holds_a_train_though_both_ends_restart_and_the_radio_is_down(railway):
    unit = railway.add("A", EAST, 10_900)
    ends = [
        railway.network.point(line.place_on(unit.body.track_at(x), x, True))[:2] for x in (CLOSED_M, CLOSED_M + 200)
    ]
    closure = Restriction("Landslip", *ends[0], *ends[1], 0.0)

    def work():
        yield from start(unit)
        railway.desk.act("restrict", closure.to_json())
        yield from unit.wait(10)
        railway.stop_dispatcher()
        railway.start_dispatcher()
        yield from unit.wait(15)
        assert railway.desk.state()["restrictions"][0]["confirmed"] == 1
        railway.stop_dispatcher()
        unit.switch_off()
        yield from drive(unit, "full", 12_500)

    record = for_seconds(railway, 150, work())
    assert ("A", "brake") in noted(record, "brake")
    assert CLOSED_M - 100 < unit.body.x_m < CLOSED_M


def test_the_day_begins_with_a_unit_that_leaves_its_shed_and_couples(tmp_path, monkeypatch):
    def first_minutes(scenario, seed):
        railway = Railway(scenario, seed, tmp_path / "day")
        return for_seconds(railway, 420, *Timetable(railway, Random(seed)).works())

    monkeypatch.setattr(command, "run_day", first_minutes)
    assert main(["simulate", "working-day", "--out", str(tmp_path / "out")]) == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert [summary[fault] for fault in command.FAULTS] == [0, 0, 0, 0]
    assert (summary["couplings"], summary["couplings_seen"], summary["requests"]) == (1, 1, 1)
    assert "R 5" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(("text", "cause"), [("hours: 2", "has no version"), ("version: 1\nhours: 0", "hours")])
def test_a_bad_day_gets_one_message(tmp_path, capsys, text, cause):
    (scenario := tmp_path / "day.yaml").write_text(f"kind: day\n{text}\n")
    assert main(["simulate", str(scenario), "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err
