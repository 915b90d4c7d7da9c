"""Opens GPIO pins through gpiozero, and says why when that fails."""

import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager

from rail_common.errors import InputError

_REMEDIES = {
    "busy": "another program holds it, such as a running RASBS service, or an overlay in config.txt",
    "no module named 'lgpio'": "install lgpio: apt install python3-lgpio, or pip install lgpio",
    "permission": "let this user open /dev/gpiochip*, as `rasbs install train` does",
    "can not open gpiochip": "let this user open /dev/gpiochip*, as `rasbs install train` does",
    "unable to locate pi revision": "this computer is not a Raspberry Pi",
}


@contextmanager
def opening_pins(what: str) -> Iterator[None]:
    """Turns any failure in the block into an InputError that begins with `what`.

    gpiozero tries one pin library after another, and tells only in warnings why each one failed.
    """
    with warnings.catch_warnings(record=True, action="always") as tried, ExitStack() as stack:
        if not os.access(os.curdir, os.W_OK):  # lgpio makes a pipe in the working folder when it is imported
            stack.enter_context(chdir(tempfile.mkdtemp(prefix="rasbs-gpio-")))
        try:
            yield
        except Exception as error:  # lgpio's own error is no OSError, and may not be importable
            lgpio = [str(warning.message) for warning in tried if "lgpio" in str(warning.message)]
            cause = "; ".join([str(error), *lgpio])
            remedy = next((f": {remedy}" for sign, remedy in _REMEDIES.items() if sign in cause.lower()), "")
            raise InputError(f"{what} ({cause}){remedy}") from error
