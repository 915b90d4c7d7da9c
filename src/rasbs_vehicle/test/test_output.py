import math

import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory, MockPWMPin

from rail_common.errors import InputError
from rasbs_vehicle.decision import BrakeLevel, Decision, Event, EventKind
from rasbs_vehicle.output.gate import Gate, Signals
from rasbs_vehicle.output.pins import Pins
from rasbs_vehicle.settings import OutputSettings
from rasbs_vehicle.supervisor import Supervisor

EVERY_PIN = OutputSettings(service_pin=22, demand_pin=18, watchdog_pin=23)


def send(gate, time, level=BrakeLevel.CLEAR, speed_mps=0.0, demand=0.0, stamp=None, acknowledged=False):
    events = (Event(time, EventKind.ACKNOWLEDGED, "", None, 0.0, ""),) if acknowledged else ()
    command = Decision(time if stamp is None else stamp, level, (), "", None, speed_mps, demand, events, None)
    gate.receive(command, time, time)
    return gate.signals(time)


@pytest.fixture
def gate():
    running = Gate(OutputSettings())
    send(running, 0.0)
    return running


def test_the_relay_is_dropped_until_the_first_command():
    gate = Gate(OutputSettings())
    assert gate.signals(50.0) == Signals(relay=False, service_relay=False, demand=1.0, buzzer=False)
    assert send(gate, 60.0).relay


def test_a_restart_on_the_move_does_not_release_the_brake():
    gate = Gate(OutputSettings())
    assert not send(gate, 0.0, speed_mps=12.0).relay
    assert not send(gate, 0.1, speed_mps=None).relay
    assert send(gate, 0.2, speed_mps=0.0).relay


def test_the_guessed_speed_of_a_supervisor_that_is_starting_is_no_standstill(rig):
    gate, run = Gate(OutputSettings()), rig(speed_mps=12)
    supervisor = Supervisor(run.settings, run.network)
    for estimate in (run.estimate(speed_mps=0.0, speed_sigma_mps=30.0), run.run(0.1).estimate()):
        gate.receive(supervisor.update(estimate.time, estimate), estimate.time, estimate.time)
    assert gate.reasons == ("started_on_the_move",)


def test_silence_drops_the_relay_until_it_is_acknowledged(gate):
    assert gate.signals(0.29).relay
    assert not gate.signals(0.31).relay
    assert not send(gate, 0.4).relay
    assert gate.diagnostics(0.4)[0].message.startswith("command_stale (")
    assert send(gate, 0.5, acknowledged=True).relay


def test_a_gap_is_noticed_even_if_nothing_looked_during_it(gate):
    assert not send(gate, 2.0).relay


@pytest.mark.parametrize("stamp", [lambda _: 0.0, lambda t: t - 1, lambda t: t + 1, lambda _: math.nan])
def test_repeated_late_and_future_commands_are_no_sign_of_life(gate, stamp):
    assert [send(gate, time, stamp=stamp(time)).relay for time in (0.1, 0.2, 0.35)] == [True, True, False]


def test_a_paused_clock_drops_the_relay(gate):
    gate.receive(Decision(0.0, BrakeLevel.CLEAR, (), "", None, 0.0, 0.0, (), None), now=0.0, steady_s=0.2)
    assert not gate.signals(0.35).relay


def test_commands_on_another_clock_are_named():
    gate = Gate(OutputSettings())
    assert not send(gate, 1000.0, stamp=5.0).relay
    assert gate.reasons == ("command_off_the_clock",)


def test_one_relay_drops_for_either_brake_and_two_tell_them_apart():
    for settings, expected in ((OutputSettings(), [1, 1, 0, 0]), (EVERY_PIN, [1, 1, 1, 0])):
        gate = Gate(settings)
        signals = [send(gate, level / 10, level) for level in BrakeLevel]
        assert [each.relay for each in signals] == expected
        assert [each.service_relay for each in signals] == [1, 1, 0, 0]


@pytest.mark.parametrize(("demand", "duty"), [(0.4, 0.4), (3.0, 1.0), (math.nan, 1.0), (-1.0, 1.0)])
def test_the_duty_follows_the_demand_and_doubt_is_full(gate, demand, duty):
    assert send(gate, 0.1, BrakeLevel.SERVICE, 5.0, demand).demand == duty


@pytest.mark.parametrize(
    ("level", "speed_mps", "sounds"),
    [(0, 9, {False}), (1, 9, {False, True}), (2, 9, {True}), (2, 0, {False}), (3, 0, {True})],
)
def test_a_warning_beeps_and_a_brake_sounds_steadily(gate, level, speed_mps, sounds):
    assert {send(gate, step / 10, BrakeLevel(level), speed_mps).buzzer for step in range(1, 10)} == sounds


@pytest.fixture
def board(monkeypatch):
    factory = MockFactory(pin_class=MockPWMPin)
    monkeypatch.setattr(Device, "pin_factory", factory)
    yield factory
    factory.reset()


def test_pins_open_low_follow_the_signals_and_close_low(board):
    pins = Pins(EVERY_PIN)
    wires = [board.pin(number) for number in (17, 22, 18, 27)]
    assert [wire.state for wire in wires] == [0, 0, 0, 0]
    pins.write(Signals(relay=True, service_relay=False, demand=0.4, buzzer=True))
    assert [wire.state for wire in wires] == [1, 0, 0.4, 1]
    pins.close()
    assert [wire.state for wire in wires] == [0, 0, 0, 0]


def test_the_watchdog_pin_moves_only_when_it_is_fed(board):
    pins = Pins(EVERY_PIN)
    for _ in range(3):
        pins.feed_watchdog()
    assert [state for _, state in board.pin(23).states] == [0, 1, 0, 1]
    pins.close()


def test_the_relay_s_contact_is_read_back_apart_from_its_pin(board):
    pins = Pins(OutputSettings(feedback_pin=22))
    assert (pins.relay_energised, pins.contact_closed) == (False, True)  # welded shut, or its wire is broken
    board.pin(22).drive_low()
    assert not pins.contact_closed
    pins.close()


def test_a_pin_that_the_board_lacks_is_refused_by_number(board):
    with pytest.raises(InputError, match=r"cannot open GPIO 50 \(.*50"):
        Pins(OutputSettings(buzzer_pin=50))
