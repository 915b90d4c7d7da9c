"""The server that both pages share."""

import http.client
import json
import socket
import threading
from contextlib import ExitStack, closing
from http import HTTPStatus

import pytest

from rail_common.web.exchange import HttpError
from rail_common.web.server import WebServer
from rail_common.web.site import static_routes

PUBLIC = "https://Dispatch.invalid:443/line/"


def refuse(_):
    raise HttpError(HTTPStatus.CONFLICT, "Not now.")


@pytest.fixture
def serve(tmp_path):
    (tmp_path / "index.html").write_text("<p>Zürich", encoding="utf-8")
    (tmp_path / "notes.txt").write_text("private")
    routes = {"GET /query": lambda r: r.query, "POST /echo": lambda r: r.body, "POST /refuse": refuse}
    with ExitStack() as stack:
        yield lambda **more: stack.enter_context(closing(WebServer(static_routes(tmp_path) | routes, **more)))


def ask(server, path, body=None, **headers):
    with closing(http.client.HTTPConnection(*server.server_address, timeout=30)) as connection:
        method = "GET" if body is None else "POST"
        connection.request(method, path, body, {"Content-Type": "application/json"} | headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


def test_it_serves_the_pages_files_and_routes_and_nothing_else(serve):
    server = serve()
    assert ask(server, "/") == ask(server, "/index.html") == (200, "<p>Zürich")
    assert ask(server, "/query?a=1") == (200, '{"a": "1"}')
    assert ask(server, "/echo", '{"b": 2}') == (200, '{"b": 2}')
    assert ask(server, "/refuse", "{}") == (409, json.dumps({"error": "Not now."}))
    assert [ask(server, path)[0] for path in ("/notes.txt", "/echo")] == [404, 404]


@pytest.mark.parametrize("host", ["dispatch.invalid", "127.0.0.1:8080"], ids=["host kept", "host rewritten"])
def test_a_proxy_reached_by_name_works_once_the_name_is_given(serve, host):
    through_proxy = {"Host": host, "Origin": "https://dispatch.invalid"}
    plain, named = serve(), serve(public_url=PUBLIC)
    assert ask(plain, "/echo", "{}", **through_proxy)[0] in (403, 421)
    assert ask(named, "/echo", "{}", **through_proxy)[0] == 200
    assert ask(named, "/echo", "{}", Host=host, Origin="https://other.invalid")[0] == 403
    assert ask(named, "/", Host="other.invalid")[0] == 421
    assert (plain.is_local, named.is_local) == (True, False)


def test_idle_connections_take_no_threads_and_hold_nobody_up(serve):
    server = serve()
    threads = threading.active_count()
    with ExitStack() as stack:
        for _ in range(120):
            stack.enter_context(socket.create_connection(server.server_address))
        assert ask(server, "/")[0] == 200
        assert threading.active_count() <= threads
