"""Clearance, and starts that lie a little way into something."""

import itertools
import math

import numpy as np
import pytest

from carchase_planner import Pose, Status, Trajectory, plan_fleet

from helpers.scenes import FLOOR, LADEN, TUG, crossing, fleet, rooms, shuffled_yard, two_rooms
from helpers.shapely_judge import (
    HAIR,
    assert_safe,
    footprints_at,
    pair_gaps,
    shapely,
    timeline,
    wall_gaps,
)


def solve(scenario, depth=0.0, reserved=(), **options):
    plan = plan_fleet(scenario, reserved=reserved, time_limit=60, **options)
    assert_safe(scenario, plan, reserved, depth)
    return plan.trajectories


def stays_out_once_out(gaps, gap):
    out = gaps >= gap + 0.03
    return out.any() and gaps[out.argmax() :].min() >= gap - 1e-3


@pytest.mark.parametrize("solver", ["auto", "ecbs"])
@pytest.mark.parametrize("scenario", [shuffled_yard(12, 1, pitch=3.6), crossing(6, LADEN)])
def test_the_clearance_is_kept_from_everything(scenario, solver):
    trajectories = solve(scenario, clearance=0.25, solver=solver)
    assert min(wall_gaps(scenario.map, each).min() for each in trajectories) > 0.2499
    assert (
        0.2499
        < min(pair_gaps(*pair).min() for pair in itertools.combinations(trajectories, 2))
        < 0.5
    )


def test_a_door_must_be_wide_enough_for_the_clearance():
    scenario = fleet(two_rooms(door=1.0), ((2, 2, 0), (12, 6, 0)))
    assert wall_gaps(scenario.map, *solve(scenario, clearance=0.18)).min() > 0.1799
    plan = plan_fleet(scenario, clearance=0.22)
    assert plan.status is Status.GOAL_UNREACHABLE
    assert "clearance" in plan.message


@pytest.mark.parametrize("tight", [(3, 0.32, 0), (0.21, 6, 0), (19.28, 11.68, 0)])
def test_a_pose_inside_the_margin_is_left_and_entered(tight):
    (leaving,) = solve(fleet(FLOOR, (tight, (10, 6, 1))), clearance=0.2)
    (arriving,) = solve(fleet(FLOOR, ((10, 6, 1), tight)), clearance=0.2)
    for gaps in wall_gaps(FLOOR, leaving), wall_gaps(FLOOR, arriving)[::-1]:
        assert gaps.min() > 0.45 * gaps[0]
        assert stays_out_once_out(gaps, 0.2)


def test_a_row_parked_inside_the_margin_reverses_its_order():
    places = [(5 + 0.64 * index, 2, math.pi / 2) for index in range(4)]
    solve(fleet(FLOOR, *zip(places, places[::-1], strict=True)), clearance=0.15)


def test_a_passer_by_keeps_its_clearance_from_robots_parked_close_together():
    idle = [((10, y, 0), (10, y, 0)) for y in (5.7, 6.33)]
    *parked, passer = solve(fleet(FLOOR, *idle, ((2, 6, 0), (18, 6, 0))), clearance=0.2)
    assert min(pair_gaps(passer, each).min() for each in parked) > 0.1999


def test_parking_next_to_a_reserved_robot():
    idle = Trajectory.parked("idle", TUG, Pose(10, 6, 0))
    (own,) = solve(fleet(FLOOR, ((2, 2, 0), (10, 6.64, 0))), reserved=[idle], clearance=0.2)
    assert pair_gaps(own, idle).min() > 0.015


@pytest.mark.parametrize("clearance", [0, 0.1])
@pytest.mark.parametrize("start", [(3, 0.27, 0), (0.67, 3, math.pi), (5.33, 2, 0), (0.17, 0.27, 0)])
def test_a_start_in_a_wall_drives_out_without_going_deeper(start, clearance):
    scenario = fleet(two_rooms(), (start, (3, 6, 0)))
    assert plan_fleet(scenario).status is Status.START_BLOCKED
    assert plan_fleet(scenario, start_tolerance=0.02).status is Status.START_BLOCKED
    (own,) = solve(scenario, 0.0311, start_tolerance=0.1, clearance=clearance)
    gaps = wall_gaps(scenario.map, own)
    assert (np.diff((gaps > 0.005).astype(int)) >= 0).all() or stays_out_once_out(gaps, 1.001e-3)
    assert gaps[len(gaps) // 2 :].min() > clearance


@pytest.mark.parametrize("second", [(5.87, 5, 0), (5, 5.57, 0)])
def test_overlapping_neighbours_part_without_going_deeper(second):
    scenario = fleet(FLOOR, ((5, 5, 0), (15, 9, 0)), (second, (15, 2, 0)))
    assert plan_fleet(scenario).status is Status.STARTS_OVERLAP
    gaps = pair_gaps(*solve(scenario, 0.0311 / 2, start_tolerance=0.05))
    assert gaps[len(gaps) // 2 :].min() > 0


def test_the_tolerance_is_not_for_goals():
    plan = plan_fleet(fleet(FLOOR, ((5, 5, 0), (3, 0.29, 0))), start_tolerance=0.1)
    assert plan.status is Status.GOAL_BLOCKED


def test_the_tolerance_frees_a_robot_that_is_flush_with_a_wall():
    solve(fleet(FLOOR, ((3, 0.3, 0), (9, 6, 0))), 0.001, start_tolerance=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_only_robots_that_overlap_at_the_start_may_touch(seed):
    across = 5 + np.cumsum(np.random.default_rng(seed).uniform(0.57, 0.63, 6))
    trips = [((5, y, 0), (15, 11 - 2 * index, 0)) for index, y in enumerate(across)]
    idle = [Trajectory.parked(f"idle{i}", TUG, Pose(*trips[i][0])) for i in (1, 4)]
    scenario = fleet(FLOOR, *(trips[i] for i in (0, 2, 3, 5)))
    everyone = solve(scenario, 0.016, idle, start_tolerance=0.05, clearance=0.1) + idle
    for first, second in itertools.combinations(everyone, 2):
        if abs(first.y[0] - second.y[0]) > 0.6:
            times = timeline([first, second])
            shapes = (footprints_at(each, times, HAIR) for each in (first, second))
            assert not shapely.intersects(*shapes).any()


def test_a_tight_bay_is_left_with_less_than_half_its_margin_if_need_be():
    street = rooms(10, 5, (0, 1.8, 10, 5), (4, 1, 5.15, 1.8))
    gaps = wall_gaps(street, *solve(fleet(street, ((4.32, 1.39, 0), (8, 3.5, 0))), clearance=0.18))
    assert gaps[0] / 16 - 1e-5 < gaps.min() < gaps[0] / 2
