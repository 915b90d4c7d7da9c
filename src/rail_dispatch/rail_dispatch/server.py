"""The routes of the dispatcher's page. With logins, each that reads needs a user, and each that acts an operator."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import Any

from rail_common.web.exchange import HttpError, Reply, Request
from rail_common.web.server import WebServer
from rail_common.web.site import Route, static_routes
from rail_dispatch.alarms import RefusedError
from rail_dispatch.desk import Desk
from rail_dispatch.doorkeeper import Doorkeeper
from rail_dispatch.logins import Login, Right

STATIC = Path(__file__).with_name("static")
LOGGER = logging.getLogger(__name__)
NO_LOGINS = "No logins are set: anyone who can reach this page can release a train."
NO_TLS = "Passwords cross the network unencrypted: serve this page through a TLS proxy."


class PageServer(WebServer):
    def __init__(
        self,
        desk: Desk,
        host: str = "127.0.0.1",
        port: int = 0,
        public_url: str = "",
        logins: Path | None = None,
        log: Callable[[str], None] = LOGGER.warning,
    ) -> None:
        self.desk, self._log = desk, log
        self._doorkeeper = Doorkeeper(logins, log) if logins else None
        guarded: dict[str, Route] = {
            "GET /network.json": lambda _: Reply(desk.network_json),
            "GET /state.json": lambda _: desk.state(),
            "GET /history.json": self._history,
            "POST /act": self._act,
        }
        routes = static_routes(STATIC) | {"GET /account.json": self._account}
        if self._doorkeeper:
            guarded = {name: partial(self._guard, route) for name, route in guarded.items()}
            routes["POST /login"] = partial(self._log_in, self._doorkeeper)
            routes["POST /logout"] = partial(self._log_out, self._doorkeeper)
        super().__init__(routes | guarded, host, port, public_url)

    @property
    def warning(self) -> str:
        if self.is_local:
            return ""
        if not self._doorkeeper:
            return NO_LOGINS
        return "" if self.public_url.lower().startswith("https:") else NO_TLS

    def _history(self, request: Request) -> dict[str, Any]:
        corridor = request.query.get("corridor", "")
        if not (corridor.isdecimal() and len(corridor) < 10):
            raise HttpError(HTTPStatus.NOT_FOUND, "There is no such page.")
        return self.desk.history(int(corridor))

    def _act(self, request: Request) -> None:
        if not {"action", "subject"} <= request.body.keys():
            raise HttpError(HTTPStatus.BAD_REQUEST, "A request is a short JSON object with `action` and `subject`.")
        try:
            self.desk.act(request.body["action"], request.body["subject"], request.user)
        except RefusedError as refusal:
            raise HttpError(HTTPStatus.CONFLICT, str(refusal)) from None

    def _guard(self, route: Route, request: Request) -> object:
        if (user := self._user(request)) is None:
            raise HttpError(HTTPStatus.UNAUTHORIZED, "Log in first.")
        if request.method != "GET" and user.role is not Right.OPERATOR:
            self._log(f"refused an action by {user.name}, who is a viewer")
            raise HttpError(HTTPStatus.FORBIDDEN, "A viewer may not do this.")
        return route(replace(request, user=user.name))

    def _account(self, request: Request) -> dict[str, Any]:
        user = self._user(request)
        shown = {"name": user.name, "role": user.role} if user else None
        return {"logins": bool(self._doorkeeper), "user": shown, "warning": self.warning}

    def _log_in(self, doorkeeper: Doorkeeper, request: Request) -> Reply:
        name, password = request.body.get("name"), request.body.get("password")
        if not (isinstance(name, str) and isinstance(password, str)):
            raise HttpError(HTTPStatus.BAD_REQUEST, "A login is a JSON object with `name` and `password`.")
        token = doorkeeper.log_in(name, password, request.client, time.monotonic())
        return self._set_cookie(token, "; Secure" if request.is_https else "")

    def _log_out(self, doorkeeper: Doorkeeper, request: Request) -> Reply:
        doorkeeper.log_out(request.cookies.get(self._cookie, ""))
        return self._set_cookie("", "; Max-Age=0")

    def _user(self, request: Request) -> Login | None:
        token = request.cookies.get(self._cookie, "")
        return self._doorkeeper.who(token, time.monotonic()) if self._doorkeeper else None

    @property
    def _cookie(self) -> str:
        return f"rasbs_{self.server_address[1]}"  # a browser shares cookies among a host's ports

    def _set_cookie(self, token: str, more: str) -> Reply:
        return Reply("{}", headers={"Set-Cookie": f"{self._cookie}={token}; HttpOnly; SameSite=Strict{more}"})
