"""The routes of the dispatcher's page."""

from http import HTTPStatus
from pathlib import Path
from typing import Any

from rail_common.web.exchange import HttpError, Reply, Request
from rail_common.web.server import WebServer
from rail_common.web.site import Route, static_routes
from rail_dispatch.alarms import RefusedError
from rail_dispatch.desk import Desk

STATIC = Path(__file__).with_name("static")


class PageServer(WebServer):
    def __init__(self, desk: Desk, host: str = "127.0.0.1", port: int = 0, public_url: str = "") -> None:
        self.desk = desk
        routes: dict[str, Route] = {
            "GET /network.json": lambda _: Reply(desk.network_json),
            "GET /state.json": lambda _: desk.state(),
            "GET /history.json": self._history,
            "POST /act": self._act,
        }
        super().__init__(static_routes(STATIC) | routes, host, port, public_url)

    def _history(self, request: Request) -> dict[str, Any]:
        corridor = request.query.get("corridor", "")
        if not (corridor.isdecimal() and len(corridor) < 10):
            raise HttpError(HTTPStatus.NOT_FOUND, "There is no such page.")
        return self.desk.history(int(corridor))

    def _act(self, request: Request) -> None:
        if not {"action", "subject"} <= request.body.keys():
            raise HttpError(HTTPStatus.BAD_REQUEST, "A request is a short JSON object with `action` and `subject`.")
        try:
            self.desk.act(request.body["action"], request.body["subject"])
        except RefusedError as refusal:
            raise HttpError(HTTPStatus.CONFLICT, str(refusal)) from None
