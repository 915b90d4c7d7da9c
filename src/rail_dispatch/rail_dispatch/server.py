"""Serves the dispatcher's page. It has no login, so it answers only requests that no other web site can have made."""

import ipaddress
import json
import socket
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from socketserver import TCPServer
from threading import Thread
from typing import Any
from urllib.parse import parse_qs, urlsplit

from rail_common.errors import InputError
from rail_dispatch.alarms import RefusedError
from rail_dispatch.desk import Desk

STATIC = Path(__file__).with_name("static")
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
JSON = "application/json"
POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
LONGEST_REQUEST = 4096


class PageServer(ThreadingHTTPServer):
    def __init__(self, desk: Desk, host: str = "127.0.0.1", port: int = 0) -> None:
        """Serves from a thread of its own until `close`. Port 0 takes any that is free."""
        self.desk, self.host = desk, host
        self.files = {f"/{path.name}": path for path in STATIC.iterdir() if path.suffix in TYPES}
        self.files["/"] = self.files["/index.html"]
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), _Handler)
        except OSError as error:
            cause = error.strerror or error
            raise InputError(f"the page cannot be served at {host}, port {port}: {cause}") from error
        Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # HTTPServer's own looks its name up, which can hang with no network

    @property
    def url(self) -> str:
        return f"http://{f'[{self.host}]' if ':' in self.host else self.host}:{self.server_address[1]}/"

    def close(self) -> None:
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = 10.0

    def do_GET(self) -> None:
        if not self._is_addressed_to_us():
            return
        desk, (path, _, query) = self.server.desk, self.path.partition("?")
        corridor = parse_qs(query).get("corridor", [""])[0]
        if file := self.server.files.get(path):
            self._send(HTTPStatus.OK, file.read_text(encoding="utf-8"), TYPES[file.suffix])
        elif path == "/network.json":
            self._send(HTTPStatus.OK, desk.network_json)
        elif path == "/state.json":
            self._send(HTTPStatus.OK, json.dumps(desk.state()))
        elif path == "/history.json" and corridor.isdecimal() and len(corridor) < 10:
            self._send(HTTPStatus.OK, json.dumps(desk.history(int(corridor))))
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        if not self._is_addressed_to_us():
            return
        host, origin = self.headers["Host"], self.headers["Origin"]
        if self.headers.get_content_type() != JSON or origin not in (None, f"http://{host}", f"https://{host}"):
            self._refuse(HTTPStatus.FORBIDDEN, "Only the dispatcher's page may do this.")
        elif self.path != "/act":
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")
        else:
            self._act()

    def _act(self) -> None:
        try:
            if not 0 <= (length := int(self.headers["Content-Length"])) <= LONGEST_REQUEST:
                raise ValueError(length)
            request = json.loads(self.rfile.read(length))
            action, subject = request["action"], request["subject"]
        except (ValueError, KeyError, TypeError, RecursionError):
            self._refuse(HTTPStatus.BAD_REQUEST, "A request is a short JSON object with `action` and `subject`.")
            return
        try:
            self.server.desk.act(action, subject)
        except RefusedError as refusal:
            self._refuse(HTTPStatus.CONFLICT, str(refusal))
        else:
            self._send(HTTPStatus.OK, "{}")

    def _is_addressed_to_us(self) -> bool:
        """Refuses a name that we were not given, as any site can make its own name lead here."""
        try:
            name = urlsplit(f"//{self.headers['Host']}").hostname or ""
            if name not in ("localhost", self.server.host.lower()):
                ipaddress.ip_address(name)
        except ValueError:
            self._refuse(HTTPStatus.MISDIRECTED_REQUEST, f"Open the page as {self.server.url}")
            return False
        return True

    def _refuse(self, status: HTTPStatus, why: str) -> None:
        self._send(status, json.dumps({"error": why}))

    def _send(self, status: HTTPStatus, text: str, kind: str = JSON) -> None:
        body = text.encode()
        try:
            self.send_response(status)
            self.send_header("Content-Type", f"{kind}; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Content-Security-Policy", POLICY)
            self.send_header("X-Content-Type-Options", "nosniff")
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:
            self.close_connection = True  # the page was closed

    def log_message(self, format: str, *args: Any) -> None:
        """The page asks twice a second, which would drown the node's own messages."""
