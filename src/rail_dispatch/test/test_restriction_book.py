import base64
import json
import shutil

import pytest

from rail_common.errors import InputError
from rail_dispatch.alarms import RefusedError
from rail_dispatch.desk import Desk
from rail_dispatch.settings import ReporterSettings
from rail_dispatch.status import Status, StatusSender
from rasbs_vehicle.restrictions import Restriction

HEADER = "name,from_latitude,from_longitude,to_latitude,to_longitude,speed_kmh\n"
BRIDGE = Restriction("Bridge", 0.0, 10.01, 0.0, 10.02, 10.0)


def open_desk(office, folder, listed=None):
    desk = Desk("line", office.settings, office.network, folder / "alarms.jsonl", listed)
    desk.update(office.time)
    return desk


def names(desk, time):
    return [one.name for one in desk.restrictions_due(time)]


def test_a_restriction_is_repeated_sooner_until_every_train_has_confirmed_it(office, tmp_path):
    desk, start = open_desk(office, tmp_path), office.time
    desk.add_status(Status("A", start), start)
    assert desk.restrictions_due(start) == []
    desk.act("restrict", BRIDGE.to_json())
    assert [second for second in range(1, 6) if desk.restrictions_due(start + second)] == [1, 3, 5]
    desk.add_status(Status("A", start + 6, restrictions=(BRIDGE.fingerprint,)), start + 6)
    assert [second for second in range(6, 20) if desk.restrictions_due(start + second)] == [15]


def test_restrictions_survive_a_crash_and_are_logged_with_their_operator(office, tmp_path):
    desk = open_desk(office, tmp_path / "first")
    desk.act("restrict", BRIDGE.to_json(), "Ana")
    desk.act("restrict", BRIDGE.to_json() | {"name": "Works", "speed_mps": 0, "end": office.time + 60})
    again = open_desk(office, shutil.copytree(tmp_path / "first", tmp_path / "crashed"))
    assert names(again, office.time) == ["Bridge", "Works"]
    assert names(again, office.time + 60) == ["Bridge"]
    again.act("withdraw", BRIDGE.fingerprint, "Ben")
    third = open_desk(office, shutil.copytree(tmp_path / "crashed", tmp_path / "third"))
    assert names(third, office.time) == ["Works"]
    assert [(entry["kind"], entry["operator"]) for entry in third.state()["log"]] == [
        ("restriction_withdrawn", "Ben"),
        ("restriction_added", ""),
        ("restriction_added", "Ana"),
    ]


def test_a_restart_takes_what_has_changed_in_the_file_and_keeps_what_was_done_on_the_page(office, tmp_path):
    listed = tmp_path / "restrictions.csv"
    rows = {name: f"{name},0,10.01,0,10.02,36\n" for name in ("Bridge", "Kept", "Deleted", "New")}
    listed.write_text(HEADER + rows["Bridge"] + rows["Kept"] + rows["Deleted"])
    desk = open_desk(office, tmp_path, listed)
    assert names(desk, office.time) == ["Bridge", "Kept", "Deleted"]
    desk.act("withdraw", BRIDGE.fingerprint)
    desk.act("restrict", BRIDGE.to_json() | {"name": "Entered"})
    desk.close()
    listed.write_text(HEADER + rows["Bridge"] + rows["Kept"] + rows["New"])
    assert names(open_desk(office, tmp_path, listed), office.time) == ["Kept", "Entered", "New"]


@pytest.mark.parametrize(
    ("action", "subject", "why"),
    [
        ("restrict", {"name": "A"}, "needs a name and the numbers"),
        ("restrict", BRIDGE.to_json() | {"to_latitude": 1.0}, "from the nearest track"),
        ("restrict", BRIDGE.to_json() | {"name": "\ud83d"}, "not text"),
        ("restrict", BRIDGE.to_json() | {"end": 1e9}, "no restriction ends later than now"),
        ("import_restrictions", {"content": "?"}, "could not be received"),
        ("import_restrictions", HEADER + "A,0,10.01,0,10.02,5\nB,1,10,0,10,5\n", "line 3: restriction B has an end"),
        ("withdraw", 7, "no such restriction"),
    ],
)
def test_a_bad_restriction_is_refused_and_nothing_is_added(office, tmp_path, action, subject, why):
    desk = open_desk(office, tmp_path)
    with pytest.raises(RefusedError, match=why):
        desk.act(action, {"content": base64.b64encode(subject.encode()).decode()} if type(subject) is str else subject)
    assert desk.restrictions_due(office.time) == []


@pytest.mark.parametrize(("store", "why"), [({"version": 2}, "has version 2"), ({"version": 1}, "enter them again")])
def test_a_store_that_cannot_be_read_ends_the_start_and_withdraws_nothing(office, tmp_path, store, why):
    (tmp_path / "alarms.restrictions.json").write_text(json.dumps(store))
    with pytest.raises(InputError, match=why):
        open_desk(office, tmp_path)


def test_a_change_of_status_is_repeated_against_loss_and_its_route_starts_at_the_train():
    sender, status = StatusSender(ReporterSettings()), Status("A", route=tuple(map(str, range(100))))
    sent = [one for step in range(80) if (one := sender.update(step / 2, status, "90"))]
    assert [one.time for one in sent] == [0, 0.5, 1.5, 3.5, 7.5, 15.5, 25.5, 35.5]
    assert sent[0].route == status.route[90:]
    assert sender.update(40.0, status._replace(mode="shunting")).mode == "shunting"
