"""Vehicles with a `tracking_margin` or an `arrival_tolerance` get that room in their plans."""

import dataclasses
import math
import random

import numpy as np
import pytest
import shapely.geometry

from carchase_planner import (
    Pose,
    Robot,
    Scenario,
    Status,
    load_plan,
    load_scenario,
    plan_fleet,
    save_plan,
    save_scenario,
)

from helpers.job_shifts import outline
from helpers.scenes import STEERED, rooms

HALL = rooms(16, 6, (0, 0, 16, 6))
KEYS = "tracking_margin", "arrival_tolerance"


def swap(vehicle):
    west, east = Pose(2, 3, 0), Pose(14, 3, 3.14)
    robots = [
        Robot("a", vehicle, west, Pose(12, 3, 0)),
        Robot("b", vehicle, east, Pose(4, 3, 3.14)),
    ]
    return Scenario(HALL, robots)


def least_gap(vehicle):
    a, b = plan_fleet(swap(vehicle)).trajectories

    def body(path, t):
        pose = (np.interp(t, path.t, each) for each in (path.x, path.y, np.unwrap(path.yaw)))
        return outline(vehicle, tuple(pose))

    return min(body(a, t).distance(body(b, t)) for t in np.arange(0, a.t[-1] + b.t[-1], 0.05))


@pytest.mark.parametrize("key", KEYS)
def test_robots_pass_each_other_with_both_margins_between_them(key):
    assert least_gap(STEERED) < 0.7
    assert least_gap(dataclasses.replace(STEERED, **{key: 0.4})) > 0.79


def test_a_door_that_fits_the_body_but_not_the_margin_is_no_way_through():
    door = (0, 3 - STEERED.width / 2 - 0.15, 16, 3 + STEERED.width / 2 + 0.15)
    floor = rooms(16, 6, (0, 0, 7, 6), (9, 0, 16, 6), door)
    for margin, fits in (0.05, True), (0.3, False):
        vehicle = dataclasses.replace(STEERED, tracking_margin=margin)
        robot = Robot("a", vehicle, Pose(2, 3, 0), Pose(13, 3, 0))
        assert plan_fleet(Scenario(floor, [robot]), time_limit=1).solved == fits


def test_scenarios_and_plans_keep_the_margins(tmp_path):
    vehicle = dataclasses.replace(STEERED, tracking_margin=0.3, arrival_tolerance=0.2)
    save_scenario(swap(vehicle), tmp_path / "site.yaml")
    save_plan(plan_fleet(swap(vehicle)), tmp_path / "plan.json")
    assert load_scenario(tmp_path / "site.yaml").robots[0].vehicle == vehicle
    assert load_plan(tmp_path / "plan.json").trajectories[0].vehicle == vehicle


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("value", [-0.1, float("nan")])
def test_a_bad_margin_is_refused_by_name(key, value):
    plan = plan_fleet(swap(dataclasses.replace(STEERED, **{key: value})))
    assert not plan.solved and key in plan.message


def test_a_robot_may_start_with_its_margin_in_a_wall_or_a_neighbour_but_not_its_body():
    vehicle = dataclasses.replace(STEERED, tracking_margin=0.4)
    lowest = outline(vehicle, (0, 0, math.pi / 4)).bounds[1]
    for gap, status in (0.06, Status.SOLVED), (-0.1, Status.START_BLOCKED):
        robot = Robot("a", vehicle, Pose(3, gap - lowest, math.pi / 4), Pose(12, 3, 0))
        assert plan_fleet(Scenario(HALL, [robot])).status is status
    behind = Robot("b", vehicle, Pose(4, 3, 0), Pose(1.5, 3, 0))
    ahead = Robot("a", vehicle, Pose(5.15, 3, math.pi / 4), Pose(12, 3, 0))
    assert plan_fleet(Scenario(HALL, [ahead, behind])).solved


def test_a_body_never_touches_a_wall_that_its_margin_starts_in():
    chance, room = random.Random(0), shapely.geometry.box(0, 0, 16, 6).exterior
    vehicle, solved = dataclasses.replace(STEERED, tracking_margin=0.5), 0
    for _ in range(60):
        yaw = chance.uniform(-math.pi, math.pi)
        left, low, _, _ = outline(vehicle, (0, 0, yaw)).bounds
        start = Pose(chance.uniform(0.03, 1) - left, chance.uniform(0.03, 0.2) - low, yaw)
        robot = Robot("a", vehicle, start, Pose(12, 3, 0))
        plan = plan_fleet(Scenario(HALL, [robot]), time_limit=0.3)
        assert "final check" not in plan.message
        for path in plan.trajectories:
            solved += 1
            poses = zip(path.x, path.y, path.yaw, strict=True)
            assert not any(outline(vehicle, pose).intersects(room) for pose in poses)
    assert solved > 30
