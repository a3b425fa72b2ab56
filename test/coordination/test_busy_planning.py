"""Whatever planning does, or however long it takes, robots get their commands and their stops."""

import contextlib
import math
import threading

import numpy as np
import pytest

from carchase_planner import GridMap, InputError, Pose, Station, Zone
from carchase_planner.coordination import (
    Coordinator,
    CoordinatorSettings,
    JobState,
    Stop,
    site_updates,
    supervision,
)
from carchase_planner.coordination.assignment import Assignment
from carchase_planner.coordination.plan_request import Routing
from carchase_planner.coordination.schedule_update import ScheduleUpdate
from carchase_planner.coordination.site import Site

from helpers.job_shifts import OPTIONS, Run, hall, outline, site
from helpers.scenes import STEERED, box, rooms

HALL = rooms(20, 12, (0, 0, 20, 12))
WALL = box(11, 0, 12, 12)


class ThreadedRun(Run):
    """Planning has its thread, and the clock waits for it unless the test holds a task up."""

    def __init__(self, monkeypatch):
        super().__init__(scenario := site(HALL, [(2, 6, 0), (2, 2, 0)], far=(18, 6, 0)))
        self.coordinator = Coordinator(scenario, OPTIONS, wake=lambda: None)
        self.may_plan, self.is_held_up = threading.Event(), False
        self.may_plan.set()
        for kind in Routing, Assignment:
            monkeypatch.setattr(kind, "run", self.held_up(kind.run))
        self.run_for(0.3)

    def held_up(self, run):
        def slow(task, schedule):
            self.is_held_up = not self.may_plan.is_set()
            self.may_plan.wait()
            self.is_held_up = False
            run(task, schedule)

        return slow

    def step(self):
        super().step()
        running, sites = self.coordinator._planning._running, self.coordinator._fleet.sites
        while running and not (running.outcome.done() or self.is_held_up):
            threading.Event().wait(0.0005)
        if sites._preparing:
            sites._preparing[1].exception()

    def hold_planning_up(self):
        self.may_plan.clear()
        self.send("", (2, 10, 0))
        self.wait(lambda: self.is_held_up, 2)


@pytest.fixture
def threaded(monkeypatch):
    with contextlib.closing((run := ThreadedRun(monkeypatch)).coordinator):
        yield run
        run.may_plan.set()


@pytest.mark.parametrize(
    "forbid",
    [
        lambda fleet: fleet.close_area(WALL),
        lambda fleet: fleet.set_site(zones=[Zone(WALL, keep_out=True)]),
        lambda fleet: fleet.set_site(map=rooms(20, 12, (0, 0, 11, 12), (12, 0, 20, 12))),
        lambda fleet: fleet.set_site(keepout_mask=rooms(12, 12, (0, 0, 11, 12))),
        lambda fleet: fleet.set_site(zones=[Zone(box(10, 0, 12, 12), direction=math.pi)]),
        lambda fleet: fleet.set_site(zones=[Zone(box(10, 0, 12, 12), max_speed=0.2)]),
    ],
    ids=["area", "zone", "map", "mask", "one_way", "speed"],
)
def test_a_robot_stops_for_a_new_site_while_planning_is_held_up(threaded, forbid):
    threaded.send("r0", "far")
    threaded.run_for(4)
    threaded.hold_planning_up()
    forbid(threaded.coordinator)
    threaded.run_for(20)
    assert threaded.is_held_up
    assert 9 < outline(STEERED, threaded.pose("r0")).bounds[2] < 11


def test_a_closed_area_does_not_wait_for_the_map_to_be_prepared(threaded, monkeypatch):
    job = threaded.send("r0", "far")
    threaded.run_for(4)
    with monkeypatch.context() as patch:
        patch.setattr(site_updates.SiteUpdates, "work", lambda *_: False)
        area = threaded.coordinator.close_area(WALL)
        threaded.run_for(20)
    assert 10 < outline(STEERED, threaded.pose("r0")).bounds[2] < 11
    threaded.coordinator.open_area(area)
    threaded.finish(job)


@pytest.mark.parametrize("further_jobs", [0, 1])
def test_a_cancelled_job_stops_its_robot_while_planning_is_held_up(threaded, further_jobs):
    job, *_ = [threaded.send("r0", "far") for _ in range(1 + further_jobs)]
    threaded.run_for(6)
    threaded.hold_planning_up()
    threaded.coordinator.cancel(job, threaded.now)
    there = threaded.pose("r0").x
    threaded.run_for(10)
    assert threaded.pose("r0").x < there + 1.7
    threaded.may_plan.set()
    threaded.finish(threaded.send("r0", "far"))


def test_a_way_that_was_found_on_the_old_map_is_held_against_the_new_one(threaded):
    threaded.may_plan.clear()
    job = threaded.send("r0", "far")
    threaded.wait(lambda: threaded.is_held_up, 2)
    threaded.coordinator.close_area(closed := box(5, 4, 6, 8))
    threaded.may_plan.set()
    while not job.state.is_over:
        threaded.step()
        x, y, _ = threaded.pose("r0")
        assert not (closed[0][0] < x < closed[2][0] and closed[0][1] < y < closed[2][1])
    threaded.finish(job)


def test_a_map_that_changes_more_often_than_a_search_ends_starves_no_job(threaded):
    job, random = threaded.send("r0", "far"), np.random.default_rng(0)
    while not job.state.is_over:
        assert threaded.now < 60
        # Each search lasts for ten updates.
        threaded.may_plan.clear()
        for _ in range(10):
            cells = HALL.cells.copy()
            cells[-1, random.integers(cells.shape[1])] = 100
            threaded.coordinator.set_site(map=GridMap(cells, HALL.resolution))
            threaded.step()
        threaded.may_plan.set()
        threaded.is_held_up = False
    threaded.finish(job)
    assert threaded.now < 25


def test_slow_assignment_does_not_starve_the_robots_that_have_jobs(threaded, monkeypatch):
    tasks_run = []
    for kind in Routing, Assignment:
        noted = lambda *both, run=kind.run: (tasks_run.append(type(both[0])), run(*both))  # noqa: E731
        monkeypatch.setattr(kind, "run", noted)
    threaded.hold_planning_up()
    threaded.send("r0", "far")
    threaded.send("", (5, 10, 0))
    threaded.run_for(2)
    threaded.may_plan.set()
    threaded.is_held_up = False
    threaded.wait(lambda: len(tasks_run) > 1, 5)
    assert tasks_run[:2] == [Assignment, Routing]


def test_an_area_can_be_closed_beside_the_most_zones():
    run = Run(hall(1))
    run.coordinator.set_site(zones=[Zone(box(0, 11, 0.1, 11.1), max_speed=0.5)] * 1000)
    run.coordinator.close_area(box(16, 1, 18, 3))
    run.run_for(0.1)
    with pytest.raises(InputError, match="closed area 1"):
        run.coordinator.check_stop("r0", Stop("b"))
    with pytest.raises(InputError, match="the area's polygon needs at least 3"):
        run.coordinator.close_area([(0, 0), (1, 1)])


@pytest.mark.parametrize("kind", [Routing, Assignment, ScheduleUpdate])
@pytest.mark.provokes_a_bug
def test_a_task_that_raises_is_undone_and_tried_again(monkeypatch, caplog, kind):
    # Without improvement, it is an empty `ScheduleUpdate` that keeps renewing the forecast.
    run = Run(hall(3), settings=CoordinatorSettings(improvement_share=0))
    first = run.send("r0", "c", "a")
    run.run_for(4)
    whole = kind.run

    def broken(task, schedule):
        whole(task, schedule)
        raise ZeroDivisionError

    with monkeypatch.context() as patch:
        patch.setattr(kind, "run", broken)
        second = run.send("", "b", "d")
        run.run_for(8)
        assert "ZeroDivisionError(), which is a bug" in second.detail
    assert 0 < caplog.text.count("a planning task has failed") < 15
    run.finish(first, second)


@pytest.mark.parametrize(
    ("owner", "name"), [(supervision.Supervision, "step"), (Site, "prepared")], ids=["step", "site"]
)
@pytest.mark.provokes_a_bug
def test_after_any_other_bug_robots_are_braked_and_then_go_on(monkeypatch, owner, name):
    run = Run(hall(1))
    job = run.send("r0", "c")
    run.run_for(4)
    prepared = Site.prepared.fget

    def broken(self, *_):
        if owner is Site and self.scenario.map is not HALL:
            return prepared(self)
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(owner, name, property(broken) if owner is Site else broken)
        run.coordinator.set_site(map=HALL)
        run.run_for(5)
        assert run.speed("r0") == 0
    run.finish(job)


@pytest.mark.provokes_a_bug
def test_a_job_that_a_bug_keeps_from_being_planned_ends_with_the_cause(monkeypatch):
    run = Run(hall(1), settings=CoordinatorSettings(patience=10))
    monkeypatch.setattr(Routing, "run", lambda *_: 1 / 0)
    job = run.send("r0", "a")
    run.wait(lambda: job.state.is_over, 12)
    assert (job.state, "ZeroDivisionError" in job.detail) == (JobState.ABORTED, True)


@pytest.mark.parametrize(
    "place", [(8, 6, 0), [8, 6, 0], np.array([8, 6, 0]), Station((8, 6, 0), goal_tolerance=0.1)]
)
def test_a_stop_may_be_any_three_numbers(place):
    run = Run(hall(1))
    run.finish(run.coordinator.submit([Stop(place, np.float32(1))], run.now))


@pytest.mark.provokes_a_bug
def test_what_on_end_raises_is_logged_and_stops_nothing(caplog):
    run = Run(hall(1))
    first, second = run.send("r0", "a", on_end=lambda job: 1 / 0), run.send("r0", "d")
    run.finish(first, second)
    assert "on_end of job 1 has raised" in caplog.text
    with pytest.raises(InputError, match="on_end must be a function"):
        run.send("r0", "a", on_end="print")


@pytest.mark.parametrize("seconds", [0.1, 4])
@pytest.mark.parametrize("robots_too", [True, False])
def test_a_dwell_lasts_its_time_though_the_clock_is_set_back(seconds, robots_too):
    run = Run(hall(1))
    job = run.send("r0", "a", dwell=20)
    run.wait(lambda: job.state is JobState.DWELLING)
    began = run.now
    run.run_for(10)
    run.simulator.step_clock(-seconds, robots_too or seconds > 2)
    run.finish(job)
    assert run.now - began == pytest.approx(20, abs=0.11)


def test_a_time_that_is_no_number_is_refused_and_spoils_nothing():
    run = Run(hall(1))
    job, fleet = run.send("r0", "c"), run.coordinator
    run.run_for(3)
    calls = [fleet.step, fleet.work, lambda now: fleet.send_to("r0", Pose(5, 5, 0), now)]
    for call in *calls, lambda now: fleet.cancel(job, now):
        with pytest.raises(InputError, match="now must be a finite number"):
            call(math.nan)
    run.finish(job)


def test_a_silent_robot_at_the_end_of_its_dwell_is_not_planned_for_over_and_over():
    run = Run(hall(1))
    job = run.send("r0", "a", "c", dwell=1)
    run.wait(lambda: job.state is JobState.DWELLING)
    run.silenced.add("r0")
    run.coordinator.close_area(box(16, 9, 18, 11))
    run.run_for(4)
    assert 0 < run.coordinator.counters.failures < 10
