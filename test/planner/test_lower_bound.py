"""`lower_bound` knows the map, and is below the best that can be driven."""

import dataclasses
import math
from random import Random

import pytest

from carchase_planner import DiscMap, Pose, Scenario, Vehicle, plan_fleet
from carchase_planner.benchmark import sites
from carchase_planner.benchmark.fleets import anywhere, between_slots

from helpers.scenes import TUG, asking, fleet, moved, rooms

NIMBLE = Vehicle(0.1, 0.1, 0.2, 0.02, 1.0)
QUICKEST = {"heuristic_weight": 1, "reverse_penalty": 1, "turn_penalty": 1}


def zigzag(walls):
    """Corridors 1 m wide and 9 m long, joined at alternate ends."""
    corridors = [(0, 1.2 * row, 9, 1.2 * row + 1) for row in range(walls + 1)]
    doors = [
        (8 * (row % 2 == 0), 1.2 * row, 8 * (row % 2 == 0) + 1, 1.2 * row + 2)
        for row in range(walls)
    ]
    return rooms(9, 1.2 * walls + 1, *corridors, *doors)


@pytest.mark.parametrize("walls", [1, 3, 7])
@pytest.mark.parametrize("heading", ["exact", "any"])
def test_it_follows_a_zigzag_closely_from_below(walls, heading):
    trip = (1, 0.5, 0), (1, 1.2 * walls + 0.5, math.pi)
    scenario = asking(fleet(zigzag(walls), trip, vehicle=NIMBLE), goal_heading=heading)
    # A point that touches every corner drives at least this far.
    taut = 7 * (walls + 1)
    figures = plan_fleet(scenario).statistics
    assert 0.85 * taut < figures.lower_bound < figures.flowtime < 1.15 * taut


@pytest.mark.parametrize("clearance", [0, 0.1])
@pytest.mark.parametrize("seed", range(3))
def test_no_known_plan_is_below_it(seed, clearance):
    chance = Random(seed)
    aisles = between_slots(sites.aisles(1.6, count=4), TUG, 6, chance)
    askew = moved(anywhere(zigzag(3), NIMBLE, 3, chance), Pose(3, -2, 0.4))
    for scenario in (aisles, askew, anywhere(sites.yard(20, 45, chance), TUG, 6, chance)):
        for robot in scenario.robots:
            alone = Scenario(scenario.map, [robot])
            plans = [plan_fleet(alone, clearance=clearance, **each) for each in ({}, QUICKEST)]
            known = [each.statistics for each in plans if each.solved]
            assert all(a.lower_bound <= b.flowtime + 1e-9 for a in known for b in known)


def test_in_aisles_it_is_most_of_the_robots_own_times():
    scenario = between_slots(sites.aisles(1.6), TUG, 10, Random(0))
    alone = [plan_fleet(Scenario(scenario.map, [each])).statistics for each in scenario.robots]
    assert plan_fleet(scenario).statistics.lower_bound > 0.75 * sum(a.flowtime for a in alone)


@pytest.mark.parametrize("car", [Vehicle(), Vehicle(3.7, 0.95, 1.85, 4.5), Vehicle(2.5, 0.3, 2.0)])
def test_there_is_no_way_round_the_end_of_a_wall_at_the_edge_of_the_map(car):
    """Even where only the rear axle must stay on the map."""
    site = DiscMap((60, 60), [(x, 30, 0.5) for x in range(45)], whole_body_inside=False)
    figures = plan_fleet(fleet(site, ((5, 22, 0), (5, 38, 0)), vehicle=car)).statistics
    assert 65 / car.max_speed < figures.lower_bound < figures.flowtime
    assert figures.low_level_expanded < 5000


def test_a_goal_tolerance_lowers_it():
    scenario = fleet(zigzag(1), ((1, 0.5, 0), (1, 1.7, math.pi)), vehicle=NIMBLE)
    robot = dataclasses.replace(scenario.robots[0], goal_tolerance=1.5)
    assert plan_fleet(Scenario(scenario.map, [robot])).statistics.lower_bound == 0
