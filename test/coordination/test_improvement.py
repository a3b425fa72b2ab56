"""Robots that are on their way get better routes, within a budget and repeatably."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time

import pytest

from carchase_planner import Zone, save_scenario
from carchase_planner.coordination import Coordinator, CoordinatorSettings, JobState, planning_loop
from carchase_planner.coordination.improvement import Improvement, ImprovementBudget

from helpers.job_shifts import OPTIONS, RoughShift, Run, dead_ends, hall, site
from helpers.scenes import box, rooms

# A short lane that is one robot wide, and a long way round it.
TWO_WAYS = rooms(30, 16, (0, 0, 8, 16), (22, 0, 30, 16), (8, 1.4, 22, 2.6), (8, 13, 22, 16))


def improving(share):
    return CoordinatorSettings(improvement_share=share)


def test_a_robot_gives_up_its_detour_when_the_robot_in_its_way_leaves():
    def farthest_from_the_lane(share):
        run = Run(site(TWO_WAYS, [(19, 2, 0), (2, 2, 0)]), settings=improving(share))
        run.send("r0", (20, 2, 0), dwell=300)
        run.run_for(4)
        job, farthest = run.send("r1", (26, 2, 0)), 0.0
        run.run_for(1)
        run.send("r0", (27, 8, 1.57), replace=True)
        while not job.state.is_over:
            run.run_for(0.5)
            farthest = max(farthest, run.pose("r1").y)
        run.finish(job)
        return farthest

    assert farthest_from_the_lane(0.17) < 6 and farthest_from_the_lane(0) > 13


@pytest.mark.parametrize("mishap", ["none", "a discarded task", "a larger map"])
def test_a_robot_speeds_up_when_a_speed_limit_is_lifted(monkeypatch, mishap):
    run = Run(site(rooms(40, 6, (0, 0, 40, 6)), [(2, 3, 0)]))
    run.coordinator.set_site(zones=[Zone(box(0, 0, 40, 6), max_speed=0.2)])
    run.run_for(2)
    job = run.send("r0", (38, 3, 0))
    run.run_for(5)
    if mishap == "a discarded task":
        answers = iter([False])
        is_wanted = lambda task: not task._distances or next(answers, True)  # noqa: E731
        monkeypatch.setattr(Improvement, "is_wanted", is_wanted)
    floor = {"map": rooms(41, 6, (0, 0, 41, 6))} if mishap == "a larger map" else {}
    run.coordinator.set_site(zones=[], **floor)
    run.finish(job, seconds=50)


def test_a_crowded_fleet_gets_more_done_within_its_share_of_a_core(monkeypatch):
    spent, spend = [], ImprovementBudget.spend
    monkeypatch.setattr(ImprovementBudget, "spend", lambda b, s: (spent.append(s), spend(b, s)))
    scenario = site(
        rooms(14, 10, (0, 0, 14, 10)),
        [(1.5 + 1.5 * n, 5, 1.57) for n in range(8)],
        **{f"s{n}": (3 + 2.5 * (n % 4), 2 + 6 * (n // 4), n) for n in range(8)},
    )
    done = []
    for share in 0, 0.1:
        run = Run(scenario, jobs=1000, settings=improving(share))
        run.run_for(250)
        assert run.simulator.monitor.contacts == [] and not run.coordinator.jobs_failed
        assert bool(run.coordinator.counters.improvements) == bool(share)
        done.append(run.coordinator.jobs_done)
    assert done[1] > 1.05 * done[0]
    assert 0 < sum(spent) < 0.1 * (8 / 60) ** 0.5 * 250 + 0.2


SHIFT = """
import sys
from carchase_planner import Options, load_scenario
from carchase_planner.coordination import simulate_shift
scenario, options = load_scenario(sys.argv[1]), Options(clearance=0.1, threads=int(sys.argv[2]))
print(flush=True)
report = simulate_shift(scenario, 12, options)
print(report.done, report.duration, list(report.arrival_errors))
"""


def test_a_shift_is_the_same_on_a_busy_machine_and_any_number_of_threads(tmp_path):
    save_scenario(dead_ends(4), tmp_path / "site.yaml")
    reports = []
    for threads in "1", "3":
        command = [sys.executable, "-c", SHIFT, tmp_path / "site.yaml", threads]
        hashing = os.environ | {"PYTHONHASHSEED": threads}
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=hashing) as shift:
            shift.stdout.readline()
            # Each pause is longer than a trial may take.
            for _ in range(30 if threads == "3" else 0):
                time.sleep(0.03)
                shift.send_signal(signal.SIGSTOP)
                time.sleep(0.12)
                shift.send_signal(signal.SIGCONT)
            reports.append(shift.stdout.read())
    assert reports[0].startswith(b"12 ") and reports[0] == reports[1]


@pytest.mark.parametrize("news", ["a job", "a stop"])
def test_improvement_gives_way_to_a_robot_that_needs_a_route(monkeypatch, news):
    is_improving = threading.Event()

    def endless(task, _):
        is_improving.set()
        end = time.monotonic() + 30
        while not task.control.is_cancelled and time.monotonic() < end:
            time.sleep(0.001)

    def wait(condition):
        end = time.monotonic() + 20
        while not condition():
            assert time.monotonic() < end
            run.step()
            time.sleep(0.002)

    monkeypatch.setattr(Improvement, "run", endless)
    run = Run(hall(2))
    run.coordinator = Coordinator(hall(2), OPTIONS, wake=lambda: None)
    with contextlib.closing(run.coordinator):
        job = run.send("r0", "c", "d")
        wait(is_improving.is_set)
        if news == "a job":
            other = run.send("r1", "b")
            wait(lambda: other.state is JobState.DRIVING)
        else:
            wait(lambda: job.stops_done and job.state is JobState.DRIVING)


@pytest.mark.parametrize("scenario", [hall(), dead_ends()])
def test_routes_may_be_planned_against_an_old_forecast_as_in_a_large_fleet(monkeypatch, scenario):
    monkeypatch.setattr(planning_loop, "_FORECAST_AGE_PER_ROBOT", 1)
    shift = RoughShift(scenario, seed=5, seconds=120, period=30)
    assert shift.work() == []
    assert shift.done > 4
