"""Runs a page's routes on Waitress, where an open connection costs no thread."""

import ipaddress
import logging
import socket
from collections.abc import Mapping
from threading import Event, Thread
from typing import Any

from waitress import wasyncore
from waitress.server import create_server

from rail_common.errors import InputError
from rail_common.web.site import LONGEST_REQUEST, Route, Site

THREADS = 4
CONNECTIONS = 500  # half of the files that a process may usually open
IDLE_S = 10
LONGEST_HEADERS = 32 << 10
CLOSE_POLL_S = 0.1


class WebServer:
    def __init__(
        self, routes: Mapping[str, Route], host: str = "127.0.0.1", port: int = 0, public_url: str = ""
    ) -> None:
        """Serves routes, named like `GET /state.json` or `POST /act`, from threads of its own until `close`.

        Port 0 takes any that is free. `public_url` is where browsers find the page, if by a name or through a proxy.
        """
        listener = _listener(host, port)
        self.host, self.public_url = host, public_url
        self.server_address: tuple[Any, ...] = listener.getsockname()
        self._channels: dict[int, Any] = {}
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns whenever a request waits for a thread
        self._waitress = create_server(
            Site(routes, self.url, public_url),
            self._channels,
            sockets=[listener],
            threads=THREADS,
            connection_limit=CONNECTIONS,
            channel_timeout=IDLE_S,
            cleanup_interval=1,
            max_request_header_size=LONGEST_HEADERS,
            max_request_body_size=2 * LONGEST_REQUEST,
            log_socket_errors=False,
        )
        self._closing = Event()
        self._thread = Thread(target=self._serve, daemon=True)
        self._thread.start()

    @property
    def url(self) -> str:
        return f"http://{f'[{self.host}]' if ':' in self.host else self.host}:{self.server_address[1]}/"

    @property
    def is_local(self) -> bool:
        """Whether only this machine can reach the page."""
        return ipaddress.ip_address(self.server_address[0]).is_loopback and not self.public_url

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _serve(self) -> None:
        while not self._closing.is_set():
            wasyncore.loop(CLOSE_POLL_S, use_poll=True, map=self._channels, count=1)
        self._waitress.task_dispatcher.shutdown()
        wasyncore.close_all(self._channels)


def _listener(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise InputError(f"the page cannot be served at {host}, port {port}: {error.strerror or error}") from error
    return listener
