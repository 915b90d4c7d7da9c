"""The radio: repeats each Ethernet frame to every other port, late or never. Not every kernel has netem.

Usage: air.py LOSS DELAY_S PORT...   SIGUSR1 cuts every link, and SIGUSR2 restores them.
"""

import random
import select
import signal
import socket
import sys
import time
from collections import deque
from contextlib import suppress

EVERY_PROTOCOL = socket.htons(3)
IP_START = 14


class Air:
    def __init__(self, loss: float, delay_s: float, names: list[str]) -> None:
        self._loss, self._delay_s, self._random = loss, delay_s, random.Random(0)
        self._ports = [socket.socket(socket.AF_PACKET, socket.SOCK_RAW, EVERY_PROTOCOL) for _ in names]
        for port, name in zip(self._ports, names, strict=True):
            port.bind((name, 0))
        self._flying: deque[tuple[float, socket.socket, bytes]] = deque()
        self.is_cut = False

    def run(self) -> None:
        while True:
            wait_s = max(self._flying[0][0] - time.monotonic(), 0.0) if self._flying else None
            for port in select.select(self._ports, [], [], wait_s)[0]:
                self._take(port)
            while self._flying and self._flying[0][0] <= time.monotonic():
                _, port, frame = self._flying.popleft()
                if not self.is_cut:
                    with suppress(OSError):  # too long for the port, or its host has gone
                        port.send(frame)

    def _take(self, source: socket.socket) -> None:
        frame, (_, _, kind, *_) = source.recvfrom(65_535)
        if kind == socket.PACKET_OUTGOING or self.is_cut:
            return
        for port in self._ports:
            if port is not source and self._random.random() >= self._loss:
                self._flying.append((time.monotonic() + self._delay_s, port, _without_udp_checksum(frame)))


def _without_udp_checksum(frame: bytes) -> bytes:
    """A veth leaves the checksum to hardware that is not there. Zero means that there is none."""
    packet = frame[IP_START:]
    if frame[12:IP_START] != b"\x08\x00" or packet[9] != socket.IPPROTO_UDP or int.from_bytes(packet[6:8]) & 0x1FFF:
        return frame
    checksum = IP_START + 4 * (packet[0] & 0xF) + 6
    return frame[:checksum] + b"\0\0" + frame[checksum + 2 :]


if __name__ == "__main__":
    air = Air(float(sys.argv[1]), float(sys.argv[2]), sys.argv[3:])
    for number in (signal.SIGUSR1, signal.SIGUSR2):
        signal.signal(number, lambda received, _: setattr(air, "is_cut", received == signal.SIGUSR1))
    with suppress(KeyboardInterrupt):
        air.run()
