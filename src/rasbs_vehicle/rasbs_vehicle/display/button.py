"""The acknowledging button."""

import warnings
from collections.abc import Callable

from gpiozero import Button, GPIOZeroError, PinFactoryFallback

from rail_common.errors import InputError

BOUNCE_S = 0.02


def open_button(pin: int, on_press: Callable[[], object]) -> Button:
    """Only the moment of pressing counts, so a button that is wedged down answers nothing."""
    try:
        with warnings.catch_warnings(action="ignore", category=PinFactoryFallback):
            button = Button(pin, bounce_time=BOUNCE_S)
    except (GPIOZeroError, OSError) as error:
        raise InputError(
            f"cannot open GPIO {pin} ({error}); where there is no button, leave out cab.button_pin"
        ) from error
    button.when_pressed = lambda: on_press()
    return button
