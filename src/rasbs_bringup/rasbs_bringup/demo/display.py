"""The cab display of the demo."""

import queue
import socket
from contextlib import closing

from rasbs_bringup.onboard import Onboard
from rasbs_vehicle.cab.control import CabControl
from rasbs_vehicle.cab.inputs import CabInput
from rasbs_vehicle.decision import Decision
from rasbs_vehicle.display.server import ANSWER_S, CabDisplay
from rasbs_vehicle.display.settings import PORT

HOST = "127.0.0.1"


def free_port() -> int:
    """The usual one, unless something else has it."""
    with closing(socket.socket()) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, PORT))
        except OSError:
            probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def announce(url: str) -> None:
    print(f"The cab display is at {url} while the demo runs.\n", flush=True)


class InProcessDisplay:
    """The page's threads leave inputs for the simulation's own thread to take."""

    def __init__(self, onboard: Onboard, control: CabControl) -> None:
        self._onboard, self._control = onboard, control
        self._pressed: queue.SimpleQueue[tuple[str, str, str, queue.SimpleQueue[str]]] = queue.SimpleQueue()
        self._display = CabDisplay("Demo", self._send, host=HOST, port=free_port())
        announce(self._display.url)

    def show(self, decision: Decision) -> None:
        while not self._pressed.empty():
            action, value, source, answer = self._pressed.get()
            answer.put(self._onboard.take_now(CabInput(decision.time, action, value, source)))
        self._display.show(decision, self._control.status())
        self._display.hear(self._onboard.diagnostics(decision.time))

    def close(self) -> None:
        self._display.close()

    def _send(self, action: str, value: str, source: str) -> str | None:
        answer: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._pressed.put((action, value, source, answer))
        try:
            return answer.get(timeout=ANSWER_S)
        except queue.Empty:
            return None
