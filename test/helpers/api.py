"""A client of the coordinator's HTTP API, and a shift in this process that serves the API."""

import contextlib
import http.client
import json
import threading
import time
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

from prometheus_client.parser import text_string_to_metric_families

from carchase_planner import Options, Pose, Robot, Scenario, Station, Zone
from carchase_planner.coordination import CoordinatorSettings
from carchase_planner.coordination.shifts.live_shift import LiveShift
from carchase_planner.execution import ExecutorSettings, FleetSimulator
from carchase_planner.model import DiscMap, Vehicle
from carchase_planner.web.access import Access
from carchase_planner.web.fleet_page import PERIOD
from carchase_planner.web.server import PageServer
from carchase_planner.web.simulation_page import SimulationPage

from .pages import PATIENCE

TUG = Vehicle(0.7, 0.2, 0.6, 0.8, 1.5, max_acceleration=1.5, wheelbase=0.5)
YARD = Scenario(
    DiscMap((20, 10)),
    [Robot("r0", TUG, Pose(2, 2, 0), tags=["lift"]), Robot("r1", TUG, Pose(2, 7, 0))],
    [Zone([(16, 8), (17, 8), (17, 9), (16, 9)], door="back/door")],
    stations={"near": Station(Pose(4, 2, 0)), "far": Station(Pose(7, 2, 0))},
    options={"clearance": 0.1},
)
CARRY = [
    {"station": "near", "action": "load", "load": "pick"},
    {"station": "far", "action": "unload", "load": "drop"},
]
LATER = {"stops": CARRY, "release": "2999-01-01T00:00:00Z"}
"""A job that stays in the queue."""
SQUARE = [[12, 4], [14, 4], [14, 6], [12, 6]]


class Answer(NamedTuple):
    status: int
    body: Any
    headers: http.client.HTTPMessage


def until(condition):
    end = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return found


def job_path(key):
    return f"jobs/{quote(key, safe='')}"


class Api:
    """A path without a leading slash lies under /api/v1. A body is JSON, unless it is bytes."""

    def __init__(self, url, token="", tls=None):
        self.url, self._address, self._tls = url, urlsplit(url).netloc, tls
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}

    @contextlib.contextmanager
    def _open(self, method, path, body, headers):
        if self._tls:
            link = http.client.HTTPSConnection(self._address, timeout=PATIENCE, context=self._tls)
        else:
            link = http.client.HTTPConnection(self._address, timeout=PATIENCE)
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        with contextlib.closing(link):
            path = path if path.startswith("/") else f"/api/v1/{path}"
            link.request(method, path, data, self._headers | headers)
            with link.getresponse() as response:
                yield response

    def __call__(self, method, path, body=None, **headers):
        with self._open(method, path, body, headers) as response:
            text = response.read().decode()
        is_json = response.headers.get_content_type() == "application/json"
        return Answer(response.status, json.loads(text) if is_json else text, response.headers)

    def ok(self, method, path, body=None):
        answer = self(method, path, body)
        assert answer.status < 300, answer
        return answer.body

    def get(self, path):
        return self.ok("GET", path)

    def job_with(self, key, **fields):
        """Waits until the job has those values."""
        return until(lambda: (j := self.get(job_path(key))).items() >= fields.items() and j)

    def metrics(self):
        """Each value by its name, or by a tuple of its name and its labels' values."""
        families = text_string_to_metric_families(self.get("/metrics"))
        samples = (sample for family in families for sample in family.samples)
        return {(s.name, *s.labels.values()) if s.labels else s.name: s.value for s in samples}

    @contextlib.contextmanager
    def events(self, after=None, query=""):
        """An iterator of the events' data."""

        def read(response):
            number = None
            for line in response:
                if line.startswith(b"id: "):
                    number = int(line[4:])
                elif line.startswith(b"data: "):
                    event = json.loads(line[6:])
                    assert event.get("id", number) == number
                    yield event

        headers = {} if after is None else {"Last-Event-ID": str(after)}
        with self._open("GET", f"events{query}", None, headers) as response:
            assert (response.status, response.getheader("Content-Type")) == (
                200,
                "text/event-stream",
            )
            yield read(response)


@contextlib.contextmanager
def running_shift(state_file=":memory:", access=None, speed=10.0, period=PERIOD):
    """An `Api` of a shift in `YARD`, which runs on a thread. It has the `shift` too."""
    settings = Options.of(YARD), ExecutorSettings(), CoordinatorSettings()
    shift = LiveShift(FleetSimulator(YARD), *settings, state_file=str(state_file))
    shift.set_speed(speed)
    access, is_over = access or Access("127.0.0.1", 0), threading.Event()
    with (
        contextlib.closing(shift.coordinator),
        contextlib.closing(PageServer(access, has_api=True)) as server,
    ):
        page = SimulationPage(server, shift)
        look = lambda: page.refresh() or not is_over.is_set()  # noqa: E731
        thread = threading.Thread(target=shift.run, args=(look, period), daemon=True)
        thread.start()
        api = Api(server.url, access.token)
        api.shift = shift
        try:
            yield api
        finally:
            is_over.set()
            thread.join()
