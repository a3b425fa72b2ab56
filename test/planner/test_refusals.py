"""Requests that get no plan, and the ways in which a call is stopped."""

import dataclasses
import math
import os
import signal
import threading
import time

import numpy as np
import pytest

from carchase_planner import (
    DiscMap,
    GridMap,
    InputError,
    PlanControl,
    Scenario,
    Status,
    Trajectory,
    Vehicle,
    plan_fleet,
)

from helpers.scenes import FLOOR, FORKLIFT, TRAIN, TUG, deadlock, fleet, rooms, two_rooms

FINE = ((1, 1, 0), (4, 6, 0))
CORRIDOR = rooms(10, 3, (0, 1, 10, 1.9))
BEND = rooms(16, 16, (0, 0, 6, 6), (6, 3, 12.9, 3.9), (12, 3, 12.9, 10), (10, 10, 16, 16))
LONG = Vehicle(2.2, 0.3, 0.6, 1.5, 1.0)


@pytest.mark.parametrize("solver", ["auto", "cbs"])
@pytest.mark.parametrize(
    ("scenario", "status", "robots", "words"),
    [
        (fleet(two_rooms(), FINE, ((5.5, 1, 0), (2, 2, 0))), "START_BLOCKED", ["r1"], "obstacle"),
        (fleet(two_rooms(), FINE, ((2, 3, 0), (7, 1, 0))), "GOAL_BLOCKED", ["r1"], "obstacle"),
        (fleet(FLOOR, FINE, ((2, 3, 0), (19.5, 1, 0))), "GOAL_BLOCKED", ["r1"], "off the map"),
        (fleet(FLOOR, ((-1e8, 3, 0), (9, 1, 0))), "START_BLOCKED", ["r0"], "off the map"),
        (fleet(FLOOR, FINE, ((1.8, 1, 0), (9, 9, 0))), "STARTS_OVERLAP", ["r0", "r1"], "0.100 m"),
        (fleet(FLOOR, FINE, ((9, 9, 0), (4, 6.5, 0))), "GOALS_OVERLAP", ["r0", "r1"], "0.100 m"),
        (
            fleet(two_rooms(0.9), FINE, ((2, 4, 0), (11, 4, 0), FORKLIFT)),
            "GOAL_UNREACHABLE",
            ["r1"],
            "passage",
        ),
        (
            fleet(CORRIDOR, ((5, 1.45, 0), (6, 1.45, math.pi))),
            "GOAL_UNREACHABLE",
            ["r0"],
            "passage",
        ),
        (fleet(BEND, ((2, 2, 0), (12, 13, 0), LONG)), "GOAL_UNREACHABLE", ["r0"], "passage"),
        (
            fleet(CORRIDOR, ((5, 1.45, 0), (2, 1.45, 0), TRAIN)),
            "GOAL_UNREACHABLE",
            ["r0"],
            "from its start",
        ),
        (
            fleet(FLOOR, ((9, 6, 0), (0.25, 6, 0), TRAIN)),
            "GOAL_UNREACHABLE",
            ["r0"],
            "into the goal",
        ),
    ],
)
def test_refusals_name_the_robots_and_the_cause(scenario, status, robots, words, solver):
    plan = plan_fleet(scenario, solver=solver, time_limit=60)
    assert (plan.status.name, plan.robots_at_fault, plan.trajectories) == (status, robots, [])
    assert all(part in plan.message for part in (words, *robots))


def with_robot(**changes):
    scenario = fleet(FLOOR, FINE)
    return Scenario(FLOOR, [dataclasses.replace(scenario.robots[0], **changes)])


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (Scenario(FLOOR, []), "robots is empty"),
        (Scenario(FLOOR, fleet(FLOOR, FINE).robots * 2), "'r0' is given to more than one"),
        (Scenario(FLOOR, fleet(FLOOR, FINE).robots * 10_001), "the limit is 10,000"),
        (with_robot(name=""), "name must be text"),
        (with_robot(name="r\udc80"), "name must be text"),
        (with_robot(start=(1, math.nan, 0)), "'r0': start must be finite"),
        (with_robot(goal=(1, 2)), "'r0': goal must be finite"),
        (with_robot(vehicle=dataclasses.replace(TUG, width=0)), "'r0': vehicle.width"),
        (with_robot(vehicle=dataclasses.replace(TUG, max_acceleration=-1)), "max_acceleration"),
        (fleet(None, FINE), "map must be"),
        (fleet(DiscMap((10, math.inf)), FINE), "dimensions"),
        (fleet(DiscMap((10, 10), [(1, 1, 0)]), FINE), "obstacles[0]"),
        (fleet(GridMap(np.zeros((9, 9)), 1), FINE), "integers"),
        (fleet(GridMap(np.full((9, 9), 255, np.uint8), 1), FINE), "0 to 100"),
        (fleet(GridMap(np.zeros((9, 9), np.int8), 0), FINE), "resolution"),
    ],
)
def test_malformed_requests(scenario, words):
    plan = plan_fleet(scenario)
    assert plan.status is Status.INVALID_REQUEST
    assert words in plan.message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"t": np.array([0.0, 0.0])}, "rise strictly"),
        ({"x": np.array([9.0])}, "x has 1 samples"),
        ({"yaw": np.array([0, math.inf])}, "yaw must be finite"),
        ({"y": np.array([9.0, 10.0])}, "sideways"),
        ({"vehicle": None}, "vehicle must be"),
        ({"start_time": -1.0}, "start_time"),
    ],
)
def test_malformed_reserved_trajectories(changes, words):
    t, x, y, zeros = np.array([[0.0, 1], [9, 10], [9, 9], [0, 0]])
    good = Trajectory("other", t, x, y, zeros, zeros, zeros, TUG)
    assert plan_fleet(fleet(FLOOR, FINE), reserved=[good]).solved
    plan = plan_fleet(fleet(FLOOR, FINE), reserved=[dataclasses.replace(good, **changes)])
    assert (plan.status, plan.robots_at_fault) == (Status.INVALID_REQUEST, ["other"])
    assert words in plan.message


def test_too_many_samples_are_refused():
    plan = plan_fleet(fleet(FLOOR, FINE), sample_spacing=1e-9)
    assert plan.status is Status.INVALID_REQUEST
    assert "sample_spacing" in plan.message


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "fast"},
        {"time_limit": math.nan},
        {"threads": 1.5},
        {"seed": True},
        {"allow_unknown": 1},
    ],
)
def test_bad_options_raise(options):
    with pytest.raises(InputError, match=next(iter(options))):
        plan_fleet(fleet(FLOOR, FINE), **options)


@pytest.mark.parametrize("solver", ["auto", "cbs", "ecbs"])
def test_the_time_limit_ends_a_hopeless_search(solver):
    plan = plan_fleet(deadlock(), solver=solver, time_limit=0.3)
    assert plan.status in (Status.TIMEOUT, Status.NO_PLAN)
    assert sorted(plan.robots_at_fault) == ["r0", "r1"]
    assert plan.statistics.runtime < 5


def test_another_thread_can_watch_and_cancel():
    control, plans = PlanControl(), []
    worker = threading.Thread(
        target=lambda: plans.append(plan_fleet(deadlock(), control=control, time_limit=60))
    )
    worker.start()
    while control.progress.conflicts == 0 and worker.is_alive():
        time.sleep(0.01)
    assert control.progress == (2, 1, 0)
    control.cancel()
    worker.join()
    assert plans[0].status is Status.CANCELLED


def test_a_call_that_is_cancelled_beforehand_does_nothing():
    control = PlanControl()
    control.cancel()
    assert plan_fleet(fleet(FLOOR, FINE), control=control).status is Status.CANCELLED


def test_ctrl_c_interrupts_the_search():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    began = time.monotonic()
    try:
        with pytest.raises(KeyboardInterrupt):
            plan_fleet(deadlock(), time_limit=60)
    finally:
        signal.signal(signal.SIGINT, before)
    assert time.monotonic() - began < 30
