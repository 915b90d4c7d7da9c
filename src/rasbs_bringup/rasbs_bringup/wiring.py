"""Checks a host's GPIO pins across all sections of its file. The numbers are Broadcom's, on a Raspberry Pi."""

import re
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path

from rail_common.documents import line_of
from rail_common.errors import InputError
from rasbs_bringup.config import Config
from rasbs_vehicle.settings import RELAYS, pulled_up_refusal

HIGH_AT_POWER_ON = {*range(9), 14}  # by the chip's weak pull-ups, and the serial console's idle line
UART_PINS = (14, 15)
_UART = re.compile(r"/dev/(serial0|ttyAMA0|ttyS0)")
_GPIO = re.compile(r"gpio:\s*(\d{1,2})(?:\s*,\s*(\d{1,2}))?")


def check_pins(config: Config, path: Path | None) -> list[str]:
    """Raises InputError for wiring that cannot work, and returns warnings.

    An advisory train touches no output pin, so it is only warned of what will be refused once it is not.
    """
    warnings, users = [], dict[int, str]()
    faults = [(f"output.{name}", fault) for name in RELAYS if (fault := pulled_up_refusal(config.output, name))]
    for name, pin in _claims(config, path):
        if first := users.get(pin):
            clash = f"{name} uses GPIO {pin} twice" if first == name else f"{first} and {name} both use GPIO {pin}"
            faults.append((first, f"{clash}: move one to another pin"))
            if not name.startswith("output."):
                raise _refusal(*faults[-1], path)
        users.setdefault(pin, name)
        if name.removeprefix("output.") in RELAYS and pin in HIGH_AT_POWER_ON:
            warnings.append(f"{name} is GPIO {pin}, which is pulled high from power-on: use one from 16 to 27")
    if faults and not config.output.advisory:
        raise _refusal(*faults[0], path)
    return [*(fault for _, fault in faults), *warnings]


def _refusal(name: str, cause: str, path: Path | None) -> InputError:
    return InputError(cause, path, line_of(path, name) if path else None)


def _claims(config: Config, path: Path | None) -> Iterator[tuple[str, int]]:
    """Each pin in use, with the setting that claims it. The outputs come last."""
    for sensor in ("gnss", "imu", "odometer"):
        name, source = f"sensors.{sensor}.source", getattr(config.sensors, sensor).source
        if _UART.fullmatch(source):
            yield from ((name, pin) for pin in UART_PINS)
        elif match := _GPIO.fullmatch(source):
            yield from ((name, int(pin)) for pin in match.groups() if pin)
        elif source.startswith("gpio:"):
            raise _refusal(name, f"{name} is {source!r}, but pins are given as gpio:23 or gpio:23,24", path)
    for section in sorted((field.name for field in fields(config)), key=lambda name: name == "output"):
        for name, pin in vars(getattr(config, section)).items():
            if name.endswith("_pin") and pin is not None:
                yield f"{section}.{name}", pin
