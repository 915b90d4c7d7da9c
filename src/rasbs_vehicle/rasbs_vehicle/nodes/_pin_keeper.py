"""A process of its own that holds the pins, and drops them when the output node's leave to run is not renewed.

It has no DDS in it. A frozen neighbour can stall a DDS call for seconds, and with it every thread of a Python node.
"""

import math
import signal
import subprocess
import sys
import time
from contextlib import closing, suppress
from multiprocessing.connection import Connection, Pipe

from rail_common.errors import InputError
from rasbs_vehicle.output.gate import BRAKING, Signals
from rasbs_vehicle.output.pins import Pins
from rasbs_vehicle.settings import OutputSettings

WATCHDOG_EDGE_S = 0.04


class PinKeeper:
    """The output node's end."""

    def __init__(self, settings: OutputSettings) -> None:
        self._pipe, theirs = Pipe()
        with theirs:
            command = [sys.executable, "-m", __name__, str(theirs.fileno())]
            self._process = subprocess.Popen(command, pass_fds=[theirs.fileno()])
        self._pipe.send(settings)
        if refusal := self._pipe.recv():
            self.close()
            raise InputError(refusal)
        self.energised = False  # as read back from the pin
        self.contact_closed = False
        self.lapsed = False  # the keeper dropped the relay by itself

    def write(self, signals: Signals, valid_until_s: float) -> None:
        """The time is on the monotonic clock, which all processes share."""
        self._pipe.send((signals, valid_until_s))

    def read_back(self) -> None:
        while self._pipe.poll():
            self.energised, self.contact_closed, self.lapsed = self._pipe.recv()

    def close(self) -> None:
        self._pipe.close()
        self._process.wait()


def _keep(pipe: Connection, pins: Pins) -> None:
    signals, valid_until_s, fed_s, lapsed = BRAKING, -math.inf, -math.inf, False
    told = False, False, False
    while True:
        if pipe.poll(max(valid_until_s - time.monotonic(), 0.0) if pins.relay_energised else None):
            signals, valid_until_s = pipe.recv()
            lapsed = lapsed and signals.relay  # until the node has dropped the relay too
            if time.monotonic() - fed_s >= WATCHDOG_EDGE_S:
                fed_s = time.monotonic()
                pins.feed_watchdog()
        lapsed = lapsed or (signals.relay and time.monotonic() >= valid_until_s)
        pins.write(BRAKING if lapsed else signals)
        if (state := (pins.relay_energised, pins.contact_closed, lapsed)) != told:
            if state[0] != told[0]:
                _log(pins.relay_energised)
            pipe.send(told := state)


def _log(energised: bool) -> None:
    print(f"[INFO] [{time.time():.9f}] [pins]: relay pin is {'high' if energised else 'low'}", file=sys.stderr)


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # it ends when the node does, however that ends
        signal.signal(number, signal.SIG_IGN)
    with Connection(int(sys.argv[1])) as pipe, suppress(EOFError, ConnectionError):
        try:
            pins = Pins(pipe.recv())
        except InputError as error:
            pipe.send(str(error))
            return
        with closing(pins), suppress(EOFError, ConnectionError):
            pipe.send("")
            _keep(pipe, pins)
        _log(energised=False)


if __name__ == "__main__":
    main()
