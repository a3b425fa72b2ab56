"""The final check finds each kind of fault, also between two samples."""

import dataclasses
import math

import pytest

from carchase_planner import DiscMap, Plan, Status, Trajectory, check_plan

from helpers.motions import judge
from helpers.scenes import FLOOR, LADEN, TRAIN, TUG, fleet

EAST = [(0, 2, 6, 0), (10, 12, 6, 0)]


def north(delay):
    return [(0, 7, 1, math.pi / 2), (delay, 7, 1, math.pi / 2), (delay + 10, 7, 11, math.pi / 2)]


def test_a_valid_plan_is_measured():
    verdict = judge([*EAST, (12, 10, 6, 0), (20, 10, 6, 0)], north(2))
    assert verdict.valid
    measures = verdict.flowtime, verdict.makespan, verdict.length, verdict.reverse_length
    assert measures == pytest.approx((24, 12, 22, 2))


@pytest.mark.parametrize(
    ("motion", "options", "words"),
    [
        ([(0, 2, 6, 0), (9, 12, 6, 0)], {}, "speed limit"),
        ([(0, 2, 6, 0), (10, 5, 6.1, 0)], {}, "sideways"),
        ([(0, 2, 6, 0), (10, 2.7, 6.7, math.pi / 2)], {}, "too tightly"),
        ([(0, 5, 6, 0), (10, 4, 6, 0)], {"vehicle": TRAIN}, "reverses"),
        ([(0, 2, 6, 0), (1, 3, 6, 0)], {"vehicle": LADEN}, "accelerates"),
        (EAST, {"goal": (12, 6.01, 0)}, "misses its goal"),
        (EAST, {"site": DiscMap((20, 12), [(7.3, 6.305, 0.01)])}, "obstacle"),
        (EAST, {"site": DiscMap((20, 12), [(7.3, 6.4, 0.01)]), "clearance": 0.1}, "too near"),
        ([(0, 2, 6, 0), (30, 19.4, 6, 0)], {}, "edge"),
        ([(0, 1, 0.5, -1), (9, 5, 0.5, 1)], {"site": DiscMap((9, 9), (), False)}, "edge"),
        ([(0, 2, 6, 0), (0, 2, 6, 0)], {}, "rise strictly"),
        ([(0, 2, 6, 0), (1, math.nan, 6, 0), (2, 2, 6, 0)], {}, "finite"),
    ],
)
def test_faults_of_one_robot(motion, options, words):
    verdict = judge(motion, **options)
    assert verdict.robots_at_fault == ["r0"]
    assert any(words in fault for fault in verdict.faults)


def test_a_graze_of_a_few_milliseconds_is_found():
    # r0 clears the lane of r1 at t=5.5, and r1 reaches that of r0 4 s after it starts.
    assert judge(EAST, north(1.501)).valid
    assert judge(EAST, north(1.49)).robots_at_fault == ["r0", "r1"]
    assert not judge(EAST, north(1.55), clearance=0.1).valid


def test_a_robot_stays_at_its_goal_and_before_its_first_sample():
    assert not judge([(0, 2, 6, 0), (5, 7, 6, 0)], north(100)).valid
    assert not judge([(100, 7, 6, 0), (105, 12, 6, 0)], north(1)).valid


def test_the_start_tolerance_does_not_let_a_robot_go_deeper():
    out, deeper = ([(0, 0.17, 6, 0), (1, x, 6, 0), (9, 5, 6, 0)] for x in (0.2, 0.16))
    assert not judge(out).valid
    assert judge(out, start_tolerance=0.1).valid
    assert not judge(deeper, start_tolerance=0.1).valid


def test_missing_and_unknown_robots():
    scenario = fleet(FLOOR, ((2, 6, 0), (2, 6, 0)))
    stranger = Trajectory.parked("stranger", TUG, scenario.robots[0].start)
    plan = Plan(Status.SOLVED, trajectories=[stranger])
    assert check_plan(scenario, plan).robots_at_fault == ["r0", "stranger"]
    plan.trajectories = [dataclasses.replace(stranger, name="r0")]
    assert check_plan(scenario, plan).valid
    assert check_plan(scenario, plan, reserved=[stranger]).robots_at_fault == ["r0", "stranger"]
