"""Nothing is acknowledged before it is on the disk, and events go on after a restart."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

from carchase_planner.coordination.store.database import Database
from carchase_planner.model import InputError
from carchase_planner.web import server
from carchase_planner.web.api import desk

from helpers.api import LATER, SQUARE, running_shift, until
from helpers.pages import Client


class Disk:
    def __init__(self):
        self.answers, self.is_full = threading.Event(), False
        self.answers.set()


@pytest.fixture
def disk(monkeypatch):
    disk, write = Disk(), Database.write

    def guarded_write(*arguments):
        disk.answers.wait(30)
        if disk.is_full:
            raise InputError("the disk is full")
        write(*arguments)

    monkeypatch.setattr(Database, "write", guarded_write)
    return disk


@pytest.fixture
def api(disk, tmp_path):
    with running_shift(tmp_path / "state.sqlite", speed=1.0) as api:
        yield api
        disk.answers.set()


def test_answers_wait_for_the_disk_but_a_pause_and_the_metrics_do_not(api, disk):
    fleet = api.shift.coordinator
    with ThreadPoolExecutor(4) as clients, Client(api.url) as page:
        disk.answers.clear()
        asked = [clients.submit(api, "POST", "jobs", LATER | {"key": "a"})]
        until(lambda: api.metrics()["carchase_jobs_open"])
        asked += [
            clients.submit(api, "GET", "jobs/a"),
            clients.submit(api, "POST", "pause"),
            clients.submit(page.ask, "close_area", polygon=SQUARE),
        ]
        until(lambda: fleet.paused and fleet.closed_areas)
        assert not wait(asked, 0.3).done
        disk.answers.set()
        assert [each.result().status for each in asked[:3]] == [201, 200, 200]
        assert asked[3].result()["result"] == 1


def test_with_a_full_disk_a_pause_acts_and_says_so_and_jobs_are_refused(api, disk):
    api.ok("POST", "jobs", LATER | {"key": "a"})
    disk.is_full = True
    for path, body in ("pause", None), ("areas", {"polygon": SQUARE}):
        status, error, _ = api("POST", path, body)
        assert (status, error["has_acted"]) == (503, True) and "disk is full" in error["error"]
    assert error["number"] == 1
    fleet = api.get("fleet")
    assert fleet["paused"] and fleet["areas"] and fleet["store_fault"] == "the disk is full"
    status, error, _ = api("POST", "jobs", LATER | {"key": "b"})
    assert status == 503 and "has_acted" not in error and "disk is full" in error["error"]
    assert api.get("jobs/a")["state"] == "queued" and api.metrics()["carchase_store_fault"] == 1
    with Client(api.url) as page:
        assert "done, but is not saved" in page.ask("pause", paused=True)["error"]
    disk.is_full = False
    until(lambda: not api.get("fleet")["store_fault"])
    assert api("POST", "jobs", LATER | {"key": "b"}).status == 201


def test_the_page_shows_a_full_disk_as_an_alarm(api, disk, page):
    page.goto(api.url)
    disk.is_full = True
    api("POST", "pause")
    page.locator("#status.bad", has_text="would lose changes: the disk is full").wait_for()


def test_a_disk_that_hangs_does_not_hang_the_clients(api, disk, monkeypatch):
    monkeypatch.setattr(desk, "PATIENCE", 0.5)
    monkeypatch.setattr(server, "_DISK_PATIENCE", 0.2)
    disk.answers.clear()
    status, error, _ = api("POST", "pause")
    assert (status, error["has_acted"]) == (503, True) and "does not answer" in error["error"]
    assert api.get("fleet")["paused"]
    with Client(api.url) as page:
        assert "does not answer" in page.ask("pause", paused=True)["error"]


def test_a_request_that_has_timed_out_is_not_carried_out_later(api, monkeypatch):
    api.ok("POST", "pause")
    serve, api.shift.on_wake = api.shift.on_wake, lambda: None
    with monkeypatch.context() as patch:
        patch.setattr(desk, "PATIENCE", 0.1)
        assert api("POST", "resume").status == 503
    api.shift.on_wake = serve
    api.shift.wake()
    assert api.get("fleet")["paused"]


def test_a_coordinator_that_shuts_down_says_so(api):
    api.shift.on_wake.__self__.refusal = "the coordinator is shutting down"
    status, error, _ = api("POST", "jobs", LATER)
    assert (status, error["error"]) == (503, "the coordinator is shutting down")


def keys_in(events, count):
    return [each["key"] for each in itertools.islice((e for e in events if "key" in e), count)]


def test_events_resume_after_a_restart(tmp_path):
    with running_shift(tmp_path / "state.sqlite") as api:
        api.ok("POST", "jobs", LATER | {"key": "before the stream"})
        with api.events() as events:
            api.ok("POST", "jobs", LATER | {"key": "seen"})
            seen = next(each for each in events if "key" in each)
        api.ok("POST", "jobs", LATER | {"key": "missed"})
    with running_shift(tmp_path / "state.sqlite") as api, api.events(seen["id"]) as events:
        assert api("POST", "jobs", LATER | {"key": "seen"}).status == 200
        api.ok("POST", "jobs", LATER | {"key": "new"})
        assert (seen["key"], keys_in(events, 2)) == ("seen", ["missed", "new"])


def test_a_client_is_told_of_events_that_are_gone(api):
    for key in "ab":
        api.ok("POST", "jobs", LATER | {"key": key})
    with api.events(10**6) as events:
        assert next(events) == {"type": "events_lost"} and keys_in(events, 2) == ["a", "b"]
    history = api.shift.coordinator.store.history
    with history._use(), history._file as file:
        file.execute("DELETE FROM events WHERE id = 1")
    with api.events(query="?after=0") as events:
        assert next(events) == {"type": "events_lost"} and next(events)["id"] == 2
