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
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from threading import Thread

# Small, so that messages wait in Zenoh's queues, where orders overtake. The odd size also marks the link's sockets.
SEND_BUFFER_BYTES = 32_003
DEAD_S = 4.0  # with no acknowledgement for this long, the kernel ends a connection or a call
SWEEP_S = 0.2

_LINGER = struct.Struct("ii")
_TCP_THIN_LINEAR_TIMEOUTS = 16  # with few packets under way, a lost one is repeated without backing off
_OPTIONS = (
    (socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, round(1000 * DEAD_S)),
    (socket.IPPROTO_TCP, _TCP_THIN_LINEAR_TIMEOUTS, 1),
    (socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 2),
    (socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 1),
    (socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1),
)


@cache
def keep_sockets_tuned() -> None:
    """Starts the one thread that does so for this process."""
    Thread(target=_sweep, name="link sockets", daemon=True).start()


def hang_up() -> None:
    """Ends every call and connection of this process. Zenoh has no way to cancel a call."""
    for descriptor, _ in _sockets():
        with suppress(OSError), _copy(descriptor) as copy:
            if _is_ours(copy):
                copy.shutdown(socket.SHUT_RDWR)


def _sweep() -> None:
    finished: set[int] = set()
    while True:
        finished = {inode for descriptor, inode in _sockets() if inode in finished or _tune(descriptor)}
        time.sleep(SWEEP_S)


def _tune(descriptor: int) -> bool:
    """Whether the socket is done with. Zenoh sets its linger only once the TLS handshake is over."""
    with suppress(OSError), _copy(descriptor) as copy:
        if _is_ours(copy):
            for option in _OPTIONS:
                copy.setsockopt(*option)
            if _LINGER.unpack(copy.getsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _LINGER.size))[0]:
                copy.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _LINGER.pack(0, 0))
                return True
    return False


def _sockets() -> Iterator[tuple[int, int]]:
    """The descriptor and inode of each. Any may be closed at any moment."""
    with suppress(OSError):  # with no descriptor to spare, try again at the next sweep
        for descriptor in map(int, os.listdir("/proc/self/fd")):  # noqa: PTH208
            with suppress(OSError):
                if stat.S_ISSOCK((status := os.fstat(descriptor)).st_mode):
                    yield descriptor, status.st_ino


def _copy(descriptor: int) -> socket.socket:
    """Told that it is non-blocking, Python leaves that flag alone, which the copy shares with Zenoh's socket."""
    return socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)


def _is_ours(copy: socket.socket) -> bool:
    return copy.getsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF) == 2 * SEND_BUFFER_BYTES  # Linux doubles it
