"""The dispatcher's page in Chromium, and its server."""

import http.client
import json
import os
import shutil
import threading

import pytest

from rail_common.errors import InputError
from rail_dispatch.desk import Desk
from rail_dispatch.server import PageServer

MARKUP = '<img src=x onerror="window.ran=1">'
HEAR_TONES = """
    window.tones = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (when) { tones.push(this.frequency.value); start.call(this, when); };
"""


class Room:
    """A desk whose clock runs in a thread, with trains that keep reporting from where they are put."""

    def __init__(self, office, folder):
        self.office, self.trains, self.clock_runs = office, {}, True
        self.desk = Desk(MARKUP, office.settings, office.build_network(MARKUP), folder / "alarms.jsonl")
        self.server = PageServer(self.desk)
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._work)
        self._thread.start()

    def _work(self):
        while not self._over.wait(0.05):
            if self.clock_runs:
                self.office.time += 1
                for name, (*where, options) in dict(self.trains).items():
                    self.desk.add(self.office.report(name, *where, **options), self.office.time)
                self.desk.update(self.office.time)
                self.desk.record()

    def ask(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(*self.server.server_address, timeout=30)
        connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
        status = connection.getresponse().status
        connection.close()
        return status

    def close(self):
        self._over.set()
        self._thread.join()
        self.server.close()
        self.desk.close()


@pytest.fixture
def room(office, tmp_path):
    opened = Room(office, tmp_path)
    yield opened
    opened.close()


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    sync_api = pytest.importorskip("playwright.sync_api")
    sync_api.expect.set_options(timeout=60_000)
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"]), sync_api.expect


@pytest.fixture
def tab(browser, room):
    """The open page and Playwright's `expect`. No script may fail, and nothing may be asked of another host."""
    page, errors, asked = browser[0].new_page(), [], []
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: asked.append(request.url))
    page.add_init_script(HEAR_TONES)
    page.goto(room.server.url)
    yield page, browser[1]
    page.close()
    assert errors == []
    assert all(url.startswith(room.server.url) for url in asked)


def test_a_conflict_sounds_until_it_is_acknowledged_and_its_trains_are_held_until_they_are_released(room, tab):
    page, expect = tab
    expect(page.locator("#calm")).to_be_visible()
    page.click("h1")  # which lets the browser play
    room.trains |= {"A": ("west", 500, 20, {}), "B": ("west", 2500, -20, {})}
    card = page.locator("#alarms li")
    expect(card).to_contain_text("Head-on")
    expect(card).to_contain_text("2.0 km apart")
    expect(card).to_contain_text("37 s left")
    expect(card).to_contain_text("A: stop order sent, NOT confirmed")
    for panel, mark in (("#map", ".marker"), ("#strip", ".marker"), ("#graph", ".course")):
        expect(page.locator(f"{panel} {mark}.danger")).to_have_count(2)
    page.wait_for_function("() => tones.filter((hertz) => hertz === 880).length > 2")  # so it has been repeated

    card.get_by_text("Acknowledge").click()
    expect(card.get_by_text("Release trains")).to_be_visible()
    expect(card.get_by_text("Release trains")).to_be_disabled()
    page.evaluate("tones.length = 0")
    page.wait_for_timeout(2000)
    assert 880 not in page.evaluate("tones")
    held = {"orders": ("alarm 1", "alarm 1 limit 1")}
    room.trains |= {"A": ("west", 800, 0, held), "B": ("west", 2200, 0, held | {"east": False})}
    expect(page.locator("#trains .state")).to_have_text(["Held by order"] * 2)
    card.get_by_text("Release trains").click()
    assert room.desk.dispatcher.alarms.orders().keys() == {"A", "B"}
    page.click("#yes")
    expect(card).to_have_count(0)
    expect(page.locator("#log li")).to_have_count(4)
    assert room.desk.dispatcher.alarms.orders() == {}


def test_names_stay_text_and_a_silent_train_stays_on_the_page_until_it_is_removed(room, tab):
    page, expect = tab
    room.trains[MARKUP] = ("main", 300, 0, {})
    expect(page.locator("#trains .name")).to_have_text(MARKUP)
    room.trains.clear()
    expect(page.locator("#trains .state")).to_have_text("Silent, extrapolated")
    expect(page.locator("#map .marker.guessed")).to_have_count(1)
    for place in ("h1", "#alarms .who", "#trains .where", "#strip", "#map", "#corridor", "#log"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    page.click("#trains .remove")
    expect(page.locator("#question p")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0
    page.click("#yes")
    expect(page.locator("#trains tr")).to_have_count(0)


def test_the_page_says_plainly_when_the_clock_stands_still_or_the_node_is_gone(room, tab):
    page, expect = tab
    sign = page.locator("#stale")
    expect(sign).to_be_hidden()
    room.clock_runs = False
    expect(sign).to_be_visible()
    expect(sign).to_contain_text("clock stands still")
    expect(page.locator("#calm")).to_be_hidden()
    room.clock_runs = True
    expect(sign).to_be_hidden()
    room.server.close()
    expect(sign).to_contain_text("does not answer")
    expect(sign).to_be_visible()


def test_the_server_is_on_loopback_and_takes_actions_from_its_own_page_only(room):
    assert room.server.server_address[0] == "127.0.0.1"
    body, as_json = json.dumps({"action": "acknowledge", "subject": 7}), {"Content_Type": "application/json"}
    assert room.ask("POST", "/act", body, **as_json) == 409  # heard, but there is no such alarm
    assert room.ask("POST", "/act", body, Content_Type="text/plain") == 403
    assert room.ask("POST", "/act", body, Origin="http://other.invalid", **as_json) == 403
    assert room.ask("GET", "/state.json", Host="other.invalid") == 421


@pytest.mark.parametrize("body", ["", "[]", '{"action": "stop"}', "{" * 5000])
def test_a_malformed_action_is_refused(room, body):
    assert room.ask("POST", "/act", body, Content_Type="application/json") == 400


@pytest.mark.parametrize("path", ["/../server.py", "/history.json?corridor=x", "/nothing"])
def test_nothing_but_the_page_is_served(room, path):
    assert room.ask("GET", path) == 404


def test_a_port_that_is_taken_gets_a_message(room):
    with pytest.raises(InputError, match=r"cannot be served .* in use"):
        PageServer(room.desk, port=room.server.server_address[1])
