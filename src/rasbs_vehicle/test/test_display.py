"""The cab display in Chromium, by touch, on a 7-inch screen. A real supervisor is behind it."""

import threading

import pytest

from rail_common.diagnostics import Diagnostic, Level
from rail_map.element import SpeedLimit
from rail_map.geodesy import east_north
from rail_map.journey import Journey
from rasbs_bringup.cli import main
from rasbs_vehicle.cab.control import CabControl
from rasbs_vehicle.cab.inputs import CabInput
from rasbs_vehicle.display.places import places_at
from rasbs_vehicle.display.server import CabDisplay
from rasbs_vehicle.stops import StopOrder

MARKUP = '<img src=x onerror="window.ran=1">'
SCREENS = [(800, 480), (1024, 600)]
LEAST_TOUCH_PX = 44


class Cab:
    """The train's clock moves only when the test says, so a slow machine cannot miss an answer."""

    def __init__(self, rig):
        stops = [rig.stop(1400, name=MARKUP), rig.stop(3300, name="Elm")]
        self.train = rig(stops, speed_limits=(SpeedLimit(0, 600, 22.2, 22.2), SpeedLimit(600, 4000, 13.9, 13.9)))
        journeys = {MARKUP: Journey(MARKUP, ("Elm",))}
        self.control = CabControl(self.train.settings, self.train.network, stops, journeys=journeys, attended=True)
        self.train.supervisor, self.speaks, self.health = self.control, True, []
        self._lock, self._over = threading.RLock(), threading.Event()
        self.display = CabDisplay(MARKUP, self._send, journeys, places_at(stops, self.train.network, 6.0))
        self.run(2)
        self._thread = threading.Thread(target=self._speak)
        self._thread.start()

    def run(self, seconds, **changes):
        with self._lock:
            vars(self.train).update(changes)
            self.train.run(seconds)

    def inputs(self):
        return [(event.target, event.reason) for event in self.train.events if event.event == "input"]

    def _send(self, action, value, source):
        with self._lock:
            refusal = self.control.take(CabInput(self.train.time, action, value, source))
            self.train.update()
            return refusal

    def _speak(self):
        while not self._over.wait(0.05):
            with self._lock:
                if self.speaks:
                    self.display.show(self.train.decision, self.control.status())
                    self.display.hear(self.health)

    def close(self):
        self._over.set()
        self._thread.join()
        self.display.close()


@pytest.fixture
def cab(rig):
    running = Cab(rig)
    yield running
    running.close()


@pytest.fixture
def screen(cab, open_page):
    """The open page and Playwright's `expect`. No name may run as markup."""
    page, expect = open_page(cab.display.url, 800, 480)
    expect(page.locator("#level")).to_have_text("Full supervision")
    yield page, expect
    assert page.locator("img").count() == 0


def touch(page, *labels):
    """Each control must be whole on the screen, and large enough for a finger."""
    for label in labels:
        control = page.locator(label) if label[0] in "#[" else page.get_by_role("button", name=label, exact=True)
        box, size = control.bounding_box(), page.viewport_size
        assert min(box["width"], box["height"]) >= LEAST_TOUCH_PX, label
        assert 0 <= box["x"] <= size["width"] - box["width"], label
        assert 0 <= box["y"] <= size["height"] - box["height"], label
        control.tap()


@pytest.mark.parametrize(("width", "height"), SCREENS)
def test_each_setting_reaches_the_supervisor_and_comes_back(cab, screen, width, height):
    page, expect = screen
    page.set_viewport_size({"width": width, "height": height})
    choices = {"mode": ["On sight", "Shunting", "Restricted", "Full"], "leading": ["Rear", "Front"]}
    for name, labels in (choices | {"adhesion": ["Low", "Normal"], "journey": [MARKUP]}).items():
        for label in labels:
            touch(page, f"[data-sheet={name}]", label)
            expect(page.locator(f"#{name}")).to_have_text(label)
    touch(page, "[data-sheet=journey]", "No journey")
    expect(page.locator("#journey")).to_have_text("None")
    touch(page, "[data-sheet=length]", *"1049", "Erase", "Enter")
    expect(page.locator("#length")).to_have_text("104 m")
    assert cab.control.status().length_m == 104
    assert len(cab.inputs()) == 11


def test_a_position_is_entered_by_a_stop_or_by_coordinates_and_a_refusal_is_shown(cab, screen):
    page, expect = screen
    with page.expect_response("**/input"):
        touch(page, "[data-sheet=position]", "Elm, facing west")
    claim = cab.control.entered_position()
    assert east_north(0, 10, claim.latitude, claim.longitude)[0] == pytest.approx(3306, abs=0.1)
    touch(page, "[data-sheet=position]", "Coordinates…", *"-.5", "Enter", *"6", "Enter", *"278", "Enter")
    expect(page.locator("#refusal")).to_contain_text("from the nearest track")
    assert cab.inputs()[-1] == ("position -.5 6 278", "display")
    touch(page, "[data-sheet=length]", *"3", "Close")
    expect(page.locator("#sheet")).to_be_hidden()


def test_a_request_closes_any_sheet_and_one_touch_answers_it(cab, screen):
    page, expect = screen
    cab.run(1, speed_mps=10.0)
    expect(page.locator("#speed")).to_have_text("36")
    expect(page.locator("#permitted")).to_have_text("80")
    expect(page.locator("#target-name")).to_have_text(f"Stop: {MARKUP}")
    expect(page.locator("#ahead")).to_contain_text("Elm")
    touch(page, "[data-sheet=journey]")
    cab.run(1.5, protection_m=400.0)
    expect(page.locator("#sheet")).to_be_hidden()
    expect(page.locator("#countdown")).to_have_text("Brake in 4 s")
    touch(page, "#acknowledge")
    expect(page.locator("#mode")).to_have_text("Restricted")
    expect(page.locator("#messages")).to_contain_text("Stops and limits are not supervised")
    expect(page.locator("#permitted")).to_have_text("40")
    assert cab.inputs() == [("acknowledge", "display")]


def test_a_brake_is_explained_and_so_is_one_that_the_output_holds(cab, screen):
    page, expect = screen
    expect(page.locator("#advisory")).to_be_hidden()
    cab.control.advisory = True
    expect(page.locator("#advisory")).to_be_visible()
    cab.control.set_orders([StopOrder(MARKUP)])
    cab.run(1)
    expect(page.locator("#level")).to_have_text("Service brake")
    expect(page.locator("#messages")).to_contain_text(f"Stop order: {MARKUP}")
    cab.health = [Diagnostic("/a/output: relay", Level.ERROR, "command_stale (...)")]
    cab.health += [Diagnostic("/a/fusion: gnss", Level.OK, "ok"), Diagnostic("/a/fusion: imu", Level.WARN, MARKUP)]
    expect(page.locator("#level")).to_have_text("Emergency brake")
    expect(page.locator("#lamps .failed")).to_have_text("Brake")
    touch(page, "#lamps")
    expect(page.locator("#sheet-body")).to_contain_text(f"IMU {MARKUP}")


@pytest.mark.parametrize("silent", ["supervisor", "server"])
def test_stale_data_is_not_shown_and_night_outlasts_a_reload(cab, screen, silent):
    page, expect = screen
    touch(page, "#light")
    page.reload()
    expect(page.locator("html")).to_have_class("night")
    expect(page.locator("#speed")).to_have_text("0")
    if silent == "supervisor":
        cab.speaks = False
    else:
        page.route("**/state.json", lambda _: None)
    expect(page.locator("#level")).to_have_text("No data")
    expect(page.locator("#speed")).to_have_text("?")
    expect(page.locator("#target-distance")).to_be_hidden()


def test_the_command_does_what_the_page_does(cab, capsys):
    url = ["--url", cab.display.url]
    assert main(["cab", "acknowledge", *url]) == main(["cab", "position", "-0.00001", "10.01", "90", *url]) == 0
    assert main(["cab", "journey", "R", "7", *url]) == 1
    assert "no journey named 'R 7'" in capsys.readouterr().err
    assert main(["cab", "mode", "fast", *url]) == 2
    assert [source for _, source in cab.inputs()] == ["command"] * 3
    cab.display.close()
    assert main(["cab", "acknowledge", *url]) == 2
    assert "no cab display answers" in capsys.readouterr().err


def test_no_brake_is_announced_while_the_emergency_brake_is_on(cab, screen):
    page, expect = screen
    cab.run(19, speed_mps=20.0)
    cab.run(2, protection_m=70.0)
    expect(page.locator("#messages")).to_contain_text("acknowledge to take over")
    expect(page.locator("#countdown")).to_have_text("")
