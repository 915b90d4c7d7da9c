"""Sets options on Zenoh's TCP sockets that its configuration does not offer, but that a mobile network needs.

Zenoh makes `close` wait up to 10 s for the far end, on a thread that every other connection needs. One train in a
tunnel would freeze its router that way. And Zenoh has one timeout for a call, where two are needed. A call over a dead
path should end soon. One that a busy router has yet to answer must wait, as each that is broken off stalls the router's
listener for 0.1 s.
"""

import os
import socket
import stat
import struct
import time
from contextlib import suppress
from functools import cache
from threading import Thread

# Small, so that messages wait in Zenoh's queues, where orders overtake. The odd size also marks the link's sockets.
SEND_BUFFER_BYTES = 32_003
DEAD_S = 4.0  # with no acknowledgement for this long, the kernel ends a connection or a call
SWEEP_S = 0.2

_LINGER = struct.Struct("ii")
_OPTIONS = (
    (socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, round(1000 * DEAD_S)),
    (socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 2),
    (socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 1),
    (socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1),
)


@cache
def keep_sockets_tuned() -> None:
    """Starts the one thread that does so for this process."""
    Thread(target=_sweep, name="link sockets", daemon=True).start()


def _sweep() -> None:
    finished: set[int] = set()
    while True:
        earlier, finished = finished, set()
        for descriptor in map(int, os.listdir("/proc/self/fd")):  # noqa: PTH208
            with suppress(OSError):  # it has been closed meanwhile
                status = os.fstat(descriptor)
                if stat.S_ISSOCK(status.st_mode) and (status.st_ino in earlier or _tune(descriptor)):
                    finished.add(status.st_ino)
        time.sleep(SWEEP_S)


def _tune(descriptor: int) -> bool:
    """Whether the socket is done with. Zenoh sets its linger only once the TLS handshake is over."""
    with socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as copy:
        if copy.getsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF) != 2 * SEND_BUFFER_BYTES:  # Linux doubles it
            return False
        for option in _OPTIONS:
            copy.setsockopt(*option)
        lingers, _ = _LINGER.unpack(copy.getsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _LINGER.size))
        if lingers:
            copy.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _LINGER.pack(0, 0))
        return bool(lingers)
