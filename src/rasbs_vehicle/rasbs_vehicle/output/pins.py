"""The GPIO pins. Each is low, which brakes, from the moment that it is opened."""

import warnings
from contextlib import ExitStack
from typing import Any

from gpiozero import DigitalOutputDevice, GPIOZeroError, PinFactoryFallback, PWMOutputDevice

from rail_common.errors import InputError
from rasbs_vehicle.output.gate import Signals
from rasbs_vehicle.settings import OutputSettings

ADVICE = "where there is no relay, set output.advisory to true"


class Pins:
    def __init__(self, settings: OutputSettings) -> None:
        self._opened = ExitStack()
        self._relay = self._open(DigitalOutputDevice, settings.relay_pin)
        self._service = self._open(DigitalOutputDevice, settings.service_pin)
        self._demand = self._open(PWMOutputDevice, settings.demand_pin)
        self._buzzer = self._open(DigitalOutputDevice, settings.buzzer_pin)
        self._watchdog = self._open(DigitalOutputDevice, settings.watchdog_pin)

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

    def close(self) -> None:
        self._opened.close()

    def _open(self, kind: Any, pin: int | None) -> Any:
        if pin is None:
            return None
        try:
            with warnings.catch_warnings(action="ignore", category=PinFactoryFallback):
                device = kind(pin)
        except (GPIOZeroError, OSError) as error:
            self.close()
            raise InputError(f"cannot open GPIO {pin} ({error}); {ADVICE}") from error
        self._opened.enter_context(device)
        self._opened.callback(device.off)
        return device
