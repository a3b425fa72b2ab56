"""Who may use the page, and what a browser cannot do to the fleet's loop."""

import contextlib
import http.client
import json
import socket
import time
from urllib.parse import urlsplit

import aiohttp
import pytest
from aiohttp import web

from carchase_planner.model import InputError
from carchase_planner.web.access import TOKEN_VARIABLE, Access
from carchase_planner.web.server import MAX_BROWSERS, MAX_REQUESTS_A_SECOND, PageServer

from helpers.pages import Client

TOKEN = "a-token-of-the-test"


@pytest.fixture
def server(request):
    with contextlib.closing(PageServer(Access("127.0.0.1", 0, getattr(request, "param", "")))) as s:
        s.show({"mode": "watch"})
        yield s


def get(server, path="/", **headers):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(server.url).netloc)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse()


def test_it_listens_on_loopback_and_any_other_address_gets_a_token(monkeypatch):
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)
    assert Access.of("8080") == Access("127.0.0.1", 8080, "")
    tokens = {Access.of(each).token for each in ("0.0.0.0:80", "[::]:80", "fleet.example:80")}
    assert len(tokens) == 3 and min(map(len, tokens)) >= 32
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    assert Access.of("0.0.0.0:80").token == TOKEN
    monkeypatch.setenv(TOKEN_VARIABLE, "short")
    with pytest.raises(InputError, match=TOKEN_VARIABLE):
        Access.of("80")


@pytest.mark.parametrize("text", ["", "host", "65536", "-1", "a b:80", "http://host:80"])
def test_a_bad_address_is_refused(text):
    with pytest.raises(InputError, match="HOST:PORT"):
        Access.of(text)


def test_a_port_in_use_is_named(server):
    port = urlsplit(server.url).port
    with pytest.raises(InputError, match=f"cannot serve the page on 127.0.0.1:{port}"):
        PageServer(Access("127.0.0.1", port))


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "127.0.0.1.other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
    ids=str,
)
def test_a_foreign_host_or_origin_is_refused(server, headers):
    assert (get(server).status, get(server, **headers).status) == (200, 403)
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"), Client(server.url, **headers):
        pass


def test_that_holds_where_responses_are_false_as_in_ubuntu_22_04(server, monkeypatch):
    monkeypatch.setattr(web.StreamResponse, "__bool__", lambda _: False, raising=False)
    assert get(server, Host="other.example").status == 403


def test_beyond_loopback_only_addresses_and_the_machines_own_names_are_its_own():
    access = Access("0.0.0.0", 80, TOKEN)
    assert access.is_own("192.0.2.1:80") and access.is_own(socket.gethostname())
    assert not access.is_own("other.example:80")


@pytest.mark.parametrize("server", [TOKEN], indirect=True)
def test_a_token_is_needed_for_everything_and_becomes_a_cookie(server):
    paths = "/", "/main.js", "/socket", "/pictures/map", "/?token=wrong", "/?token=%C3%A9"
    assert {get(server, path).status for path in paths} == {403}
    cookie = get(server, f"/?token={TOKEN}").getheader("Set-Cookie")
    assert "HttpOnly" in cookie and get(server, Cookie=cookie.split(";")[0]).status == 200
    with Client(server.url) as client:
        assert client.get("mode") == "watch"


def test_only_the_pages_own_files_are_served_and_no_other_page_may_frame_it(server):
    assert {get(server, path).status for path in ("/../server.py", "/%2e%2e/server.py")} == {404}
    assert "frame-ancestors 'none'" in get(server).getheader("Content-Security-Policy")


@pytest.mark.parametrize(
    "text", ["{", "[]", '["a", {}]', "[" * 50_000, json.dumps([1, "x" * 70_000])], ids=len
)
def test_a_malformed_or_oversized_request_ends_only_its_connection(server, text):
    with Client(server.url) as client:
        client.get("mode")
        client.send(text)
        assert not client.hear()
    assert server._requests.empty()
    with Client(server.url) as client:
        assert client.get("mode")


def test_requests_are_taken_at_a_limited_rate(server):
    taken, began = [], time.monotonic()
    with Client(server.url) as client:
        for number in range(11):
            client.send(json.dumps([number, {"action": "count", "number": number}]))
        while len(taken) < 11 and time.monotonic() < began + 30:
            server.serve({"count": lambda each: taken.append(each["number"].value)}, 100, 0.1)
    assert taken == list(range(11)) and time.monotonic() - began >= 10 / MAX_REQUESTS_A_SECOND


def test_browsers_are_limited_in_number(server):
    with contextlib.ExitStack() as stack:
        for _ in range(MAX_BROWSERS):
            stack.enter_context(Client(server.url))
        with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
            stack.enter_context(Client(server.url))


def test_a_browser_that_does_not_read_holds_up_nobody_and_skips_to_the_latest(server):
    with Client(server.url) as slow, Client(server.url) as quick:
        for number in range(1, 101):
            server.show({"fleet": [number, "x" * 1_000_000]})
            quick.until(lambda n=number: quick.get("fleet")[0] == n)
        slow.until(lambda: slow.get("fleet")[0] == 100)
        assert slow.updates < 50
