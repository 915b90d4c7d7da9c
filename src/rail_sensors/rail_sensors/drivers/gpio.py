"""Counts a wheel sensor's pulses on GPIO pins."""

import re

from gpiozero import DigitalInputDevice, RotaryEncoder

from rail_common.errors import InputError
from rail_common.gpio import opening_pins
from rail_sensors.settings import SecondPin

_SOURCE = re.compile(r"gpio:\s*(\d+)(?:\s*,\s*(\d+))?")


class PulseCounter:
    """The pins are pulled up, for sensors with open-collector outputs. One pin alone counts every pulse as forward."""

    def __init__(self, source: str, second_pin: SecondPin) -> None:
        if (match := _SOURCE.fullmatch(source)) is None:
            raise InputError(f"sensors.odometer.source is {source!r}, but pins are given as gpio:23 or gpio:23,24")
        self._pulses = 0
        self._encoder: RotaryEncoder | None = None
        self._inputs: list[DigitalInputDevice] = []
        try:
            with opening_pins(f"sensors.odometer.source is {source!r}, which cannot be used"):
                self._claim([int(pin) for pin in match.groups() if pin], second_pin)
        except InputError:
            self.close()
            raise

    @property
    def count(self) -> int:
        """Signed, since the start."""
        return self._pulses if self._encoder is None else int(self._encoder.steps)

    def close(self) -> None:
        for device in (*self._inputs, self._encoder):
            if device is not None:
                device.close()

    def _claim(self, pins: list[int], second_pin: SecondPin) -> None:
        if len(pins) == 2 and second_pin is SecondPin.QUADRATURE:
            self._encoder = RotaryEncoder(*pins, max_steps=0)
            return
        for pin in pins:
            self._inputs.append(DigitalInputDevice(pin, pull_up=True))
        self._inputs[0].when_activated = self._on_pulse

    def _on_pulse(self) -> None:
        self._pulses += -1 if len(self._inputs) == 2 and self._inputs[1].pin.state else 1
