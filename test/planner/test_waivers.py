"""The clearance is waived only near a robot's own tight start or goal, towards what is tight."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

from carchase_planner import DiscMap, Pose, Status, Trajectory, plan_fleet

from helpers.motions import judge
from helpers.scenes import FLOOR, FORKLIFT, TRAIN, TUG, fleet, rooms
from helpers.shapely_judge import assert_safe, pair_gaps, timeline, wall_gaps

RADIUS = 3 * 0.9 + 0.8 + 2 * 0.1
"""Of the tug's waiver, with a clearance of 0.1 m."""


def solve(scenario, reserved=(), **options):
    plan = plan_fleet(scenario, reserved=reserved, time_limit=60, **options)
    assert_safe(scenario, plan, reserved, options.get("start_tolerance", 0))
    return plan.trajectories


def from_ends(trajectory, times):
    places = trajectory.poses_at(times)[:, :2]
    return np.minimum(*(np.hypot(*(places - places[end]).T) for end in (0, -1)))


@pytest.mark.parametrize("ends", [((1, 0.31, 0), (23, 2, 0)), ((1, 2, 0), (23, 0.31, 0))])
def test_a_tight_end_does_not_open_a_narrow_aisle(ends):
    halls = (0, 0, 7, 8), (17, 0, 24, 8), (7, 0, 17, 0.7)
    assert plan_fleet(fleet(rooms(24, 8, *halls), ends)).solved
    refusal = plan_fleet(fleet(rooms(24, 8, *halls), ends), clearance=0.1)
    assert refusal.status is Status.GOAL_UNREACHABLE
    (own,) = solve(fleet(rooms(24, 8, *halls, (7, 6, 17, 8)), ends), clearance=0.1)
    assert own.y.max() > 6


def test_a_tight_bay_opens_only_as_deep_as_the_waiver_reaches():
    site = rooms(16, 6, (0, 2.65, 10, 3.35), (10, 0, 16, 6))
    solve(fleet(site, ((7.5, 3, 0), (14, 3, 0))), clearance=0.1)
    refusal = plan_fleet(fleet(site, ((3, 3, 0), (14, 3, 0))), clearance=0.1)
    assert refusal.status is Status.GOAL_UNREACHABLE


@pytest.mark.parametrize("vehicle", [TUG, FORKLIFT, TRAIN])
def test_a_trip_along_a_wall_keeps_the_clearance_between_its_ends(vehicle):
    site, y = DiscMap((40.0, 12.0)), vehicle.width / 2 + 0.01
    (own,) = solve(fleet(site, ((2, y, 0), (36, y, 0)), vehicle=vehicle), clearance=0.1)
    radius = 3 * (vehicle.front + vehicle.back) + vehicle.turning_radius + 0.2
    radius += 4 * vehicle.front * vehicle.forward_only
    gaps = wall_gaps(site, own)
    assert gaps[from_ends(own, timeline([own])) > radius].min() > 0.0999
    assert gaps.min() > 0.01 / 16


def test_neighbours_do_not_drive_a_whole_trip_side_by_side():
    trips = [((2, y, 0), (18, y, 0)) for y in (6, 6.62)]
    pair = solve(fleet(FLOOR, *trips), clearance=0.1)
    away = np.maximum(*(from_ends(each, timeline(pair)) for each in pair)) > RADIUS
    assert pair_gaps(*pair)[away].min() > 0.0999


def test_robots_with_tight_neighbours_keep_their_clearance_from_each_other():
    # Straight ahead, the first would pass the second at 2 cm while still beside its own neighbour.
    parked = [Trajectory.parked(f"p{x}", TUG, Pose(x, y, 0)) for x, y in ((9, 5.38), (10.05, 7.24))]
    trips = ((9, 6, 0), (17, 6, 0)), ((10.05, 6.62, 0), (10.05, 6.62, 0))
    assert pair_gaps(*solve(fleet(FLOOR, *trips), parked, clearance=0.1)).min() > 0.0999


def test_robots_that_overlap_others_do_not_graze_each_other():
    parked = [Trajectory.parked(f"p{x}", TUG, Pose(x, y, 0)) for x, y in ((9, 5.43), (10, 6.59))]
    trips = ((9, 6, 0), (17, 6, 0)), ((10, 7.16, 0), (17, 9, 0))
    first, _ = solve(fleet(FLOOR, *trips), parked, start_tolerance=0.05)
    assert pair_gaps(first, parked[1]).min() > 0


def test_only_the_embedded_side_may_touch():
    post = DiscMap((20, 12), [(9.95, 6.39, 0.1)])
    site = dataclasses.replace(post, obstacles=[*post.obstacles, (9.5, 5.63, 0.1)])
    (own,) = solve(fleet(site, ((9, 6, 0), (17, 6, 0))), start_tolerance=0.05)
    assert wall_gaps(post, own).min() > 0


@pytest.mark.parametrize(("neck", "passes"), [(0.005, True), (0.001, False)])
def test_no_less_than_a_sixteenth_of_the_gap_is_kept(neck, passes):
    bay = (1, 2.66, 2.2, 3.34), (2.2, 2.7 - neck, 2.3, 3.3 + neck), (2.3, 2, 5, 4)
    scenario = fleet(rooms(5, 4, *bay, resolution=0.001), ((1.3, 3, 0), (4, 3, 0)))
    assert plan_fleet(scenario, clearance=0.1, time_limit=60).solved == passes


def test_a_robot_does_not_slide_along_in_a_wall():
    (own,) = solve(fleet(FLOOR, ((1, 0.28, 0), (19, 0.33, 0))), start_tolerance=0.05)
    assert wall_gaps(FLOOR, own)[own.poses_at(timeline([own]))[:, 0] > 1 + RADIUS].min() > 0
    aisle = rooms(20, 4, (0, 1, 12, 1.6), (12, 0, 20, 4))
    assert not plan_fleet(fleet(aisle, ((1, 1.28, 0), (16, 2, 0))), start_tolerance=0.05).solved


def with_post(x, y):
    return dataclasses.replace(FLOOR, obstacles=[(x, y, 0.1)])


def drive(y, begin=1.0, end=19.0):
    return [(0, begin, y, 0), (end - begin, end, y, 0)]


def test_the_check_waives_walls_only_near_the_ends():
    assert judge(drive(0.31, 1, 8), clearance=0.1).valid
    assert not judge(drive(0.31, 1, 9), clearance=0.1).valid
    for end, valid in (3, True), (9, False):
        there_and_back = [*drive(0.28, 1, end), (30, 1, 0.28, 0)]
        assert judge(there_and_back, start_tolerance=0.05).valid == valid


def test_the_checks_waiver_ends_once_the_robot_is_in_the_clear():
    assert judge(drive(6, 0.21), site=with_post(1.5, 6.41), clearance=0.1).valid
    assert not judge(drive(6, 0.21, 3.6), site=with_post(3.2, 6.41), clearance=0.1).valid


def test_the_check_waives_only_what_is_tight():
    beside = [(0, 1, 5.38, 0)]
    assert judge(drive(6), beside, clearance=0.1).valid
    assert not judge(drive(6), beside, site=with_post(2.5, 6.41), clearance=0.1).valid
    by_the_wall = drive(6, 0.21), [(0, 2, 6.62, 0)]
    assert not judge(*by_the_wall, clearance=0.1).valid
    pair = [(0, 3, 6.62, 0)], [(0, 3, 7.24, 0)]
    assert judge(drive(6), beside, *pair, clearance=0.1).robots_at_fault == ["r0", "r2"]


def test_the_check_waives_nothing_for_the_ends_of_another_robot():
    late = [(0, 1, 6, 0), (30, 1, 6, 0), (33, 4, 6, 0)]
    for site, valid in (FLOOR, True), (with_post(5.5, 6.41), False):
        assert judge(drive(6, 4), late, site=site, clearance=0.1).valid == valid


def test_the_check_parts_neighbours():
    for end, valid in (4.0, True), (19.0, False):
        lanes = [drive(y, 1, end) for y in (6, 6.62)]
        assert judge(*lanes, clearance=0.1).valid == valid


@pytest.mark.parametrize(("clearance", "gap"), list(itertools.product((0.1, 0.25), (0.01, 0.05))))
def test_a_row_against_a_wall_moves_to_another(clearance, gap):
    trips = [
        ((4 + (0.6 + gap) * i, 0.22, math.pi / 2), (12 + (0.6 + gap) * i, 11.28, math.pi / 2))
        for i in range(4)
    ]
    solve(fleet(FLOOR, *trips), clearance=clearance)
