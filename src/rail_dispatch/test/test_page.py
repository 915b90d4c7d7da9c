"""The dispatcher's page in Chromium, by touch at 1024 x 768, and its server."""

import http.client
import json
import threading
from contextlib import closing

import pytest

from rail_common.errors import InputError
from rail_dispatch.desk import Desk
from rail_dispatch.logins import Right, set_login
from rail_dispatch.server import PageServer
from rail_dispatch.status import Status
from rail_map.loading import load_network

MARKUP = '<img src=x onerror="window.ran=1">'
HEAR_TONES = """
    window.tones = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (when) { tones.push(this.frequency.value); start.call(this, when); };
"""


class Room:
    """A desk whose clock runs in a thread, with trains that keep reporting from where they are put."""

    def __init__(self, office, folder, network=None):
        self.office, self.trains, self.statuses, self.clock_runs = office, {}, {}, True
        self.desk = Desk(MARKUP, office.settings, network or office.build_network(MARKUP), folder / "alarms.jsonl")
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
                for name, fields in dict(self.statuses).items():
                    self.desk.add_status(Status(name, self.office.time, **fields), self.office.time)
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
def room(office, tmp_path, request):
    real_map = getattr(request, "param", None)
    opened = Room(office, tmp_path, real_map and load_network(request.getfixturevalue("data") / real_map))
    yield opened
    opened.close()


@pytest.fixture
def tab(room, open_page):
    """The open page and Playwright's `expect`."""
    page, expect = open_page(room.server.url, 1024, 768, HEAR_TONES)
    expect(page.locator("#stale")).to_be_hidden()  # which moves everything up
    return page, expect


def test_a_conflict_sounds_until_it_is_acknowledged_and_its_trains_are_held_until_they_are_released(room, tab):
    page, expect = tab
    expect(page.locator("#calm")).to_be_visible()
    page.tap("#sound")  # which lets the browser play
    room.trains |= {"A": ("west", 500, 20, {}), "B": ("west", 2500, -20, {})}
    card = page.locator("#alarms li", has_text="No. 1 ")
    expect(card).to_contain_text("Head-on")
    expect(card).to_contain_text("2.0 km apart")
    expect(card).to_contain_text("37 s left")
    expect(card).to_contain_text("A: stop order sent, NOT confirmed")
    for panel, mark in (("#map", ".marker"), ("#strip", ".marker"), ("#graph", ".course")):
        expect(page.locator(f"{panel} {mark}.danger")).to_have_count(2)
    page.wait_for_function("() => tones.filter((hertz) => hertz === 880).length > 2")  # so it has been repeated

    expect(page.locator("#alarms .new")).to_have_count(3)  # neither train slows
    for waiting in (2, 1, 0):
        page.locator("#alarms .new .acknowledge").first.tap()
        expect(page.locator("#alarms .new")).to_have_count(waiting)
    expect(card.get_by_text("Release trains")).to_be_visible()
    expect(card.get_by_text("Release trains")).to_be_disabled()
    page.evaluate("tones.length = 0")
    page.wait_for_timeout(2000)
    assert 880 not in page.evaluate("tones")
    held = {"orders": ("alarm 1", "alarm 1 limit 1"), "braking": True}
    room.trains |= {"A": ("west", 800, 0, held), "B": ("west", 2200, 0, held | {"east": False})}
    expect(page.locator("#trains .state")).to_have_text(["Held by order"] * 2)
    card.get_by_text("Release trains").tap()
    assert room.desk.dispatcher.alarms.orders().keys() == {"A", "B"}
    page.tap("#yes")
    expect(card).to_have_count(0)
    expect(page.locator("#log li").first).to_contain_text("No. 1 Head-on: A and B (closed)")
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
    page.tap("#trains .remove")
    expect(page.locator("#question p")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0
    page.tap("#yes")
    expect(page.locator("#trains tr")).to_have_count(0)


def test_the_page_shows_mode_and_protection_and_believes_a_train_only_when_it_slows(room, tab):
    page, expect = tab
    room.trains["A"], room.statuses["A"] = ("west", 500, 20, {}), {"mode": "on_sight", "protection": "advisory"}
    room.statuses["In the shed"] = {"mode": "restricted", "protection": "unprotected"}
    expect(page.locator("#trains .mode")).to_have_text(["On sight", "Restricted"])
    expect(page.locator("#trains .protection")).to_have_text(["ADVISORY", "UNPROTECTED"])
    expect(page.locator("#trains .state")).to_have_text(["Running", "No position yet"])
    page.locator("#trains .stop").first.tap()
    state, obeying = page.locator("#trains .state").first, {"orders": ("alarm 1",), "braking": True}
    expect(state).not_to_have_text("Running")
    room.trains["A"] = ("west", 500, 20, obeying)
    expect(state).to_have_text("Ordered, NOT SLOWING")
    expect(page.locator("#alarms li.danger.new")).to_contain_text("Train does not slow")
    room.trains["A"] = ("west", 500, 0, obeying)
    expect(state).to_have_text("Stands, has a stop order")


def test_six_trains_can_be_stopped_without_scrolling_and_each_control_of_a_row_works(room, tab):
    page, expect = tab
    room.trains |= {f"RB {number}": ("up", 500 * number, 0, {"braking": number == 1}) for number in range(1, 7)}
    expect(page.locator("#trains .stop")).to_have_count(6)
    for control in page.locator("button:visible, select:visible, input:visible").all():
        expect(control).to_be_in_viewport(ratio=1)
        assert min(control.bounding_box()[side] for side in ("width", "height")) >= 40
    page.locator("#trains .release-brake").first.tap()
    page.tap("#no")
    expect(page.locator("#question")).to_be_hidden()
    assert room.desk.take_brake_releases() == []
    page.locator("#trains .release-brake").first.tap()
    page.tap("#yes")
    expect(page.locator("#log")).to_contain_text("Brake released: RB 1")
    assert room.desk.take_brake_releases() == ["RB 1"]
    page.fill("#find", "rb 4")
    page.tap("#trains .name")
    expect(page.locator("#strip .marker.chosen")).to_have_attribute("data-train", "RB 4")
    page.tap("#trains .stop")
    expect(page.locator("#trains .state")).to_have_text("Stop order not confirmed")
    assert list(room.desk.dispatcher.alarms.orders()) == ["RB 4"]


def touch(page, *strokes):
    """Moves one finger for each stroke, from its first point to its second."""
    session = page.context.new_cdp_session(page)
    for kind, end in (("touchStart", 0), ("touchMove", 1), ("touchEnd", None)):
        points = [] if end is None else [{"x": one[end][0], "y": one[end][1], "id": n} for n, one in enumerate(strokes)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.wait_for_timeout(200)  # a flick would become a fling, and Chromium drops the tap that ends one


@pytest.mark.parametrize(("panel", "track"), [("strip", "east a"), ("map", "up beyond")])
def test_a_diagram_is_zoomed_dragged_and_put_back_by_touch(room, tab, panel, track):
    page, expect = tab
    room.trains["A"] = (track, 900, 0, {})
    marker, box = page.locator(f"#{panel} .marker"), page.locator(f"#{panel}").bounding_box()
    y = box["y"] + 24  # nearer the edge, Chromium gives the touch to the control beside the diagram
    start = marker.get_attribute("transform")
    for gesture in (
        lambda: page.tap(f"#{panel}-panel .zoom-in"),
        lambda: touch(page, [(300, y), (340, y)]),
        lambda: touch(page, [(300, y), (280, y)], [(380, y), (400, y)]),
        lambda: page.tap(f"#{panel}-panel .zoom-out"),
    ):
        before = marker.get_attribute("transform")
        gesture()
        expect(marker).not_to_have_attribute("transform", before)
    page.tap("#fit")
    expect(marker).to_have_attribute("transform", start)
    x, y = map(float, start.removeprefix("translate(").removesuffix(")").split())
    page.touchscreen.tap(box["x"] + x, box["y"] + y)
    expect(page.locator("#trains tr.chosen")).to_have_count(1)


def test_a_restriction_is_entered_by_touch_confirmed_by_each_train_and_withdrawn(room, tab):
    page, expect = tab
    room.statuses |= {"A": {}, "B": {}}
    page.tap("#add-restriction")
    page.tap("#cancel-restriction")
    expect(page.locator("#form-panel")).to_be_hidden()
    page.tap("#add-restriction")
    box = page.locator("#strip").bounding_box()
    for share in (0.1, 0.2):
        page.touchscreen.tap(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
    expect(page.locator("#strip .picked")).to_have_count(2)
    for field, text in {"title": MARKUP, "speed": "0", "start": "2030-01-02T03:04", "end": "2030-01-01T00:00"}.items():
        page.fill(f"[name={field}]", text)
    page.get_by_text("Send to trains").tap()
    expect(page.locator("#refusal")).to_contain_text("must end after it starts")
    page.fill("[name=end]", "")
    page.get_by_text("Send to trains").tap()
    card = page.locator("#restrictions li")
    for text in (f"{MARKUP}: closed", "from 2030-01-02 03:04", "NOT confirmed by A, B"):
        expect(card).to_contain_text(text)
    ((restriction, (stretch,)),) = room.desk.dispatcher.restrictions.bookings.values()
    assert stretch == ("west", pytest.approx(500, abs=100), pytest.approx(1880, abs=100))
    for name, text in (("A", "NOT confirmed by B"), ("B", "Confirmed by all 2 trains")):
        room.statuses[name] = {"restrictions": (restriction.fingerprint,)}
        expect(card).to_contain_text(text)
    expect(page.locator("svg .restricted.closed.planned")).to_have_count(2)
    page.select_option("#corridor", index=1)
    card.locator(".name").tap()
    expect(page.locator("#corridor option").first).to_have_js_property("selected", True)
    card.locator(".withdraw").tap()
    page.tap("#yes")
    expect(card).to_have_count(0)
    assert page.locator("img").count() == 0


def test_restrictions_are_taken_from_a_file_however_it_was_saved(room, tab):
    page, expect = tab
    rows = "name;from_latitude;from_longitude;to_latitude;to_longitude;speed_kmh\nBrücke;0;10,01;0;10,02;30\n"
    page.tap("#add-restriction")
    with page.expect_file_chooser() as chooser:
        page.tap("#import")
    chooser.value.set_files({"name": "mine.csv", "mimeType": "text/csv", "buffer": rows.encode("utf-16")})
    expect(page.locator("#restrictions .name")).to_have_text("Brücke: 30 km/h")


@pytest.mark.parametrize("room", ["osm/erfurt-halle.osm.pbf"], indirect=True)
def test_on_erfurt_halle_names_are_whole_yards_fold_away_and_lines_are_listed_once(room, tab):
    page, expect = tab
    options = page.locator("#corridor option")
    expect(options.first).to_contain_text("6340")
    lines = [text.split()[0] for text in options.all_inner_texts()]
    assert len(set(lines)) == len(lines) < 20
    folded = page.locator("#strip .rail").get_attribute("d")
    page.tap("#yards")
    expect(options.filter(has_text="Sidings near Großkorbetha").first).to_be_attached()
    assert len(page.locator("#strip .rail").get_attribute("d")) > 1.2 * len(folded)
    page.tap("#map-panel .swap")
    page.select_option("#span", "1800")
    name = page.locator("#graph text", has_text="Halle (Saale) Hauptbahnhof")
    expect(name).to_be_visible()
    left_px, minutes = page.evaluate("""() => {
        const texts = [...document.querySelectorAll("#graph text")];
        const minutes = texts.slice(0, 2).map((text) => text.textContent.slice(3));
        return [Math.min(...texts.map((text) => text.getBBox().x)), minutes];
    }""")
    assert (left_px >= 0, (int(minutes[1]) - int(minutes[0])) % 60) == (True, 6)
    page.tap("#graph-panel .swap")
    expect(page.locator("#map")).to_be_visible()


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


def test_a_viewer_watches_an_operator_acts_and_a_page_without_logins_warns(room, browser, tmp_path):
    for name, role in ((MARKUP, Right.VIEWER), ("ann", Right.OPERATOR)):
        set_login(tmp_path / "logins.yaml", name, role, "a long password")
    room.trains["A"] = ("main", 300, 0, {})
    page, expect = browser[0].new_page(viewport={"width": 1024, "height": 768}), browser[1]

    def log_in(name, password="a long password"):
        page.locator("#login").get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Log in").click()

    with closing(PageServer(room.desk, logins=tmp_path / "logins.yaml")) as server:
        page.goto(server.url)
        log_in("ann", "a wrong password")
        expect(page.locator("#login")).to_contain_text("is wrong")
        log_in(MARKUP)
        expect(page.locator("#account")).to_contain_text(f"{MARKUP} (viewer)")
        expect(page.locator("#trains .name")).to_have_text("A")
        expect(page.locator("#trains .stop")).to_be_hidden()
        page.get_by_role("button", name="Log out").click()
        log_in("ann")
        page.click("#trains .stop")
        expect(page.locator("#log")).to_contain_text("ann")
        expect(page.locator("#exposed")).to_be_hidden()
    with closing(PageServer(room.desk, public_url="https://dispatch.invalid/")) as server:
        page.goto(server.url)
        expect(page.locator("#exposed")).to_contain_text("No logins are set")
    page.close()
