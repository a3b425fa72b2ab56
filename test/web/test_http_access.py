"""Who may use the HTTP API, and how much."""

import contextlib
import shutil
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor

import aiohttp
import pytest

from carchase_planner.model import InputError
from carchase_planner.web import server
from carchase_planner.web.access import READ_TOKEN_VARIABLE, TOKEN_VARIABLE, Access
from carchase_planner.web.api import desk, event_stream, front, reading

from helpers import ROOT
from helpers.api import LATER, Api, running_shift, until
from helpers.file_samples import carchase
from helpers.pages import Client, served

TOKEN, READ_TOKEN = "a-token-of-the-test", "a-token-that-only-reads"
ACCESS = Access("127.0.0.1", 0, TOKEN, READ_TOKEN)


@pytest.fixture(scope="module")
def api():
    with running_shift(access=ACCESS, speed=1.0) as api:
        yield api


def operations(api):
    paths = api.get("openapi.json")["paths"]
    return [
        (verb.upper(), path.replace("{", "").replace("}", ""))
        for path in paths
        for verb in paths[path]
    ]


@pytest.mark.parametrize("token", ["", "not-the-token-of-the-test"])
def test_every_route_needs_the_token(api, token):
    answers = [Api(api.url, token)(*each) for each in operations(api)]
    assert {(each.status, each.headers["WWW-Authenticate"]) for each in answers} == {
        (401, "Bearer")
    }


@pytest.mark.parametrize("header", [{"Host": "other.example"}, {"Origin": "http://other.example"}])
def test_a_foreign_host_or_origin_is_refused(api, header):
    answer = api("POST", "pause", **header)
    assert answer.status == 403 and answer.body["error"] and not api.get("fleet")["paused"]


def test_the_read_only_token_watches_and_changes_nothing(api):
    reader = Api(api.url, READ_TOKEN)
    assert reader.get("fleet")["robots"] and reader.metrics()
    assert {reader(*each).status for each in operations(api) if each[0] != "GET"} == {403}
    cookie = Api(api.url)("GET", f"/?token={READ_TOKEN}").headers["Set-Cookie"].split(";")[0]
    assert Api(api.url)("POST", "pause", Cookie=cookie).status == 403
    with Client(api.url.replace(TOKEN, READ_TOKEN)) as display:
        assert "may only watch" in display.ask("pause", paused=True)["error"]
        assert not display.get("fleet")["paused"]


def test_a_wall_display_has_no_controls(api, page):
    for token, has_controls in (TOKEN, True), (READ_TOKEN, False):
        page.goto(api.url.replace(TOKEN, token))
        page.locator("#robots", has_text="r0").wait_for()
        assert page.get_by_role("button", name="Pause fleet").is_visible() == has_controls


def test_wall_displays_leave_room_for_operators():
    with running_shift(access=ACCESS, speed=1.0) as api, contextlib.ExitStack() as stack:
        for _ in range(server.MAX_READ_ONLY_BROWSERS):
            stack.enter_context(Client(api.url.replace(TOKEN, READ_TOKEN)))
        with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
            stack.enter_context(Client(api.url.replace(TOKEN, READ_TOKEN)))
        assert stack.enter_context(Client(api.url)).get("fleet")


def test_a_read_only_token_brings_a_full_one_with_it_and_must_differ_from_that(monkeypatch):
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)
    monkeypatch.setenv(READ_TOKEN_VARIABLE, READ_TOKEN)
    assert not Access.of("80").admits("") and Access.of("80").is_read_only(READ_TOKEN)
    monkeypatch.setenv(TOKEN_VARIABLE, READ_TOKEN)
    with pytest.raises(InputError, match="must differ"):
        Access.of("80")


def test_each_token_has_a_rate_of_its_own_and_a_pause_has_none(monkeypatch):
    monkeypatch.setattr(front, "MAX_RATE", 2)
    with running_shift(access=ACCESS, speed=1.0) as api:
        refusal = until(lambda: (answer := api("GET", "areas")).status != 200 and answer)
        assert (refusal.status, refusal.headers["Retry-After"]) == (429, "1")
        assert {api("POST", "pause").status for _ in range(5)} == {200}
        assert Api(api.url, READ_TOKEN).get("fleet")["paused"]
        until(lambda: api("GET", "areas").status == 200)


def test_waiting_requests_are_limited_but_for_a_pause(monkeypatch):
    monkeypatch.setattr(desk, "MAX_WAITING", 0)
    with running_shift(speed=1.0) as api:
        assert (api("POST", "jobs", LATER).status, api("POST", "pause").status) == (429, 200)


def test_streams_are_limited_and_a_closed_one_makes_room(api, monkeypatch):
    monkeypatch.setattr(event_stream, "MAX_STREAMS", 1)

    def is_let_in():
        with contextlib.suppress(AssertionError), api.events():
            return True

    with api.events(), Api(api.url, READ_TOKEN).events():
        assert api("GET", "events").status == 429
    until(is_let_in)


def test_a_body_that_does_not_come_is_given_up(api, monkeypatch):
    monkeypatch.setattr(reading, "PATIENCE", 0.1)
    assert api("POST", "jobs", b"{", **{"Content-Length": "100"}).status == 408


def test_a_request_waits_for_the_coordinator_to_start_and_the_editor_has_no_api():
    class Greeter:
        async def answer(self, request, is_read_only):
            return aiohttp.web.Response(text="ready")

        def close(self):
            pass

    access = Access("127.0.0.1", 0)
    with contextlib.closing(server.PageServer(access)) as editor:
        assert Api(editor.url)("GET", "fleet").status == 404
    with (
        contextlib.closing(server.PageServer(access, has_api=True)) as starting,
        ThreadPoolExecutor(1) as client,
    ):
        asked = client.submit(Api(starting.url).get, "fleet")
        assert Api(starting.url).get("/") and not asked.done()
        starting.attach(Greeter())
        assert asked.result() == "ready"


def test_with_a_certificate_only_https_is_served(tmp_path, monkeypatch):
    if not shutil.which("openssl"):
        pytest.skip("there is no openssl")
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    files = "-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key
    subprocess.run([*command.split(), *files], check=True, capture_output=True)
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    flags = "--web", 0, "--web-certificate", certificate, "--web-key", key
    with served("simulate", ROOT / "examples/shift.yaml", *flags) as process:
        api = Api(process.url, TOKEN, ssl.create_default_context(cafile=certificate))
        assert process.url.startswith("https://") and api.get("fleet")["robots"]
        assert "Secure" in api("GET", f"/?token={TOKEN}").headers["Set-Cookie"]
        with pytest.raises(ConnectionError):
            Api(process.url, TOKEN).get("fleet")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--web 0 --web-key key.pem", "--web-key needs --web-certificate"),
        ("--web-certificate map.yaml", "--web-certificate needs --web"),
        ("--web 0 --web-certificate absent.pem", "No such file"),
        ("--web 0 --web-certificate hall.yaml", "must be in PEM format"),
    ],
)
def test_an_unusable_certificate_is_named(flags, cause, capsys, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    command = "edit" if "--web 0" in flags else "simulate"
    code, _, said = carchase(capsys, command, "shift.yaml", *flags.split())
    assert code == 2 and cause in said


def test_with_tls_the_server_may_be_called_by_any_name():
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    assert not Access.of("0.0.0.0:8443").is_own("fleet.plant.example:8443")
    assert Access.of("0.0.0.0:8443", tls).is_own("fleet.plant.example:8443")
