"""The final check judges zones, masks and goal fields."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import GridMap, Plan, Pose, Status, Zone, check_plan

from helpers.handmade_plans import LEFT, STRAIGHT, trajectory
from helpers.scenes import FLOOR, TUG, asking, box, fleet


def faults_of(*moves, zones=(), robot=None, stated=None, samples=0, **site):
    """The robot starts at (5, 5, 0), and its goal is where it ends unless `robot` gives one."""
    path = trajectory("r0", (5, 5, 0), *moves, vehicle=TUG)
    if samples:
        t = np.linspace(0, path.t[-1], samples)
        x, y, yaw = path.poses_at(t).T
        path = dataclasses.replace(path, t=t, x=x, y=y, yaw=yaw, velocity=0 * t, curvature=0 * t)
    if stated is not None:
        path.speed_limit = np.full(len(path.t), stated)
    scenario = asking(fleet(FLOOR, (path.pose(0), path.pose(-1))), **robot or {})
    scenario = dataclasses.replace(scenario, zones=list(zones), **site)
    return " ".join(check_plan(scenario, Plan(Status.SOLVED, trajectories=[path])).faults)


def strip(value):
    return GridMap(np.full((100, 1), value, np.int8), 0.1, Pose(8, 0, 0))


@pytest.mark.parametrize("samples", [2, 20_001])
def test_no_density_of_samples_hides_a_thin_zone(samples):
    def across(**site):
        return faults_of((8, STRAIGHT), samples=samples, **site)

    thin = box(8, 0, 8.05, 10)
    assert "keep-out zone zones[0]" in across(zones=[Zone(thin, keep_out=True)])
    assert "too fast" in across(zones=[Zone(thin, max_speed=0.8)])
    assert "one-way" in across(zones=[Zone(thin, direction=2.0)])
    assert "keep-out mask" in across(keepout_mask=strip(100))
    assert "too fast" in across(speed_mask=strip(20))
    assert across(zones=[Zone(thin, max_speed=1.0, direction=math.pi / 2)]) == ""
    assert across(keepout_mask=strip(99), speed_mask=strip(100)) == ""


def test_keep_out_binds_the_body_and_the_others_the_rear_axle():
    beside = box(8, 5.1, 9, 7)
    assert "keep-out" in faults_of((8, STRAIGHT), zones=[Zone(beside, keep_out=True)])
    assert faults_of((8, STRAIGHT), zones=[Zone(beside, max_speed=0.1, direction=3.0)]) == ""


def test_a_direction_is_that_of_the_motion():
    lane = [Zone(box(0, 0, 10, 10), direction=math.pi)]
    assert faults_of((-2, STRAIGHT), zones=lane) == ""
    assert "one-way" in faults_of((-2, STRAIGHT), (0.05, STRAIGHT), zones=lane)


@pytest.mark.parametrize(("stated", "fault"), [(0.0, True), (0.95, True), (0.9, False)])
def test_a_stated_limit_must_not_exceed_the_sites(stated, fault):
    zones = [Zone(box(8, 0, 9, 10), max_speed=0.9)]
    assert ("speed_limit above" in faults_of((8, STRAIGHT), zones=zones, stated=stated)) == fault


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"goal": (8, 5, math.pi)}, "misses its goal"),
        ({"goal": (8, 5, math.pi), "goal_heading": "either"}, ""),
        ({"goal": (8, 5, 1), "goal_heading": "either"}, "misses its goal"),
        ({"goal": (8, 5, 1), "goal_heading": "any"}, ""),
        ({"goal": (8, 5.2, 0), "goal_heading": "any"}, "misses its goal"),
        ({"goal": (8, 5.2, 0), "goal_tolerance": 0.2}, ""),
        ({"goal": (8, 5.21, 0), "goal_tolerance": 0.2}, "misses its goal"),
        ({"goal": (8, 5, 0.05), "goal_tolerance": 0.2}, "misses its goal"),
        ({"goal": None}, ""),
        ({"approach": 3, "departure": 3}, ""),
        ({"approach": 3.05}, "approach"),
        ({"departure": -0.5}, "departure"),
        ({"vehicle": dataclasses.replace(TUG, reverse_only=True)}, "drives forwards"),
    ],
)
def test_the_fields_of_a_robot(fields, fault):
    found = faults_of((3, STRAIGHT), robot=fields)
    assert fault in found
    assert bool(found) == bool(fault)


def test_a_straight_has_no_bend_and_no_cusp():
    assert faults_of((1, LEFT), (1, STRAIGHT), robot={"approach": 1}) == ""
    assert "approach" in faults_of((1, LEFT), (0.98, STRAIGHT), robot={"approach": 1})
    moves = (0.5, STRAIGHT), (-0.1, STRAIGHT), (2, STRAIGHT)
    assert "departure" in faults_of(*moves, robot={"departure": 1})


def test_an_idle_robot_owes_its_departure_only_if_it_moves():
    idle = {"goal": None, "departure": -1}
    assert faults_of(1.0, robot=idle) == ""
    assert "departure" in faults_of((1, STRAIGHT), robot=idle)
