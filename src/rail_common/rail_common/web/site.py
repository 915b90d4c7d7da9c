"""A page's files and JSON routes, as a WSGI application that answers no request made by another web site."""

import ipaddress
import json
from collections.abc import Callable, Iterable, Mapping
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit
from wsgiref.types import StartResponse, WSGIEnvironment

from rail_common.web.exchange import JSON, HttpError, Reply, Request

Route = Callable[[Request], object]  # returns a Reply, or data to send as JSON

TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
LONGEST_REQUEST = 256 << 10  # a page may send a small file
USUAL_PORTS = {"http": 80, "https": 443}


def static_routes(folder: Path) -> dict[str, Route]:
    """`GET /NAME` for each of a page's files, and `GET /` for its index.html."""

    def route(path: Path) -> Route:
        return lambda _: Reply(path.read_text(encoding="utf-8"), TYPES[path.suffix])

    routes = {f"GET /{path.name}": route(path) for path in folder.iterdir() if path.suffix in TYPES}
    return routes | ({"GET /": routes["GET /index.html"]} if "GET /index.html" in routes else {})


def origin_of(url: str) -> str:
    """As a browser writes it. Raises ValueError for what is not a web address."""
    parts = urlsplit(url)
    if parts.scheme not in USUAL_PORTS or not parts.hostname:
        raise ValueError(url)
    name = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname.encode("idna").decode()
    return f"{parts.scheme}://{name}" + ("" if parts.port in (None, USUAL_PORTS[parts.scheme]) else f":{parts.port}")


class Site:
    def __init__(self, routes: Mapping[str, Route], url: str, public_url: str = "") -> None:
        self._routes, self._url = routes, public_url or url
        self._public_origin = public_url and origin_of(public_url)
        self._names = {"localhost", urlsplit(url).hostname, urlsplit(self._public_origin).hostname}

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        try:
            reply = self._answer(environ)
        except HttpError as refusal:
            reply = refusal.reply
        body = reply.text.encode()
        headers = {
            "Content-Type": f"{reply.kind}; charset=utf-8",
            "Content-Length": str(len(body)),
            "Content-Security-Policy": POLICY,
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-store",
        }
        start_response(f"{reply.status.value} {reply.status.phrase}", [*headers.items(), *reply.headers.items()])
        return [] if environ["REQUEST_METHOD"] == "HEAD" else [body]

    def _answer(self, environ: WSGIEnvironment) -> Reply:
        method, path = environ["REQUEST_METHOD"], environ["PATH_INFO"]
        self._check_host(environ)
        if method == "POST":
            self._check_origin(environ)
        if (route := self._routes.get(f"{method} {path}")) is None:
            raise HttpError(HTTPStatus.NOT_FOUND, "There is no such page.")
        cookies = (cookie.strip().partition("=") for cookie in environ.get("HTTP_COOKIE", "").split(";"))
        request = Request(
            method,
            path,
            query=dict(parse_qsl(environ.get("QUERY_STRING", ""))),
            body=_json_object(environ) if method == "POST" else {},
            cookies={name: value for name, _, value in cookies},
            client=environ["REMOTE_ADDR"],
            is_https=environ.get("HTTP_ORIGIN", "").startswith("https:"),
        )
        answer = route(request)
        return answer if isinstance(answer, Reply) else Reply(json.dumps({} if answer is None else answer))

    def _check_host(self, environ: WSGIEnvironment) -> None:
        """Refuses a name that we were not given, as any site can make its own name lead here."""
        try:
            name = urlsplit(f"//{environ.get('HTTP_HOST', 'localhost')}").hostname or ""
            if name not in self._names:
                ipaddress.ip_address(name)
        except ValueError:
            raise HttpError(HTTPStatus.MISDIRECTED_REQUEST, f"Open the page as {self._url}") from None

    def _check_origin(self, environ: WSGIEnvironment) -> None:
        """A browser lets another site post a form here, but not JSON, and it names the site that posts."""
        host, kind = environ.get("HTTP_HOST"), environ.get("CONTENT_TYPE", "").partition(";")[0].strip().lower()
        ours = None, f"http://{host}", f"https://{host}", self._public_origin or None
        if kind != JSON or environ.get("HTTP_ORIGIN") not in ours:
            raise HttpError(HTTPStatus.FORBIDDEN, f"Only the page at {self._url} may do this.")


def _json_object(environ: WSGIEnvironment) -> dict[str, Any]:
    try:
        length = int(environ.get("CONTENT_LENGTH") or 0)
        body = json.loads(environ["wsgi.input"].read(length)) if length <= LONGEST_REQUEST else None
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise HttpError(HTTPStatus.BAD_REQUEST, f"A request is a JSON object of at most {LONGEST_REQUEST >> 10} kB.")
    return body
