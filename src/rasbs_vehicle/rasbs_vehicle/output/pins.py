"""The GPIO pins. Each is low, which brakes, from the moment that it is opened."""

from contextlib import ExitStack
from functools import partial
from typing import Any

from gpiozero import DigitalInputDevice, DigitalOutputDevice, PWMOutputDevice

from rail_common.errors import InputError
from rail_common.gpio import opening_pins
from rasbs_vehicle.output.gate import Signals
from rasbs_vehicle.settings import RELAYS, OutputSettings, pulled_up_refusal


class Pins:
    def __init__(self, settings: OutputSettings) -> None:
        for refusal in filter(None, (pulled_up_refusal(settings, relay) for relay in RELAYS)):
            raise InputError(refusal)
        self._opened = ExitStack()
        self._relay = self._open(DigitalOutputDevice, settings.relay_pin)
        self._service = self._open(DigitalOutputDevice, settings.service_pin)
        self._demand = self._open(PWMOutputDevice, settings.demand_pin)
        self._buzzer = self._open(DigitalOutputDevice, settings.buzzer_pin)
        self._watchdog = self._open(DigitalOutputDevice, settings.watchdog_pin)
        self._contact = self._open(partial(DigitalInputDevice, pull_up=True), settings.feedback_pin)

    def write(self, signals: Signals) -> None:
        for device, value in zip((self._relay, self._service, self._demand, self._buzzer), signals, strict=True):
            if device is not None and device.value != value:
                device.value = value

    def feed_watchdog(self) -> None:
        """One edge for each call. A hardware PWM would go on by itself when this process hangs."""
        if self._watchdog is not None:
            self._watchdog.toggle()

    @property
    def relay_energised(self) -> bool:
        """As read back from the pin."""
        return bool(self._relay.value)

    @property
    def contact_closed(self) -> bool:
        """Whether the brake loop is closed, or may be. Without a feedback pin, only whether the coil is driven.

        A force-guided relay's normally closed contact cannot close while any other is welded shut.
        """
        return self.relay_energised if self._contact is None else not self._contact.is_active

    def close(self) -> None:
        self._opened.close()

    def _open(self, kind: Any, pin: int | None) -> Any:
        if pin is None:
            return None
        try:
            with opening_pins(f"cannot open GPIO {pin}"):
                device = kind(pin)
        except InputError:
            self.close()
            raise
        self._opened.enter_context(device)
        if not isinstance(device, DigitalInputDevice):
            self._opened.callback(device.off)
        return device
