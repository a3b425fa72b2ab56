"""Small requests for the tests of the planner node."""

import math

import numpy as np

from carchase.srv import PlanFleet
from carchase_planner import GridMap, Pose, Robot, Scenario, Trajectory
from carchase_planner.demo import demo_scenario
from carchase_planner.ros.client import make_request
from carchase_planner.ros.conversion import plan_from_message

from helpers.scenes import TUG

FLOOR = GridMap(np.zeros((100, 120), np.int8), 0.1)
WALLED = GridMap(np.full((100, 120), 100, np.int8), 0.1)
EAST = Robot("east", TUG, Pose(2, 5, 0), Pose(10, 5, 0))
NORTH = Robot("north", TUG, Pose(6, 1, math.pi / 2), Pose(6, 9, math.pi / 2))
CROSSING = Scenario(FLOOR, [EAST, NORTH])


def north_under_way(start_time):
    """It reaches the middle of the floor just when `EAST` would, if both start together."""
    t = np.linspace(0, 8, 81)
    one = np.ones_like(t)
    return Trajectory("north", t, 6 * one, 1 + t, one * math.pi / 2, one, 0 * one, TUG, start_time)


def long_request(seconds=60.0, **fields):
    return make_request(demo_scenario(), time_limit=seconds + 10, improve_time=seconds, **fields)


def send(probe, request):
    return probe.send(PlanFleet, "plan_fleet", request)


def ask(probe, request):
    return plan_from_message(probe.result(send(probe, request)).plan)
