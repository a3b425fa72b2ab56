"""State files that cannot be used, the history and its limits, and a disk that is slow."""

import contextlib
import dataclasses
import shutil
import sqlite3
import threading
import time

import pytest

from carchase_planner import InputError, Pose
from carchase_planner.coordination import (
    Coordinator,
    CoordinatorSettings,
    JobState,
    Shift,
    Stop,
)
from carchase_planner.coordination.store.database import VERSION
from carchase_planner.execution import FleetSimulator

from helpers import ROOT
from helpers.job_shifts import OPTIONS, hall, site
from helpers.restarts import RestartRun
from helpers.scenes import rooms


@pytest.fixture
def path(tmp_path):
    """A state file with one open job."""
    fleet = Coordinator(hall(2), state_file=tmp_path / "state.sqlite")
    fleet.submit([Stop("a")], 0.0, key="k")
    fleet.close()
    return tmp_path / "state.sqlite"


def execute(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as file, file:
        file.execute(statement)


def overwrite_the_tables(path):
    content = path.read_bytes()
    path.write_bytes(content[:4096] + b"\xff" * (len(content) - 4096))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: execute(path, f"PRAGMA user_version = {VERSION + 1}"), "a newer carchase"),
        (lambda path: execute(path, "PRAGMA application_id = 0"), "not a coordinator's"),
        (lambda path: execute(path, "UPDATE jobs SET record = '{}'"), "it is damaged"),
        (lambda path: execute(path, "UPDATE state SET record = '[1]'"), "it is damaged"),
        (lambda path: path.write_text("robots: []\n" * 100), "not a database"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "malformed"),
        (overwrite_the_tables, "damaged|malformed"),
    ],
)
def test_a_file_that_cannot_be_used_is_named_and_left_as_it_is(path, spoil, cause):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"state_file .*state.sqlite.*({cause})"):
        Coordinator(hall(2), state_file=path)
    assert path.read_bytes() == before


def test_a_file_of_another_site_is_refused_and_an_edited_site_is_not(path):
    before = path.read_bytes()
    other = site(rooms(20, 12, (0, 0, 15, 12)), [(2, 2, 0)], a=Pose(9, 9, 0))
    with pytest.raises(InputError, match="belongs to another site"):
        Coordinator(other, state_file=path)
    assert path.read_bytes() == before
    edited = dataclasses.replace(hall(3), map=rooms(20, 12, (0, 0, 19, 12)))
    with contextlib.closing(Coordinator(edited, state_file=path)) as fleet:
        assert fleet.open_jobs == 1


def test_a_second_coordinator_cannot_have_the_same_file(path):
    (link := path.with_name("link")).symlink_to(path)
    with contextlib.closing(Coordinator(hall(2), state_file=path)):
        for name in path, link:
            with pytest.raises(InputError, match="another coordinator is using it"):
                Coordinator(hall(2), state_file=name)


def test_a_file_of_version_1_opens_whole(tmp_path, caplog):
    path = shutil.copy(ROOT / "test/data/coordinator_state_1.sqlite", tmp_path)
    with contextlib.closing(Coordinator(hall(3), state_file=path)) as fleet:
        caplog.clear()
        job = fleet.job_with_key("under way")
        assert (job.robot, job.stops_done, job.stops[1].action, job.due) == ("r0", 1, "unload", 900)
        assert fleet.job_with_key("done").state is JobState.SUCCEEDED
        assert (fleet.paused, list(fleet.closed_areas)) == (True, [1])
        assert (list(fleet.robots), fleet.scenario.zones[0].capacity) == (["r0", "r1", "new"], 2)
        assert fleet.fleet_state(0.0)["r0"].is_laden
        assert fleet.store.history.events(0, 1)[0]["type"] == "job_submitted"
        assert fleet.store.history.poses_at(1e9)[1] == ["r0", "r1", "new"]


def test_the_history_has_every_event_and_a_pose_each_second(tmp_path):
    run, heard = RestartRun(hall(1), tmp_path / "state.sqlite"), []
    run.coordinator.subscribe(heard.append)
    job = run.submit([Stop("b")], key="k")
    run.run_for(8)
    time_then, pose_then = run.now, run.pose("r0")
    run.finish(job)
    history = run.coordinator.store.history
    assert [each["time"] for each in history.events(0, 100)] == [each.time for each in heard]
    stamp, _, (row,) = history.poses_at(time_then)
    assert time_then - 1.1 < stamp <= time_then
    assert (row["x"] / 100, row["job"]) == (pytest.approx(pose_then.x, abs=1.5), job.id)
    run.coordinator.close()


@pytest.mark.parametrize("limit", [{"history_megabytes": 1}, {"history_days": 100 / 86400}])
def test_the_oldest_history_is_dropped_and_open_jobs_are_not(tmp_path, limit):
    path, settings = tmp_path / "state.sqlite", CoordinatorSettings(**limit)
    with contextlib.closing(Coordinator(hall(1), settings=settings, state_file=path)) as fleet:
        fleet.submit([Stop("a")], 0.0, key="open", release=1e6)
        for second in range(300):
            for number in range(10):
                fleet.cancel(fleet.submit([Stop("a")], second, key=f"{second} {number}"), second)
            fleet.work(second)
            assert sum(each.stat().st_size for each in tmp_path.iterdir()) < 1e6 * limit.get(
                "history_megabytes", 100
            )
        history = fleet.store.history
        assert history.job("open") and history.job("299 0") and not history.job("1 0")
        assert 100 < history.events(0, 1)[0]["time"] < 290


def test_the_control_loop_does_not_wait_for_the_disk_and_robots_stay_on_saved_floor(tmp_path):
    scenario = site(rooms(60, 4, (0, 0, 60, 4)), [(2, 2, 0)], far=Pose(58, 2, 0))
    fleet = Coordinator(scenario, OPTIONS, wake=lambda: None, state_file=tmp_path / "state.sqlite")
    shift = Shift(fleet, robots := FleetSimulator(scenario, options=OPTIONS))
    job = fleet.submit([Stop("far")], 0.0, key="k")
    while robots.poses[0, 0] < 5:
        shift.step()
        time.sleep(0.001)

    is_free, write = threading.Event(), fleet.store.history.write
    fleet.store.history.write = lambda *arguments: is_free.wait(30) and write(*arguments)
    fleet.close_area([(0, 3.5), (1, 3.5), (1, 4)])
    saved = fleet.store.saved()
    shift.run_until(robots.time + 20)
    assert (saved.done(), robots.speeds[0]) == (False, pytest.approx(0, abs=0.01))
    assert 5 < robots.poses[0, 0] < 15

    is_free.set()
    saved.result(10)
    while not job.state.is_over:
        shift.step()
    assert job.state is JobState.SUCCEEDED
    fleet.close()
