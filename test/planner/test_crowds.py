"""Crowded sites, narrow aisles and dead ends."""

import dataclasses
import math
from random import Random

import numpy as np
import pytest

from carchase_planner import Pose, Scenario, Trajectory, Vehicle, check_plan, plan_fleet
from carchase_planner.benchmark import sites
from carchase_planner.benchmark.fleets import anywhere, between_slots

from helpers.scenes import FORKLIFT, LADEN, STEERED, fleet, rooms, same_plans, with_idle
from helpers.shapely_judge import assert_safe

LADEN_FORKLIFT = dataclasses.replace(FORKLIFT, max_acceleration=0.4)
SEDAN = Vehicle(3.7, 0.95, 1.85, 4.5, 2.5, 1.2, 1.0)
STACK = rooms(16, 8, (0, 0, 8, 8), (8, 3.45, 16, 4.55))


def solve(scenario, **options):
    plan = plan_fleet(scenario, clearance=0.1, time_limit=120, **options)
    assert_safe(scenario, plan)
    return plan


def cusps(plan):
    gears = (np.sign(each.velocity[each.velocity != 0]) for each in plan.trajectories)
    return sum(np.count_nonzero(np.diff(each)) for each in gears)


def flowtime_alone(scenario):
    alone = (Scenario(scenario.map, [robot]) for robot in scenario.robots)
    return sum(plan_fleet(each, clearance=0.1).statistics.flowtime for each in alone)


def reversed_stack(vehicle, count=5):
    places = [(9 + 1.4 * index, 4, 0) for index in range(count)]
    return fleet(STACK, *zip(places, places[::-1], strict=True), vehicle=vehicle)


CROWDS = {
    "aisles": lambda r: between_slots(sites.aisles(1.6, count=6), LADEN_FORKLIFT, 18, r),
    "wide aisles": lambda r: between_slots(sites.aisles(2.8, count=5), LADEN_FORKLIFT, 20, r),
    "dead ends": lambda r: between_slots(
        sites.aisles(1.6, dead_ends=True, count=7), LADEN_FORKLIFT, 14, r
    ),
    "car park": lambda r: between_slots(sites.car_park(SEDAN, 10, r, bays=7), SEDAN, 24, r),
    "yard": lambda r: anywhere(sites.yard(38, 12, r), Vehicle(), 40, r),
}


@pytest.mark.parametrize("name", CROWDS)
def test_a_crowd_is_solved_with_little_work_and_few_detours(name):
    scenario = CROWDS[name](Random(1))
    plan = solve(scenario)
    assert plan.statistics.low_level_expanded < 15_000 * len(scenario.robots)
    assert plan.statistics.flowtime < 4 * flowtime_alone(scenario)
    assert cusps(plan) < 5 * len(scenario.robots)


@pytest.mark.parametrize("vehicle", [LADEN, STEERED])
def test_robots_reverse_their_order_in_a_dead_end(vehicle):
    plan = solve(reversed_stack(vehicle))
    assert cusps(plan) <= 15
    assert plan.statistics.low_level_expanded < 100_000


def test_a_crowd_gets_the_same_plan_on_any_number_of_threads():
    scenario = CROWDS["dead ends"](Random(2))
    assert same_plans(solve(scenario, threads=1), solve(scenario, threads=3))


def test_an_idle_robot_stays_where_a_crowd_can_do_without_its_place():
    scenario = with_idle(reversed_stack(LADEN), (0.6, 0.6, 0))
    assert np.ptp(solve(scenario).trajectories[-1].x) == 0


@pytest.mark.parametrize("idle", [(8.6, 4, 0), (6.9, 4, 1.5)], ids=["in it", "at its mouth"])
def test_an_idle_robot_does_not_hold_up_a_dead_end(idle):
    places = [(10.2 + 1.5 * index, 4, math.pi) for index in range(4)]
    scenario = with_idle(fleet(STACK, *zip(places, places[::-1], strict=True), vehicle=LADEN), idle)
    assert solve(scenario).statistics.low_level_expanded < 100_000


def test_a_crowd_keeps_clear_of_a_reserved_robot():
    scenario = reversed_stack(LADEN)
    crossing = plan_fleet(fleet(STACK, ((7, 0.5, math.pi / 2), (7, 7, math.pi / 2))))
    reserved = [
        dataclasses.replace(crossing.trajectories[0], name="passing"),
        Trajectory.parked("parked", LADEN, Pose(5, 4, 0)),
    ]
    plan = plan_fleet(scenario, reserved=reserved, clearance=0.1, time_limit=120)
    assert plan.solved
    assert not check_plan(scenario, plan, clearance=0.1).faults
