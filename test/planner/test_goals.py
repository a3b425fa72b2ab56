"""Free headings, tolerances, straight ends, and vehicles that lead with their tails."""

import dataclasses
import math
import re

import numpy as np
import pytest

from carchase_planner import Pose, Status, Trajectory, Zone, plan_fleet

from helpers.rules_judge import assert_lawful
from helpers.scenes import (
    FLOOR,
    FORKLIFT,
    STEERED,
    TRAIN,
    TUG,
    asking,
    box,
    crossing,
    fleet,
    moved,
    rooms,
    two_rooms,
)
from helpers.shapely_judge import cusps_of

SOLVERS = ["auto", "cbs", "ecbs"]
DEAD_END = rooms(14, 8, (0, 0, 5, 8), (5, 3.5, 13, 4.5))


def drive(site, start, goal, vehicle=STEERED, clearance=0.1, **fields):
    scenario = asking(fleet(site, (start, goal), vehicle=vehicle), **fields)
    plan = plan_fleet(scenario, clearance=clearance)
    assert_lawful(scenario, plan)
    assert plan.statistics.lower_bound <= plan.statistics.flowtime
    return plan.trajectories[0]


def offset(trajectory, goal):
    return math.dist(trajectory.pose(-1)[:2], goal[:2])


def test_a_free_heading_is_about_the_one_with_which_the_robot_comes():
    path = drive(FLOOR, (2, 2, 0), (15, 9, -2), TUG, goal_heading="any")
    assert path.yaw[-1] == pytest.approx(math.atan2(7, 13), abs=math.pi / 16)
    assert (path.x[-1], path.y[-1]) == (15, 9)
    assert path.distances()[-1] < 1.01 * math.hypot(13, 7)


@pytest.mark.parametrize(("rule", "yaw"), [("any", 1.57), ("either", math.pi)])
@pytest.mark.parametrize("vehicle", [STEERED, TRAIN])
def test_a_robot_drives_nose_first_into_a_dead_end_if_it_may(rule, yaw, vehicle):
    path = drive(DEAD_END, (1, 4, 0), (10, 4, yaw), vehicle, goal_heading=rule)
    assert path.distances()[-1] == pytest.approx(9, abs=0.01)


def test_either_keeps_the_asked_heading_where_that_is_cheaper():
    assert drive(FLOOR, (2, 2, 0), (15, 9, 0.3), goal_heading="either").yaw[-1] == 0.3


def test_a_free_heading_fits_a_slot_that_is_askew_on_the_map():
    turn = np.exp(0.2j)
    sides = [box(0, 0.42, 4, 2), box(0, -2, 4, -0.42)]
    corners = [[10 + 6j + turn * complex(*corner) for corner in side] for side in sides]
    zones = [Zone([(each.real, each.imag) for each in side], True) for side in corners]
    goal = 10 + 6j + 2 * turn
    scenario = fleet(FLOOR, ((2, 2, 0), (goal.real, goal.imag, 2)))
    scenario = dataclasses.replace(asking(scenario, goal_heading="any"), zones=zones)
    assert_lawful(scenario, plan_fleet(scenario, clearance=0.05))


def test_a_blocked_goal_moves_just_far_enough_for_the_clearance():
    goal = (12.5, 4, 0)
    assert offset(drive(DEAD_END, (2, 2, 1), goal, goal_tolerance=0.5), goal) == pytest.approx(
        0.31, abs=0.02
    )
    assert 0.2 <= offset(drive(DEAD_END, (2, 2, 1), goal, goal_tolerance=0.25), goal) <= 0.25


@pytest.mark.parametrize("goal", [(12.5, 4, 0), (9, 4.22, 0), (9, 4, 1.57), (-0.5, 4, 1)])
@pytest.mark.parametrize("clearance", [0, 0.1])
def test_the_tolerance_that_a_refusal_names_is_enough(goal, clearance):
    scenario = fleet(DEAD_END, ((2, 2, 1), goal))
    plan = plan_fleet(scenario, clearance=clearance)
    assert plan.status is Status.GOAL_BLOCKED
    if goal[2] == 1.57:
        assert "goal_heading=any" in plan.message
        return
    needed = float(re.search(r"goal_tolerance=([\d.]+)", plan.message)[1])
    assert (
        offset(drive(DEAD_END, (2, 2, 1), goal, TUG, clearance, goal_tolerance=needed), goal)
        > needed - 0.02
    )


@pytest.mark.parametrize("goal", [(15, 9, 2), (3, 2, 0), (2.05, 2, 0), (8, 2, math.pi), (1, 2, 0)])
def test_a_goal_that_is_easy_is_met_exactly_whatever_the_tolerance(goal):
    assert drive(FLOOR, (2, 2, 0), goal, goal_tolerance=0.5).pose(-1) == goal


@pytest.mark.parametrize("vehicle", [STEERED, TRAIN])
def test_a_tolerance_spares_a_manoeuvre_out_of_all_proportion(vehicle):
    assert len(drive(FLOOR, (5, 5, 0), (5, 5.05, 0), vehicle, goal_tolerance=0.1).t) == 1
    askew = drive(FLOOR, (5, 5, 0.02), (5, 5.05, 0), vehicle, goal_tolerance=0.1)
    assert askew.distances()[-1] < 0.1
    ahead = drive(FLOOR, (5, 5, 0), (5.8, 5.35, 0), vehicle, goal_tolerance=0.2)
    assert cusps_of(ahead) == 0
    assert ahead.distances()[-1] < 1.3


def test_a_goal_behind_a_wall_is_approached_as_nearly_as_can_be():
    site = rooms(14, 8, (0, 0, 6, 8), (6.2, 0, 14, 8))
    assert offset(drive(site, (2, 2, 0), (7, 4, 0), goal_tolerance=2.5), (7, 4)) < 2.2
    refused = plan_fleet(asking(fleet(site, ((2, 2, 0), (7, 4, 0))), goal_tolerance=1))
    assert refused.status is Status.GOAL_UNREACHABLE


@pytest.mark.parametrize("solver", SOLVERS)
def test_robots_with_a_tolerance_make_room_for_each_other_and_for_the_reserved(solver):
    scenario = fleet(FLOOR, *[((2, y, 0), (12, 6, 0)) for y in (2, 6, 10)])
    assert "goal_tolerance=" in plan_fleet(scenario).message
    scenario.robots = [dataclasses.replace(each, goal_tolerance=2) for each in scenario.robots]
    parked = [Trajectory.parked("parked", TUG, Pose(12, 6.3, 0))]
    assert_lawful(
        scenario, plan_fleet(scenario, reserved=parked, clearance=0.1, solver=solver), parked
    )


@pytest.mark.parametrize("vehicle", [TUG, STEERED])
@pytest.mark.parametrize(("departure", "approach"), [(-1.5, 2), (1, -1), (0.05, 0), (0, -0.05)])
def test_the_ends_are_driven_straight_also_round_obstacles(vehicle, departure, approach):
    drive(
        two_rooms(), (3, 5, 1.57), (11, 3, -1.57), vehicle, departure=departure, approach=approach
    )


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_ends_are_driven_straight_in_traffic(solver):
    scenario = crossing(4, STEERED)
    scenario.robots = [
        dataclasses.replace(r, departure=-0.8, approach=1.5) for r in scenario.robots
    ]
    assert_lawful(scenario, plan_fleet(scenario, clearance=0.1, solver=solver, improve_time=0.05))


def test_a_forklift_drives_into_a_slot_with_less_than_the_clearance():
    site = rooms(14, 10, (0, 0, 14, 7), (6.45, 7, 7.55, 9))
    drive(site, (2, 2, 0), (7, 7.4, math.pi / 2), FORKLIFT, approach=2.0)
    drive(site, (7, 7.4, math.pi / 2), (2, 2, 0), FORKLIFT, departure=-2.0)


def test_a_robot_on_its_goal_backs_out_for_its_approach():
    assert drive(FLOOR, (5, 5, 0), (5, 5, 0), approach=1).distances()[-1] == pytest.approx(2)


@pytest.mark.parametrize(
    ("fields", "status", "words"),
    [
        ({"departure": -3}, Status.START_BLOCKED, "room for 1.69 m of departure"),
        ({"approach": 5}, Status.GOAL_BLOCKED, "room for 3.69 m of approach"),
        ({"approach": -1, "vehicle": TRAIN}, Status.INVALID_REQUEST, "forward_only"),
        ({"approach": math.nan}, Status.INVALID_REQUEST, "approach"),
        ({"goal_tolerance": -1}, Status.INVALID_REQUEST, "goal_tolerance"),
        ({"goal_heading": "free"}, Status.INVALID_REQUEST, "goal_heading"),
    ],
)
def test_ends_that_cannot_be_driven_are_refused(fields, status, words):
    plan = plan_fleet(asking(fleet(two_rooms(), ((2, 2, 0), (12, 2, 0))), **fields), clearance=0.1)
    assert (plan.status, plan.robots_at_fault) == (status, ["r0"])
    assert words in plan.message


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_vehicle_may_only_reverse(solver):
    vehicle = dataclasses.replace(STEERED, reverse_only=True)
    scenario = fleet(
        two_rooms(1.4), ((2, 4, 0), (12, 4, 0)), ((11, 6, 1), (3, 2, 2)), vehicle=vehicle
    )
    scenario = moved(scenario, Pose(3, 4, 1))
    plan = plan_fleet(scenario, clearance=0.1, solver=solver)
    assert_lawful(scenario, plan)
    assert plan.statistics.reverse_length == plan.statistics.length


def test_a_vehicle_that_is_faster_in_reverse_travels_that_way():
    truck = dataclasses.replace(STEERED, max_speed=0.8, max_reverse_speed=1.2)
    path = drive(FLOOR, (2, 6, 0), (18, 6, 0), truck)
    length = path.steps()[0]
    assert -length[length < 0].sum() > 14
    assert path.velocity.min() == pytest.approx(-1.2)


def test_a_vehicle_with_no_gear_is_refused():
    vehicle = dataclasses.replace(TRAIN, reverse_only=True)
    assert "cannot move" in plan_fleet(fleet(FLOOR, ((2, 2, 0), (5, 5, 0), vehicle))).message


RING = rooms(24, 14, (0, 0, 24, 3), (0, 11, 24, 14), (0, 0, 4, 14), (20, 0, 24, 14))


@pytest.mark.parametrize("site", [RING, rooms(24, 3, (0, 0, 24, 3))], ids=["ring", "corridor"])
@pytest.mark.parametrize("start", [(10.001, 1.5, 0), (10.06, 1.53, 0), (10, 1.55, 0)])
def test_a_robot_within_its_tolerance_stays_put_in_a_one_way_lane(site, start):
    scenario = asking(fleet(site, (start, (10, 1.5, 0)), vehicle=STEERED), goal_tolerance=0.2)
    scenario = dataclasses.replace(scenario, zones=[Zone(box(4, 0, 20, 3), direction=0.0)])
    plan = plan_fleet(scenario, clearance=0.1)
    assert_lawful(scenario, plan)
    assert plan.trajectories[0].distances()[-1] == 0


def test_a_blocked_goal_moves_to_its_own_side_of_a_thin_wall():
    site = rooms(24, 14, (0, 0, 12, 14), (12.1, 0, 24, 14), (0, 0, 24, 3))
    assert drive(site, (3, 1.5, 0), (11.9, 12, 0), goal_tolerance=1).x[-1] < 12
