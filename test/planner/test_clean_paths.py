"""First plans steer and reverse little more than they must."""

import math

import numpy as np
import pytest

from carchase_planner import Scenario, Vehicle, plan_fleet

from helpers.scenes import LADEN, STEERED, TUG, fleet, rooms, shuffled_yard, two_rooms
from helpers.shapely_judge import assert_safe, cusps_of, steering_of

CAR = Vehicle(3.6, 0.9, 1.8, 4.5, 2.0, max_acceleration=1.0)


def manoeuvres(plan):
    return np.sum([(cusps_of(each), steering_of(each)[0].sum()) for each in plan.trajectories], 0)


@pytest.mark.parametrize("vehicle", [TUG, LADEN, STEERED])
def test_robots_wait_for_a_door_and_do_not_shuffle(vehicle):
    rows = (1.5, 4, 6.5)
    trips = [((1.5, y, 0), (11, y, 0)) for y in rows]
    trips += [((12.8, y, math.pi), (3.5, y, math.pi)) for y in rows]
    scenario = fleet(two_rooms(), *trips, vehicle=vehicle)
    plan = plan_fleet(scenario, clearance=0.1)
    assert_safe(scenario, plan)
    assert manoeuvres(plan)[0] <= 2


def test_traffic_adds_little_steering():
    scenarios = [shuffled_yard(60, seed) for seed in range(4)]
    alone = sum(
        manoeuvres(plan_fleet(Scenario(each.map, [robot])))
        for each in scenarios
        for robot in each.robots
    )
    cusps, steering = sum(manoeuvres(plan_fleet(each)) for each in scenarios)
    assert cusps <= alone[0] + 20
    assert steering < 2 * alone[1]


@pytest.mark.parametrize("penalty", [0.3, 10])
def test_a_car_turns_round_in_a_side_street_and_not_in_many_moves(penalty):
    street = rooms(44, 20, (0, 0, 44, 5.7), (28, 0, 34, 20), resolution=0.1)
    scenario = fleet(street, ((20, 1.6, 0), (10, 4.1, math.pi)), vehicle=CAR)
    plan = plan_fleet(scenario, clearance=0.1, direction_change_penalty=penalty)
    assert_safe(scenario, plan)
    assert manoeuvres(plan)[0] <= 2


def test_the_direction_change_penalty_trades_cusps_for_length():
    scenario = fleet(rooms(12, 12, (0, 0, 12, 12)), ((6, 6, 0), (6, 6.5, 0)))
    few, many = (plan_fleet(scenario, direction_change_penalty=each) for each in (10, 0))
    assert manoeuvres(few)[0] == 0 < manoeuvres(many)[0]


def test_a_slanting_aisle_is_driven_straight():
    x, y = np.meshgrid(*(np.arange(0.025, side, 0.05) for side in (30, 12)))
    site = rooms(30, 12)
    site.cells[abs(y - 1.5 - 0.3 * x) < 0.7] = 0
    site.cells[(x < 3.5) & (y < 4) | (x > 26.5) & (y > 8)] = 0
    plan = plan_fleet(fleet(site, ((1, 1, 0), (28.8, 11, 1.0))), clearance=0.1)
    assert abs(plan.trajectories[0].steps()[1]).sum() < 2.2
