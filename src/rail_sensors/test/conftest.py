import contextlib
import os
import tty
from functools import reduce
from operator import xor

import pytest


@pytest.fixture(scope="session")
def nmea():
    """Makes lines with checksums from the sentences' bodies."""
    return lambda *bodies: "".join(f"${body}*{reduce(xor, body.encode()):02X}\r\n" for body in bodies).encode()


class Device:
    """A serial device on a real pseudo-terminal, under a name that stays the same, as udev gives it."""

    def __init__(self, path):
        self.path, self._master = path, None

    def plug_in(self):
        self._master, slave = os.openpty()
        tty.setraw(slave)
        os.set_blocking(self._master, False)
        self.path.symlink_to(os.ttyname(slave))
        os.close(slave)

    def unplug(self):
        if self._master is not None:
            self.path.unlink()
            os.close(self._master)
            self._master = None

    def send(self, data):
        with contextlib.suppress(BlockingIOError):  # nobody is reading yet
            os.write(self._master, data)


@pytest.fixture
def device(tmp_path):
    device = Device(tmp_path / "tty")
    yield device
    device.unplug()
