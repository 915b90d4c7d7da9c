"""The radio: passes each Ethernet frame on, late or never. Not every kernel has netem.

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
CHECKSUM_AT = {socket.IPPROTO_TCP: 16, socket.IPPROTO_UDP: 6}


class Air:
    def __init__(self, loss: float, delay_s: float, names: list[str]) -> None:
        self._loss, self._delay_s, self._random = loss, delay_s, random.Random(0)
        self._ports = [socket.socket(socket.AF_PACKET, socket.SOCK_RAW, EVERY_PROTOCOL) for _ in names]
        for port, name in zip(self._ports, names, strict=True):
            port.bind((name, 0))
        self._flying: deque[tuple[float, socket.socket, bytes]] = deque()
        self._port_of: dict[bytes, socket.socket] = {}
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
        frame = _with_checksum(frame)
        self._port_of[frame[6:12]] = source
        for port in [self._port_of[frame[:6]]] if frame[:6] in self._port_of else self._ports:
            if port is not source and self._random.random() >= self._loss:
                self._flying.append((time.monotonic() + self._delay_s, port, frame))


def _with_checksum(frame: bytes) -> bytes:
    """A veth leaves the checksum to hardware that is not there."""
    packet = frame[IP_START:]
    if frame[12:IP_START] != b"\x08\x00" or packet[9] not in CHECKSUM_AT or int.from_bytes(packet[6:8]) & 0x1FFF:
        return frame
    start = IP_START + 4 * (packet[0] & 0xF)
    at = start + CHECKSUM_AT[packet[9]]
    frame = frame[:at] + b"\0\0" + frame[at + 2 :]
    if packet[9] == socket.IPPROTO_UDP:
        return frame  # zero means that there is none
    segment = frame[start : IP_START + int.from_bytes(packet[2:4])]
    total = int.from_bytes(packet[12:20] + segment + bytes(len(segment) % 2)) + packet[9] + len(segment)
    return frame[:at] + (-total % 0xFFFF).to_bytes(2) + frame[at + 2 :]  # RFC 1071


if __name__ == "__main__":
    air = Air(float(sys.argv[1]), float(sys.argv[2]), sys.argv[3:])
    for number in (signal.SIGUSR1, signal.SIGUSR2):
        signal.signal(number, lambda received, _: setattr(air, "is_cut", received == signal.SIGUSR1))
    with suppress(KeyboardInterrupt):
        air.run()
