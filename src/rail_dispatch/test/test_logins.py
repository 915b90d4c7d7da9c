"""Who may do what on the dispatcher's page."""

import base64
import http.client
import json
from contextlib import closing

import pytest

from rail_common.errors import InputError
from rail_common.web.exchange import HttpError
from rail_dispatch import logins
from rail_dispatch.desk import Desk
from rail_dispatch.doorkeeper import IDLE_S, WINDOW_S, Doorkeeper
from rail_dispatch.logins import Right, load_logins, remove_login, set_login
from rail_dispatch.server import NO_LOGINS, NO_TLS, PageServer

PASSWORD = "Grüße aus Zürich"


@pytest.fixture
def users(tmp_path, monkeypatch):
    monkeypatch.setattr(logins, "COST", (4, 1, 1))
    for name, role in (("ann", Right.OPERATOR), ("bob", Right.VIEWER)):
        set_login(tmp_path / "logins.yaml", name, role, PASSWORD)
    return tmp_path / "logins.yaml"


@pytest.fixture
def desk(office, tmp_path):
    with closing(Desk("line", office.settings, office.network, tmp_path / "alarms.jsonl")) as opened:
        opened.add(office.report("A", "main", 300, 0), office.time)
        opened.add(office.report("B", "far", 300, 0, period_s=1.0), office.time)
        office.time += 15
        opened.add(office.report("A", "main", 300, 0), office.time)
        opened.update(office.time)  # B is silent, which is alarm 1
        yield opened


def ask(server, path, body=None, cookie="", **headers):
    with closing(http.client.HTTPConnection(*server.server_address, timeout=30)) as connection:
        headers |= {"Content-Type": "application/json", "Cookie": cookie.partition(";")[0]}
        method, text = ("GET", None) if body is None else ("POST", json.dumps(body))
        connection.request(method, path, text, headers)
        response = connection.getresponse()
        return response.status, response.getheader("Set-Cookie")


def log_in(server, name, **headers):
    status, cookie = ask(server, "/login", {"name": name, "password": PASSWORD}, **headers)
    assert status == 200
    return cookie


def every_action(office, desk):
    """In an order in which each can be done."""
    start, end = (office.network.elements["west"].point(offset_m) for offset_m in (100, 400))
    fields = {"name": "works", "from_latitude": start.latitude, "from_longitude": start.longitude}
    fields |= {"to_latitude": end.latitude, "to_longitude": end.longitude}
    table = f"{','.join(fields)},speed_kmh\nmore {','.join(map(str, fields.values()))},20\n"
    yield from [("release_brake", "A"), ("stop", "A"), ("acknowledge", 1), ("remove", "B")]
    yield "release", next(alarm.id for alarm in desk.dispatcher.alarms.open.values() if alarm.orders)
    yield "restrict", fields | {"speed_mps": 5.0}
    yield "import_restrictions", {"content": base64.b64encode(table.encode()).decode()}
    yield "withdraw", desk.state()["restrictions"][0]["id"]


def test_each_action_needs_an_operator_and_is_logged_with_the_name(office, desk, users, tmp_path):
    log = tmp_path / "alarms.jsonl"
    with closing(PageServer(desk, logins=users)) as server:
        operator, viewer = log_in(server, "ann"), log_in(server, "bob")
        for action, subject in every_action(office, desk):
            desk.record()
            body, before = {"action": action, "subject": subject}, log.read_text()
            assert [ask(server, "/act", body, who)[0] for who in ("", f"{operator[:20]}x", viewer)] == [401, 401, 403]
            assert log.read_text() == before
            assert ask(server, "/act", body, operator)[0] == 200, action
            assert '"ann"' in log.read_text().removeprefix(before), action


@pytest.mark.parametrize("path", ["/state.json", "/network.json", "/history.json?corridor=0"])
def test_the_line_is_shown_only_between_logging_in_and_out(desk, users, path):
    with closing(PageServer(desk, logins=users)) as server:
        viewer = log_in(server, "bob")
        assert [ask(server, path, cookie=who)[0] for who in ("", viewer)] == [401, 200]
        assert ask(server, "/logout", {}, viewer)[0] == 200
        assert ask(server, path, cookie=viewer)[0] == 401


def test_behind_a_tls_proxy_the_cookie_is_kept_from_scripts_and_plain_http(desk, users):
    with closing(PageServer(desk, public_url="https://dispatch.invalid/", logins=users)) as server:
        cookie = log_in(server, "ann", Host="dispatch.invalid", Origin="https://dispatch.invalid")
    assert set(cookie.split("; ")[1:]) == {"HttpOnly", "SameSite=Strict", "Secure"}


@pytest.mark.parametrize(
    ("url", "has_logins", "warning"),
    [
        ("", False, ""),
        ("https://a.invalid", False, NO_LOGINS),
        ("http://a.invalid", True, NO_TLS),
        ("https://a.invalid", True, ""),
    ],
)
def test_a_page_beyond_loopback_warns_of_what_it_lacks(desk, users, url, has_logins, warning):
    with closing(PageServer(desk, public_url=url, logins=users if has_logins else None)) as server:
        assert server.warning == warning


def test_attempts_are_limited_without_locking_the_operator_out_elsewhere(users):
    keeper = Doorkeeper(users, lambda _: None)

    def status(password, client, now=0.0):
        try:
            return keeper.log_in("ann", password, client, now) and 200
        except HttpError as refusal:
            return refusal.reply.status

    assert [status("wrong", "here") for _ in range(6)] == [401] * 5 + [429]
    assert [status(PASSWORD, client) for client in ("here", "there")] == [429, 200]
    assert [status("wrong", str(client)) for client in range(21)] == [401] * 20 + [429]
    assert status(PASSWORD, "here", WINDOW_S) == 200


def test_a_session_ends_when_its_user_is_changed_or_its_page_is_long_closed(users):
    keeper = Doorkeeper(users, (logged := []).append)
    ann, bob, idle = (keeper.log_in(name, PASSWORD, "here", 0.0) for name in ("ann", "bob", "bob"))
    assert all(keeper.who(token, IDLE_S) for token in (ann, bob))
    assert keeper.who(idle, IDLE_S + 1) is None
    set_login(users, "ann", Right.VIEWER, PASSWORD)
    assert (keeper.who(ann, IDLE_S), keeper.who(bob, IDLE_S).name) == (None, "bob")
    remove_login(users, "bob")
    assert keeper.who(bob, IDLE_S) is None
    users.write_text("users: [")
    assert keeper.who(keeper.log_in("ann", PASSWORD, "here", 0.0), 0.0).role is Right.VIEWER
    assert any("stay as they were" in line for line in logged)


def test_the_file_is_private_and_holds_salted_hashes_that_fit_any_keyboard(users):
    assert users.stat().st_mode & 0o777 == 0o600
    assert "Zürich" not in users.read_text(encoding="utf-8")
    listed = load_logins(users)
    assert len({user.hash for user in listed.users}) == 2
    assert listed.check("ann", PASSWORD.replace("ü", "u\u0308")).name == "ann"
    assert listed.check("nobody", PASSWORD) is None


def test_a_short_password_or_a_plain_one_in_the_file_is_refused(users):
    with pytest.raises(InputError, match="at least 10 characters"):
        set_login(users, "eve", Right.VIEWER, "short")
    users.write_text("users:\n- {name: eve, role: viewer, hash: my secret}")
    with pytest.raises(InputError, match=r"line 2: .*A password does not belong") as refusal:
        load_logins(users)
    assert "my secret" not in str(refusal.value)
