"""Serves the page, and passes on what the driver presses."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from http import HTTPStatus
from pathlib import Path
from typing import Any

from rail_common.diagnostics import Diagnostic, Level
from rail_common.web.exchange import HttpError, Request
from rail_common.web.server import WebServer
from rail_common.web.site import static_routes
from rasbs_vehicle.cab.inputs import checked
from rasbs_vehicle.cab.status import Status
from rasbs_vehicle.decision import Decision
from rasbs_vehicle.display.view import view

STATIC = Path(__file__).parent / "static"
STALE_S = 0.5  # the supervisor speaks at 10 Hz at least
DIAGNOSTICS_STALE_S = 3.5
ANSWER_S = 2.0  # how long an input waits for the supervisor's answer
SOURCES = ("display", "command")

# Takes an action, its value and its source. Returns the refusal, which is empty if it was taken, or None for no answer.
Send = Callable[[str, str, str], str | None]


class CabDisplay:
    """`show` and `hear` are called from one thread, and the routes run in others. Each swaps whole values."""

    def __init__(
        self,
        train: str,
        send: Send,
        journeys: Iterable[str] = (),
        places: Sequence[dict[str, Any]] = (),
        host: str = "127.0.0.1",
        port: int = 0,
    ) -> None:
        self._send = send
        self._shown: tuple[float, Decision, Status] | None = None
        self._diagnostics: dict[str, tuple[float, Diagnostic]] = {}
        choices = {"train": train, "journeys": list(journeys), "places": places}
        routes = {"GET /state.json": self._state, "GET /choices.json": lambda _: choices, "POST /input": self._input}
        self._server = WebServer(static_routes(STATIC) | routes, host, port)
        self.url = self._server.url

    def show(self, decision: Decision, status: Status) -> None:
        self._shown = time.monotonic(), decision, status

    def hear(self, diagnostics: Iterable[Diagnostic]) -> None:
        self._diagnostics = self._diagnostics | {each.name: (time.monotonic(), each) for each in diagnostics}

    def close(self) -> None:
        self._server.close()

    def _state(self, _: Request) -> dict[str, Any]:
        now, shown = time.monotonic(), self._shown
        if shown is None or now - shown[0] > STALE_S:
            return {"stale": True}
        diagnostics = {
            name: each if now - heard <= DIAGNOSTICS_STALE_S else replace(each, level=Level.STALE, message="no report")
            for name, (heard, each) in self._diagnostics.items()
        }
        return {"stale": False, "good_for_s": STALE_S - (now - shown[0]), **view(shown[1], shown[2], diagnostics)}

    def _input(self, request: Request) -> dict[str, str]:
        action, value = request.body.get("action"), request.body.get("value", "")
        source = request.body.get("source", SOURCES[0])
        if not (isinstance(action, str) and isinstance(value, str) and value.isprintable() and source in SOURCES):
            raise HttpError(HTTPStatus.BAD_REQUEST, "An input has an action and a value, both as text.")
        try:
            known = checked(action, value)
        except ValueError as error:
            return {"refusal": str(error)}
        if (refusal := self._send(known.value, value, source)) is None:
            raise HttpError(HTTPStatus.GATEWAY_TIMEOUT, "The supervisor does not answer.")
        return {"refusal": refusal}
