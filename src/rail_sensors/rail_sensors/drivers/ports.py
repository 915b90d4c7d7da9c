"""Byte streams from a serial device, a TCP server, gpsd or UDP datagrams. Whatever fails raises OSError."""

import json
import socket
import termios
from collections.abc import Callable
from typing import Protocol
from urllib.parse import urlsplit

import serial

from rail_common.errors import InputError

POLL_S = 0.05
CONNECT_S = 2.0
GPSD_PORT = 2947
MAX_READ = 1 << 16


class Port(Protocol):
    def read(self) -> bytes:
        """What has arrived, as soon as there is any; nothing after `POLL_S`."""

    def close(self) -> None: ...


class _SerialPort:
    def __init__(self, device: str, baud: int) -> None:
        try:
            # Two readers of one device would each get half of its bytes.
            self._serial = serial.Serial(device, baud, timeout=POLL_S, exclusive=True)
        except (ValueError, termios.error) as error:
            raise OSError(str(error)) from error

    def read(self) -> bytes:
        first = self._serial.read(1)
        return bytes(first + self._serial.read(self._serial.in_waiting))

    def close(self) -> None:
        self._serial.close()


class _SocketPort:
    def __init__(self, connection: socket.socket) -> None:
        self._socket = connection
        connection.settimeout(POLL_S)

    def read(self) -> bytes:
        try:
            data = self._socket.recv(MAX_READ)
        except TimeoutError:
            return b""
        if self._socket.type == socket.SOCK_DGRAM:
            return data
        if not data:
            raise OSError("the server closed the connection")
        return data

    def close(self) -> None:
        self._socket.close()


def is_network(source: str) -> bool:
    return "://" in source


def is_gpsd(source: str) -> bool:
    return source.lower().startswith("gpsd://")


def port_opener(source: str, baud: int, setting: str) -> Callable[[], Port]:
    """Checks the source's spelling now, and gives the function that opens it."""
    if not is_network(source):
        return lambda: _SerialPort(source, baud)
    try:
        parts = urlsplit(source)
        host, number = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        host, number = "", None
    if host and is_gpsd(source) and ".gnss." in setting:
        return lambda: _SocketPort(_watch(host, number or GPSD_PORT, parts.path.rstrip("/")))
    if not host or not number or parts.scheme not in ("tcp", "udp"):
        forms = "tcp://HOST:PORT or udp://HOST:PORT" + (", or gpsd://HOST" if ".gnss." in setting else "")
        raise InputError(f"{setting} is {source!r}, but a network source is {forms}")
    if parts.scheme == "tcp":
        return lambda: _SocketPort(socket.create_connection((host, number), CONNECT_S))
    return lambda: _SocketPort(_listen(host, number))


def _watch(host: str, number: int, device: str) -> socket.socket:
    """gpsd says nothing of positions until it is asked."""
    request = {"enable": True, "json": True} | ({"device": device} if device else {})
    connection = socket.create_connection((host, number), CONNECT_S)
    try:
        connection.sendall(f"?WATCH={json.dumps(request, separators=(',', ':'))};\n".encode())
    except OSError:
        connection.close()
        raise
    return connection


def _listen(host: str, number: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
    try:
        listener.bind((host, number))
    except OSError:
        listener.close()
        raise
    return listener
