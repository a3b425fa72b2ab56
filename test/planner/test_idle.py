"""Robots without a goal stay put, or move as little as will do."""

import dataclasses
import math

import pytest

from carchase_planner import Scenario, Status, Zone, check_plan, plan_fleet

from helpers.rules_judge import assert_lawful
from helpers.scenes import (
    FLOOR,
    FORKLIFT,
    STEERED,
    TUG,
    box,
    fleet,
    rooms,
    same_plans,
    two_rooms,
    with_idle,
)

SOLVERS = ["auto", "cbs", "ecbs"]


def metres_driven(scenario, reserved=(), depth=0.0, **options):
    plan = plan_fleet(scenario, reserved=reserved, clearance=0.1, **options)
    assert_lawful(scenario, plan, reserved, depth)
    return {each.name: each.distances()[-1] for each in plan.trajectories}


def test_a_fleet_of_idle_robots_stands():
    scenario = with_idle(Scenario(FLOOR, []), (2, 2, 0), (2, 2.65, 0), (0.18, 5, 0))
    assert set(metres_driven(scenario, depth=0.03, start_tolerance=0.03).values()) == {0}


@pytest.mark.parametrize("solver", SOLVERS)
def test_others_drive_round_an_idle_robot_where_they_can(solver):
    scenario = with_idle(
        fleet(FLOOR, ((2, 6, 0), (18, 6, 0))), (8, 6, 1), (12, 6.2, 0), (2, 6.65, 0)
    )
    driven = metres_driven(scenario, solver=solver)
    assert driven.pop("r0") < 17
    assert set(driven.values()) == {0}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("vehicle", [TUG, STEERED])
def test_it_leaves_a_doorway_and_a_goal_by_the_shortest_way(solver, vehicle):
    scenario = fleet(two_rooms(), ((2, 2, 0), (12, 2, 0)), vehicle=vehicle)
    scenario = with_idle(scenario, (7, 4, 0), (12, 2, 1), (1, 7, 0), vehicle=vehicle)
    driven = metres_driven(scenario, solver=solver)
    assert 1 < driven["idle0"] < 4
    assert 0.5 < driven["idle1"] < 2
    assert driven["idle2"] == 0


def test_it_is_driven_round_only_if_the_detour_is_modest():
    for other_door, moves in (4, False), (28, True):
        site = rooms(
            14,
            30,
            (0, 0, 6, 30),
            (8, 0, 14, 30),
            (6, 1.5, 8, 2.5),
            (6, other_door, 8, other_door + 1),
        )
        driven = metres_driven(with_idle(fleet(site, ((2, 2, 0), (12, 2, 0))), (7, 2, 0)))
        assert (driven["idle0"] > 0) == moves


def test_a_row_of_idle_robots_clears_a_dead_end_as_far_as_is_needed():
    site = rooms(16, 8, (0, 0, 6, 8), (6, 3.5, 15, 4.5))
    scenario = with_idle(fleet(site, ((1, 1, 0), (11, 4, 0))), (7, 4, 0), (9, 4, 0), (13.5, 4, 0))
    driven = metres_driven(scenario)
    assert min(driven["idle0"], driven["idle1"]) > 1
    assert driven["idle2"] == 0


def test_an_idle_robot_makes_another_make_way():
    site = rooms(16, 8, (0, 0, 6, 8), (6, 3.5, 15, 4.5), (6, 0, 16, 2))
    scenario = fleet(site, ((14, 1, math.pi), (14, 4, 0)))
    driven = metres_driven(with_idle(scenario, (12, 4, math.pi), (8, 4, math.pi)))
    assert driven["idle0"] > 6
    assert driven["idle1"] > 2


def test_it_gives_up_a_passing_place_that_two_others_need():
    site = rooms(20, 8, (0, 1, 20, 2), (9.3, 2, 11.2, 3.2), (9.7, 3.2, 10.8, 8))
    scenario = fleet(site, ((2, 1.5, 0), (18, 1.5, 0)), ((19, 1.5, math.pi), (1, 1.5, math.pi)))
    assert metres_driven(with_idle(scenario, (10.25, 2.4, math.pi / 2)))["idle0"] > 0


def test_it_gets_out_of_the_way_of_a_reserved_robot():
    reserved = plan_fleet(fleet(FLOOR, ((2, 6, 0), (18, 6, 0)))).trajectories
    driven = metres_driven(with_idle(Scenario(FLOOR, []), (12, 6, 1), (12, 9, 0)), reserved)
    assert 0 < driven["idle0"] < 2
    assert driven["idle1"] == 0


def test_its_refuge_is_in_no_keep_out_zone_and_against_no_lane():
    scenario = with_idle(fleet(FLOOR, ((2, 6, 0), (12, 6, 0))), (12, 6, math.pi / 2))
    scenario.zones = [
        Zone(box(9, 7, 15, 12), keep_out=True),
        Zone(box(12.5, 0, 15, 7), direction=3.0),
    ]
    assert metres_driven(scenario)["idle0"] > 0


# Time may run out in any of the solver's stages.
@pytest.mark.parametrize("time_limit", [0.2, 0.3, 0.4, 0.5, 0.6, 0.8])
def test_one_that_cannot_leave_a_goal_is_named(time_limit):
    scenario = with_idle(
        fleet(rooms(5, 2, (0.5, 0.5, 3, 1.3)), ((1, 0.9, 0), (2.1, 0.9, 0))), (2.1, 0.9, 0)
    )
    # On a busy machine, the time can run out before the solver has met the idle robot.
    plans = (plan_fleet(scenario, time_limit=time_limit) for _ in range(5))
    plan = next(each for each in plans if each.robots_at_fault)
    assert plan.status in (Status.NO_PLAN, Status.TIMEOUT)
    assert "idle0" in plan.robots_at_fault


def test_the_plan_is_the_same_on_any_number_of_threads_and_passes_the_check():
    scenario = fleet(two_rooms(), ((2, 2, 0), (12, 2, 0)), ((12, 6, 3), (2, 6, 3)))
    scenario = with_idle(scenario, (7, 4, 0), (12, 2, 1), (2, 6, 0))
    one, three = (plan_fleet(scenario, clearance=0.1, threads=n) for n in (1, 3))
    assert same_plans(one, three)
    assert check_plan(scenario, one, clearance=0.1).valid


@pytest.mark.parametrize("pose", [(6, 6, 0), (8, 6, math.pi)])
def test_an_idle_robot_gets_away_from_a_reserved_one_that_is_close(pose):
    truck = dataclasses.replace(FORKLIFT, max_acceleration=0.4, steering_time=0.6)
    coming = plan_fleet(fleet(FLOOR, ((3, 6, 0), (18, 6, 0)), vehicle=truck), clearance=0.1)
    scenario = with_idle(Scenario(FLOOR, []), pose, vehicle=STEERED)
    assert 0 < max(metres_driven(scenario, coming.trajectories).values()) < 8


def test_a_departure_that_keeps_an_idle_robot_from_leaving_is_named():
    scenario = with_idle(fleet(FLOOR, ((13, 7, 0), (1, 2, 0))), (1, 2, 0))
    robots = [scenario.robots[0], dataclasses.replace(scenario.robots[1], departure=-2)]
    assert "departure of 2.000 m" in plan_fleet(Scenario(FLOOR, robots)).message
