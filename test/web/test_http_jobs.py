"""Jobs, robots and the site over HTTP, and the events and metrics that they cause."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from carchase_planner.coordination import ended_jobs
from carchase_planner.web.api.times import read_time, time_text

from helpers.api import CARRY, LATER, SQUARE, job_path, running_shift, until
from helpers.pages import Client


@pytest.fixture
def api():
    with running_shift() as api:
        yield api


@pytest.fixture(scope="module")
def shared():
    with running_shift(speed=1.0) as api:
        yield api


def test_a_job_is_submitted_confirmed_and_followed_to_its_end(api):
    job = {"key": "order-17", "needs": ["lift"], "priority": 1, "stops": CARRY}
    with api.events() as events:
        first = api("POST", "jobs", job)
        assert (first.status, first.headers["Location"]) == (201, "/api/v1/jobs/order-17")
        again, other = api("POST", "jobs", job), api("POST", "jobs", job | {"priority": 2})
        assert (again.status, again.body["id"]) == (200, first.body["id"])
        assert (other.status, other.body["field"]) == (409, "key")
        api.job_with("order-17", state="dwelling", action="load", robot="r0", stops_done=0)
        assert [each["action"] for each in api.get("jobs")["jobs"]] == ["load"]
        assert api.get("robots/r0")["key"] == "order-17"
        early = api("POST", "jobs/order-17/confirm", {"stop": 1})
        assert (early.status, early.body["field"]) == (422, "stop")
        assert api.ok("POST", "jobs/order-17/confirm", {"stop": 0, "ok": True})["stops_done"] == 1
        api.job_with("order-17", action="unload")
        assert api.ok("POST", "jobs/order-17/confirm", {"stop": 0})["action"] == "unload"
        assert api.ok("POST", "jobs/order-17/confirm", {"stop": 1})["state"] == "succeeded"
        seen = [e["type"] for e in itertools.takewhile(lambda e: e["type"] != "job_ended", events)]
    steps = [each for each in seen if each.startswith(("job_sub", "stop"))]
    assert steps == ["job_submitted", *["stop_reached", "stop_done"] * 2]
    assert api.ok("DELETE", "jobs/order-17")["state"] == "succeeded"
    assert api("POST", "jobs", job).status == 200
    metrics = api.metrics()
    assert metrics["carchase_jobs_ended_total", "succeeded"] == 1
    assert metrics["carchase_jobs_submitted_total"] == metrics["carchase_job_seconds_count"] == 1
    assert metrics["carchase_planning_seconds_count"] >= 2


def test_a_failed_action_aborts_the_job_and_replace_cancels_the_others(api):
    key = api.ok("POST", "jobs", {"stops": [{"pose": [4, 7], "action": "scan"}]})["key"]
    assert api.job_with(key, action="scan")["stops"][0]["goal_heading"] == "any"
    aborted = api.ok("POST", f"jobs/{key}/confirm", {"stop": 0, "ok": False})
    assert (aborted["state"], aborted["detail"]) == ("aborted", "stop 0: scan has failed")
    first = api.ok("POST", "jobs", LATER | {"robot": "r0"})
    api.ok("POST", "jobs", LATER | {"robot": "r0", "replace": True})
    assert first["key"] != key and api.get(job_path(first["key"]))["state"] == "cancelled"


def test_a_late_job_is_counted_until_it_ends(api):
    due = time_text(read_time(api.get("fleet")["time"], "") - 100)
    api.ok("POST", "jobs", {"key": "late", "due": due, "stops": CARRY[:1]})
    api.job_with("late", is_late=True, action="load", due=due)
    with Client(api.url) as page:
        assert api.metrics()["carchase_jobs_late"] == page.get("fleet")["late"] == 1
        api.ok("POST", "jobs/late/confirm", {"stop": 0})
        page.until(lambda: page.get("fleet")["late"] == 0)
    metrics = api.metrics()
    assert metrics["carchase_jobs_late"] == 0 and metrics["carchase_job_lateness_seconds_sum"] > 100


@pytest.mark.parametrize("key", ["a/b", "a b+c", "größe 箱", "%2F?#{x}", "null", "..", "a\nid: 9"])
def test_any_text_is_a_key(shared, key):
    location = shared("POST", "jobs", LATER | {"key": key}).headers["Location"]
    assert shared.get(location)["key"] == key
    assert shared.ok("DELETE", job_path(key))["state"] == "cancelled"


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("2999-01-04T14:30:00Z", "2999-01-04T14:30:00Z"),
        ("2999-01-04T16:30:00.2500000+02:00", "2999-01-04T14:30:00.250Z"),
    ],
)
def test_times_come_back_in_utc(shared, given, shown):
    job = shared.ok("POST", "jobs", LATER | {"due": given})
    assert (job["due"], job["release"]) == (shown, LATER["release"])
    assert abs(read_time(job["submitted_at"], "") - time.time()) < 60


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"priorty": 1}, "priorty", "did you mean priority?"),
        ({"priority": "1"}, "priority", 'must be a whole number, not "1"'),
        ({"stops": []}, "stops", "must not be empty"),
        ({"stops": CARRY * 501}, "stops", "at most 1,000 entries"),
        ({"stops": [{}]}, "stops[0]", "either a station or a pose"),
        ({"stops": [CARRY[0], {"station": "x"}]}, "stops[1].station", "no station 'x'"),
        ({"stops": [{"station": "far", "approach": 1}]}, "stops[0].approach", "only with a pose"),
        ({"stops": [{"pose": [1, 1], "dwell": -1}]}, "stops[0].dwell", "at least 0, not -1"),
        ({"stops": [{"pose": [1, 10**400]}]}, "stops[0].pose[1]", "at most 1,000,000,000"),
        ({"stops": [{"pose": [1, 1], "load": "x"}]}, "stops[0].load", '"pick", "drop"'),
        ({"stops": [{"pose": [1, 1], "action": "a\n"}]}, "stops[0].action", "control characters"),
        ({"needs": ["\x1b[2J"]}, "needs[0]", "control characters"),
        ({"needs": ["wings"]}, "needs", "no robot has all that the job needs: wings"),
        ({"robot": "r9"}, "robot", "there is no robot 'r9'"),
        ({"key": "k" * 201}, "key", "at most 200 characters"),
        ({"due": "2027-01-04T14:30:00"}, "due", "with its zone"),
        ({"due": "2027-02-30T14:30:00Z"}, "due", "must be a time"),
        ({"stops": [{"pose": [-5, -5, 0]}]}, "stops[0]", "stop 0"),
    ],
    ids=lambda value: f"{value!s:.30}",
)
def test_a_refusal_names_the_field_and_the_cause(shared, change, field, cause):
    status, body, _ = shared("POST", "jobs", LATER | change)
    assert (status, body["field"]) == (422, field) and cause in body["error"]


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("POST", "jobs", b"", 400),
        ("POST", "jobs", b'{"priority": NaN}', 400),
        ("POST", "jobs", b'{"key": "\\ud800"}', 400),
        ("POST", "jobs", b"\xff", 400),
        ("POST", "jobs", b"[" * 100_000, 400),
        ("POST", "jobs", b" " * (2**20 + 1), 413),
        ("POST", "jobs", [], 422),
        ("GET", "jobs?limit=1001", None, 422),
        ("GET", "jobs?stat=open", None, 422),
        ("GET", "jobs/unknown", None, 404),
        ("DELETE", "job-ids/99999", None, 404),
        ("GET", "nothing", None, 404),
        ("PUT", "jobs", None, 405),
        ("PATCH", "robots/r9", {}, 404),
        ("DELETE", "areas/7", None, 404),
        ("PUT", "doors/none", {"is_open": True}, 404),
        ("POST", "areas", {"polygon": [[0, 0], [1, 1], [2, 2]]}, 422),
        ("PUT", "zones", {"zones": [{"polygon": SQUARE}]}, 422),
        ("POST", "robots", {"name": "r2", "like": "r0"}, 422),
        ("DELETE", "robots/r0", None, 422),
    ],
    ids=lambda value: f"{value!s:.20}",
)
def test_every_error_is_json(shared, method, path, body, status):
    answer = shared(method, path, body)
    assert answer.status == status and answer.body["error"]


def test_jobs_from_many_clients_are_listed_by_filter_and_page(api):
    def submit(number):
        return api("POST", "jobs", LATER | {"key": str(number), "robot": f"r{number % 2}"}).status

    with ThreadPoolExecutor(8) as clients:
        assert sorted(clients.map(submit, [*range(60)] * 2)) == [200] * 60 + [201] * 60
    api.ok("DELETE", "jobs/3")
    keys, after = [], 0
    while after is not None:
        page = api.get(f"jobs?state=open&robot=r1&limit=7&after={after}")
        keys, after = keys + [int(job["key"]) for job in page["jobs"]], page["next"]
    assert sorted(keys) == [1, *range(5, 60, 2)]
    assert [job["key"] for job in api.get("jobs?state=aborted,cancelled")["jobs"]] == ["3"]


def test_a_job_that_ended_long_ago_is_still_known(api, monkeypatch):
    monkeypatch.setattr(ended_jobs, "JOBS_KEPT", 1)
    for key in "old", "new":
        api.ok("POST", "jobs", LATER | {"key": key})
    old, _ = api.ok("DELETE", "jobs/old"), api.ok("DELETE", "jobs/new")
    assert api.shift.coordinator.job_with_key("old") is None
    assert api.get("jobs/old") == api.get(f"job-ids/{old['id']}") == old
    assert api("POST", "jobs", LATER | {"key": "old"})[:2] == (200, old)


def test_a_job_without_a_key_is_reached_by_its_id(api):
    with Client(api.url) as page:
        number = page.ask("submit", stops=CARRY)["result"]
    until(lambda: api.get(f"job-ids/{number}")["action"])
    assert api.ok("POST", f"job-ids/{number}/confirm", {"stop": 0})["stops_done"] == 1
    assert api.ok("DELETE", f"job-ids/{number}")["state"] == "cancelled"


def test_the_fleet_its_robots_and_its_site_are_changed_and_shown(api):
    until(lambda: api.metrics()["carchase_robots", "idle"] == 2)
    assert api.ok("POST", "pause") == {"paused": True}
    area = api.ok("POST", "areas", {"polygon": SQUARE, "let_out": True})
    robot = api.ok("PATCH", "robots/r1", {"in_service": False, "is_laden": True, "charge": 0.5})
    assert (robot["state"], robot["is_laden"], robot["charge"]) == ("out_of_service", True, 0.5)
    assert api.ok("PUT", "doors/back%2Fdoor", {"is_open": True})["is_open"]
    fleet = api.get("fleet")
    assert (fleet["paused"], fleet["areas"]) == (True, [{"number": 1, "polygon": SQUARE}])
    assert [door["name"] for door in fleet["doors"]] == ["back/door"]
    assert fleet["robots"][1]["pose"] == pytest.approx([2, 7, 0], abs=0.1)
    zones = {"zones": [{"polygon": SQUARE, "door": 'a "b" \\'}]}
    assert api.ok("PUT", "zones", zones) == api.get("zones") == zones
    assert api.get("areas") == {"areas": [area]}
    until(lambda: ("carchase_door_faulty", 'a "b" \\') in api.metrics())
    assert api("DELETE", "areas/1").status == 204 and api.ok("POST", "resume") == {"paused": False}
    assert not (api.get("fleet")["paused"] or api.get("areas")["areas"])
    api.ok("POST", "areas", {"polygon": SQUARE, "seconds": 1})
    until(lambda: not api.get("areas")["areas"])
    assert api.get("stations")["stations"][0] == {"name": "near", "pose": [4, 2, 0]}


def test_a_request_waits_neither_for_a_tick_nor_for_the_page():
    with running_shift(speed=0.01, period=1.5) as api:
        began = time.monotonic()
        for _ in range(10):
            api.ok("POST", "jobs", LATER)
        assert time.monotonic() < began + 3


def test_a_full_queue_is_served_in_short_batches(api, monkeypatch):
    """Without a budget, the eight requests would be served between two ticks."""
    fleet, ticks = api.shift.coordinator, set()
    submit = fleet.submit

    def slow_submit(stops, now, **terms):
        ticks.add(now)
        time.sleep(0.05)
        return submit(stops, now, **terms)

    monkeypatch.setattr(fleet, "submit", slow_submit)
    with ThreadPoolExecutor(8) as clients:
        list(clients.map(lambda _: api.ok("POST", "jobs", LATER), range(8)))
    assert len(ticks) == 8


def test_nulls_count_as_absent_and_other_forms_of_a_zone_are_read(api):
    stop = {"station": "near", "pose": None, "action": None, "load": None, "dwell": None}
    nothing = dict.fromkeys(["key", "robot", "needs", "priority", "replace"])
    times = {"release": "2999-01-01T01:30:00+0130", "due": "2999-01-02T01:00:00+01"}
    job = api.ok("POST", "jobs", nothing | times | {"stops": [stop]})
    assert (job["release"], job["due"]) == ("2999-01-01T00:00:00Z", "2999-01-02T00:00:00Z")
    assert api("POST", f"jobs/{job['key']}/confirm", {"stop": 0, "ok": None}).body["field"] == "ok"
    assert api("POST", "jobs").body["error"] == "the body is empty, and must be JSON with stops"


def test_a_refusal_by_the_coordinator_names_its_field(api):
    off_the_map = {"stops": [{"station": "near"}, {"pose": [99, 1, 0]}]}
    assert api("POST", "jobs", off_the_map).body["field"] == "stops[1]"
    api.ok("PATCH", "robots/r0", {"in_service": False})
    assert api("POST", "jobs", LATER | {"robot": "r0"}).body["field"] == "robot"


def test_resume_refuses_to_be_taken_for_one_robots(api):
    api.ok("POST", "pause", {"robot": "r0"})
    for path, body in ("resume?robot=r0", None), ("resume", {"robot": "r0"}):
        assert api("POST", path, body).status == 422
    assert api.get("fleet")["paused"]
    assert api.ok("POST", "resume", {}) == {"paused": False}
