"""Modes, requests and memory, on the bare train of conftest.py."""

import json
import math
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from rail_common.diagnostics import Level
from rail_common.errors import InputError
from rail_fusion.estimate import Mode
from rail_map.journey import Journey
from rail_map.network import Place
from rail_sensors.samples import WheelSample
from rasbs_vehicle.cab.control import CabControl
from rasbs_vehicle.cab.inputs import CabInput, read_cab_inputs
from rasbs_vehicle.cab.memory import Memory
from rasbs_vehicle.decision import BrakeLevel
from rasbs_vehicle.modes import DrivingMode
from rasbs_vehicle.output.gate import Gate
from rasbs_vehicle.restrictions import Restriction
from rasbs_vehicle.settings import OutputSettings, SupervisorSettings
from rasbs_vehicle.stops import StopOrder

JOURNEYS = {"R 1": Journey("R 1", ("Halt",))}
CLAIMED = {"reasons": ("position_claimed",), "mode": Mode.DEAD_RECKONING}


@pytest.fixture
def cab(rig):
    class Cab(rig):
        """`seen` changes every estimate, and None is a fusion node that says nothing."""

        def __init__(self, stops=(), *, attended=True, memory=None, seen=(), wheel=False, **options):
            self.seen, self.wheel = (), False
            super().__init__(stops, **options)
            self.stops, self.attended, self.memory, self.wheel, self.seen = stops, attended, memory, wheel, seen
            self.switch_on()

        def switch_on(self):
            memory = self.memory and Memory(self.memory)
            options = {"journeys": JOURNEYS, "attended": self.attended, "memory": memory}
            self.supervisor = CabControl(self.settings, self.network, self.stops, **options)
            self.update(self.estimate())
            return self

        def estimate(self, **changes):
            if self.wheel:
                self.supervisor.add_wheel(WheelSample(self.time, self.speed_mps))
            return None if self.seen is None else super().estimate(**{**dict(self.seen), **changes})

        def do(self, action, value=""):
            refusal = self.supervisor.take(CabInput(self.time, action, value, "test"))
            self.update()
            return refusal

        def restriction(self, from_m, to_m, speed_mps, **times):
            return Restriction("Works", *self.position(from_m), *self.position(to_m), speed_mps, **times)

        @property
        def status(self):
            return self.supervisor.status()

    return Cab


def up_to(speed_mps):
    return lambda run: 0.5 if run.speed_mps < speed_mps - 0.05 else -0.5 if run.speed_mps > speed_mps + 0.05 else 0.0


LOSSES = {"protection_too_wide": {"protection_m": 60.0}, "position_stale": None}


@pytest.mark.parametrize("cause", LOSSES)
def test_an_answer_in_time_gives_restricted_and_a_sound_position_ends_it(cab, cause):
    run = cab(speed_mps=10, wheel=True).run(2)
    run.seen = LOSSES[cause]
    assert run.run(3).decision.reasons == ("take_over",)
    assert run.status.answer_in_s == pytest.approx(2.2, abs=0.25)
    assert run.do("acknowledge") == ""
    assert (run.run(30).status.mode, run.status.unprotected, run.decision.level) == (
        "restricted",
        True,
        BrakeLevel.CLEAR,
    )
    run.seen = ()
    assert run.run(4).status.mode == "restricted"
    assert (run.run(2).status.mode, run.status.unprotected) == ("full", False)
    assert run.happened("request", "mode") == [("request", cause), ("mode", "driver"), ("mode", "position_recovered")]
    assert run.interventions == []


@pytest.mark.parametrize("cause", LOSSES)
@pytest.mark.parametrize(("attended", "wait_s"), [(True, 5.0), (False, 0.0)])
def test_no_answer_gives_the_brake_and_without_a_display_there_is_no_wait(cab, cause, attended, wait_s):
    run = cab(speed_mps=10, attended=attended).run(2)
    run.seen = LOSSES[cause]
    request, brake = run.run(7).events
    assert (brake.event, brake.reason, run.decision.level) == ("fail_safe", cause, BrakeLevel.EMERGENCY)
    assert brake.time - request.time == pytest.approx(wait_s, abs=0.11)


def test_a_flickering_position_is_one_request_and_cannot_put_the_brake_off(cab):
    run = cab(speed_mps=10).run(2)
    for seen in [{"protection_m": 60.0}, ()] * 4:
        run.seen = seen
        run.run(1)
    assert run.happened("request", "fail_safe") == [
        ("request", "protection_too_wide"),
        ("fail_safe", "protection_too_wide"),
    ]


def test_the_wait_for_an_answer_does_not_carry_a_blind_train_past_a_stop(cab, rig):
    run = cab([rig.stop(700)], speed_mps=15)
    run.run(60, until=lambda run: run.decision.level is BrakeLevel.WARNING).seen = None
    assert run.run_to_rest().at_m < 700


def test_a_late_answer_does_not_release_a_train_that_may_still_move(cab):
    run = cab(speed_mps=20).run(2)
    run.seen = None
    assert "not known to stand" in run.run(8).do("acknowledge")
    assert "not known to stand" in run.run(5).do("acknowledge")
    assert run.speed_mps > 0
    assert run.run(30).do("acknowledge") == ""
    assert run.run(10, up_to(5)).speed_mps > 4
    assert run.status.unsupervised == ("targets", "speed")


@pytest.mark.parametrize("action", [("acknowledge",), ("mode", "restricted"), ("mode", "shunting")])
@pytest.mark.parametrize("attended", [True, False])
def test_a_train_that_never_had_a_position_can_be_moved_past_the_relay_too(cab, action, attended):
    run, gate = cab(seen=None, attended=attended).run(11), Gate(OutputSettings())
    assert run.happened() == [("request", "starting"), ("held", "starting")]
    assert "not known to stand" in run.do("release")
    gate.receive(run.decision, run.time, 0.0)
    assert not gate.signals(0.0).relay
    assert run.do(*action) == ""
    gate.receive(run.decision, run.time, 0.1)
    assert gate.signals(0.1).relay


def test_a_start_in_the_open_asks_nothing(cab):
    run = cab(seen=None).run(3)
    run.seen = ()
    assert run.run(20).events == []


@pytest.mark.parametrize("mode", ["on_sight", "shunting", "restricted"])
def test_each_mode_has_its_ceiling(cab, mode):
    run = cab().run(2)
    ceiling_mps = getattr(run.settings, f"{mode}_mps")
    run.do("mode", mode)
    assert run.run(40, up_to(ceiling_mps)).happened("warning", "brake") == []
    assert (run.status.mode, run.status.permitted_mps) == (mode, ceiling_mps)
    run.run(10, lambda _: 0.3, until=lambda run: run.interventions)
    assert run.happened("warning", "brake") == [("warning", "mode_ceiling"), ("brake", "mode_ceiling")]
    assert run.run(8).decision.level is BrakeLevel.CLEAR
    assert 0 < run.speed_mps <= ceiling_mps


@pytest.mark.parametrize("acceleration_mps2", [0.3, 1.0])
def test_a_careless_driver_is_held_within_the_margin_of_the_ceiling(cab, acceleration_mps2):
    run, speeds = cab().run(2), []
    run.do("mode", "restricted")
    run.run(60, lambda _: acceleration_mps2, until=lambda run: speeds.append(run.speed_mps))
    assert 0 < max(speeds) - run.settings.restricted_mps < run.settings.overspeed_mps


def test_with_no_estimate_the_wheel_alone_holds_the_ceiling(cab):
    run = cab(seen=None, wheel=True).run(6)
    run.do("acknowledge")
    assert run.run(40, lambda _: 0.5, until=lambda run: run.interventions).interventions == [("brake", "mode_ceiling")]
    assert run.status.unsupervised == ("targets",)


@pytest.mark.parametrize(("driver", "braked"), [(up_to(10), False), (None, True)])
def test_a_driver_who_takes_over_at_speed_has_time_to_slow_down_but_must(cab, driver, braked):
    run = cab(speed_mps=25).run(2)
    run.seen = {"protection_m": 60.0}
    run.run(2).do("acknowledge")
    assert bool(run.run(2).run(40, driver).interventions) == braked
    assert run.speed_mps <= run.settings.restricted_mps


def test_a_guessed_speed_is_not_braked_for(cab):
    run = cab(speed_mps=10).run(2)
    run.seen = {"protection_m": 90.0, "mode": Mode.COASTING, "speed_mps": 20.0}
    run.run(1).do("acknowledge")
    assert run.run(60).interventions == []
    assert run.decision.speed_mps is None


def test_restricted_still_brakes_for_a_stop_by_a_vague_position(cab, rig):
    run = cab([rig.stop(900)], speed_mps=10).run(2)
    run.seen = {"protection_m": 70.0}
    run.run(1).do("acknowledge")
    assert 800 < run.run_to_rest().at_m < 900


def test_shunting_keeps_its_lower_ceiling_through_a_loss_and_is_returned_to(cab):
    run = cab(settings=SupervisorSettings(start_mode=DrivingMode.SHUNTING)).run(2)
    run.seen = None
    run.run(1).do("acknowledge")
    assert (run.status.mode, run.status.ceiling_mps) == ("restricted", run.settings.shunting_mps)
    assert "needs a sound position" in run.do("mode", "full")
    run.seen = ()
    assert run.run(6).status.mode == "shunting"


def test_a_claim_holds_the_brake_until_the_driver_takes_over(cab):
    run = cab(seen=CLAIMED).run(11)
    assert (run.decision.level, run.happened("request")) == (BrakeLevel.SERVICE, [("request", "position_claimed")])
    run.do("acknowledge")
    assert (run.run(20, up_to(5)).status.mode, run.interventions) == ("restricted", [])


def test_a_false_claim_at_a_buffer_stop_does_not_strand_a_towed_train(cab):
    run = cab(seen=CLAIMED, at_m=3990.0, buffer_stop=True).run(6)
    run.do("acknowledge")
    run.run(120, up_to(3), until=lambda run: run.decision.level is BrakeLevel.EMERGENCY)
    assert run.run(10).do("acknowledge") == ""
    assert run.run(30, up_to(3)).at_m > 4030


@pytest.mark.parametrize("place", [None, Place("line", 3000.0, True)])
@pytest.mark.parametrize("seen", [None, CLAIMED, {"protection_m": 500.0}])
def test_nothing_in_the_cab_overrides_a_stop_order(cab, place, seen):
    run = cab(seen=seen, wheel=True)
    run.supervisor.set_orders([StopOrder("Hold", place)])
    for action in [("acknowledge",), *(("mode", mode) for mode in DrivingMode), ("position", "0 10.02 90")] * 2:
        run.run(3, up_to(5)).do(*action)
        assert run.decision.level >= BrakeLevel.SERVICE
    run.supervisor.set_orders([])
    assert run.run(3).decision.level is BrakeLevel.CLEAR


def test_a_restriction_is_supervised_only_between_its_start_and_its_end(cab):
    def entry_speed(start_s, end_s):
        run = cab(speed_mps=20)
        run.supervisor.set_restrictions(
            [run.restriction(1100, 1300, 5.0, start=run.time + start_s, end=run.time + end_s)]
        )
        return run.run(120, until=lambda run: run.at_m >= 1100).speed_mps

    assert entry_speed(-10, 900) < 6.5
    assert entry_speed(55, 900) < 6.5  # it begins while the train would be on it
    assert entry_speed(90, 900) == entry_speed(-10, 10) == 20


def test_the_earlier_restrictions_hold_until_the_new_ones_are_on_the_map(cab):
    run, busy = cab(at_m=650.0), threading.Event()
    earlier, later, stray = run.restriction(600, 700, 5.0), run.restriction(600, 700, 9.0), run.restriction(5e3, 6e3, 1)
    run.supervisor.set_restrictions([earlier])
    with ThreadPoolExecutor(1) as worker:
        run.supervisor.briefing.limits.worker = worker
        worker.submit(busy.wait, 60)
        run.supervisor.set_restrictions([later, stray])
        meanwhile = run.run(2).status
        busy.set()
    assert (meanwhile.permitted_mps, meanwhile.restrictions) == (5.0, ())
    assert (run.run(0.1).status.permitted_mps, run.status.restrictions) == (9.0, (later.fingerprint,))
    assert "from the nearest track" in run.supervisor.diagnostics()[-1].message


def test_what_the_train_was_told_outlasts_a_restart(cab, rig, tmp_path):
    run = cab([rig.stop(3500)], memory=tmp_path).run(2)
    closed = run.restriction(600, 700, 0.0)
    run.supervisor.set_orders([StopOrder("Hold")], 50.0)
    run.supervisor.set_restrictions([closed], 50.0)
    for action in [("journey", "R 1"), ("leading", "front"), ("length_m", "104"), ("adhesion", "low")]:
        assert run.do(*action) == ""
    before = run.run(2).status
    assert (before.orders, before.restrictions, before.length_m) == (("Hold",), (closed.fingerprint,), 104)

    run.switch_on().supervisor.set_orders([], 49.0)  # one that was still on its way
    assert run.run(2).status._replace(time=before.time) == before
    assert run.decision.reasons == ("stop_order: Hold",)
    run.supervisor.set_orders([], 51.0)
    assert 400 < run.switch_on().run(150, up_to(8)).at_m < 600


def test_a_train_that_an_order_holds_stays_held_through_restarts_until_the_order_moves(cab, tmp_path):
    run = cab(speed_mps=10, memory=tmp_path)
    run.supervisor.set_orders([StopOrder("Hold", Place("line", 500.0, True))])
    stood_m = run.run_to_rest().at_m
    assert run.switch_on().run(5).switch_on().run(20, up_to(5)).at_m == stood_m
    run.supervisor.set_orders([StopOrder("Hold", Place("line", 900.0, True))])
    assert 800 < run.run(3).switch_on().run(120, up_to(5)).at_m < 900


def test_what_cannot_be_stored_is_obeyed_but_not_confirmed(cab, tmp_path):
    (tmp_path / "file").touch()
    run = cab(memory=tmp_path / "file" / "memory")
    run.supervisor.set_orders([StopOrder("Hold")])
    assert (run.run(1).decision.reasons, run.status.orders) == (("stop_order: Hold",), ())
    assert any(
        each.level is Level.ERROR and "cannot be written" in each.message for each in run.supervisor.diagnostics()
    )


@pytest.mark.parametrize("text", ["", '{"version": 1, "jour', '{"version": 1}', "[]"])
def test_a_damaged_memory_holds_the_train_until_the_driver_knows(cab, tmp_path, text):
    (tmp_path / "duty.json").write_text(text)
    run = cab(memory=tmp_path).run(2).switch_on().run(2)
    assert run.decision.reasons == ("memory_damaged",)
    assert (tmp_path / "duty.damaged").read_text() == text
    assert run.do("acknowledge") == ""
    assert run.switch_on().run(1).decision.level is BrakeLevel.CLEAR


def test_the_memory_of_a_newer_release_is_refused_by_name(cab, tmp_path):
    (tmp_path / "duty.json").write_text(json.dumps({"version": 2}))
    with pytest.raises(InputError, match=r"duty.json: has version 2"):
        cab(memory=tmp_path)


@pytest.mark.parametrize(
    ("action", "value", "why"),
    [
        ("fly", "", "must be one of acknowledge"),
        ("mode", "fast", "must be one of full"),
        ("length_m", "nan", "must be a number above 0"),
        ("journey", "R 2", "no journey named 'R 2'"),
        ("position", "0 10", "LATITUDE LONGITUDE COURSE_DEG"),
        ("position", "0.01 10.01 90", "1,106 m from the nearest track"),
    ],
)
def test_a_wrong_input_is_refused_with_its_cause_and_changes_nothing(cab, action, value, why):
    run = cab().run(1)
    before = run.status
    assert why in run.do(action, value)
    assert (run.status, run.supervisor.entered_position()) == (before, None)
    assert [event.event for event in run.events] == ["input", "refused"]


def test_an_entered_position_goes_to_the_estimator_once(cab):
    run = cab(seen=None)
    run.do("position", "0.0 10.01 270")
    claim = run.supervisor.entered_position()
    assert (claim.longitude, math.cos(claim.yaw_rad), run.supervisor.entered_position()) == (10.01, -1, None)


def test_cab_csv_is_read_in_time_order_and_a_bad_row_is_named(tmp_path):
    path = tmp_path / "cab.csv"
    path.write_text("Time;Action;Value\n1800000005;Mode;On sight\n1800000001;acknowledge;\n1800000009;length_m;52,5\n")
    assert [each.action for each in read_cab_inputs(path)] == ["acknowledge", "mode", "length_m"]
    path.write_text("time,action,value\n1800000001,acknowledge\n1800000002,leading,middle\n")
    with pytest.raises(InputError, match=r"line 3.*leading is 'middle'"):
        read_cab_inputs(path)
