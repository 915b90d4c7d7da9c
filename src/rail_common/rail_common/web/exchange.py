"""What a page's routes are given, and what they answer."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any

JSON = "application/json"


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: Mapping[str, str] = field(default_factory=dict)
    body: Mapping[str, Any] = field(default_factory=dict)  # the JSON object of a POST
    cookies: Mapping[str, str] = field(default_factory=dict)
    client: str = ""  # its IP address
    is_https: bool = False  # between the browser and a proxy
    user: str = ""  # filled in by a page that has logins


@dataclass(frozen=True)
class Reply:
    """For a route that needs more than to return data."""

    text: str
    kind: str = JSON
    status: HTTPStatus = HTTPStatus.OK
    headers: Mapping[str, str] = field(default_factory=dict)


class HttpError(Exception):
    """Raised by a route, it reaches the page as `{"error": why}`."""

    def __init__(self, status: HTTPStatus, why: str) -> None:
        super().__init__(why)
        self.reply = Reply(json.dumps({"error": why}), status=status)
