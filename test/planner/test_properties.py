"""Random sites, fleets and options give a valid plan or a true refusal.

CARCHASE_PROPERTY_ROUNDS sets how many seeds are tried.
"""

import contextlib
import dataclasses
import math
import os

import numpy as np
import pytest

from carchase_planner import (
    DiscMap,
    GridMap,
    Plan,
    Pose,
    Robot,
    Scenario,
    Status,
    Vehicle,
    check_plan,
    plan_fleet,
)

from helpers.reach_oracle import finds_a_way
from helpers.scenes import FLOOR, TRAIN, TUG, fleet, moved, two_rooms
from helpers.shapely_judge import assert_safe, footprints, shapely, walls

SEEDS = range(int(os.environ.get("CARCHASE_PROPERTY_ROUNDS", 60)))
SIDE = 14.0


def random_site(random):
    if random.random() < 0.3:
        discs = random.uniform([0, 0, 0.05], [SIDE, SIDE, 1.2], (random.integers(12), 3))
        return DiscMap((SIDE, SIDE), [tuple(disc) for disc in discs.tolist()])
    resolution = float(random.choice([0.03, 0.05, 0.1, 0.25]))
    side = round(SIDE / resolution)
    cells = np.zeros((side, side), np.int8)
    for _ in range(random.integers(9)):
        row, column = random.integers(side, size=2)
        height, width = random.permutation(random.integers(1, [side // 2, side // 10]))
        cells[row : row + height, column : column + width] = random.choice([100, -1])
    return GridMap(cells, resolution)


def random_vehicle(random):
    def sometimes(chance, low, high):
        return random.uniform(low, high) * (random.random() < chance)

    return Vehicle(
        random.uniform(0.2, 1.3),
        sometimes(0.9, 0.02, 0.5),
        random.uniform(0.2, 0.9),
        random.choice([0.1, 0.5, 1, 2.5]) * random.uniform(0.7, 1.3),
        random.uniform(0.3, 3),
        sometimes(0.4, 0.2, 2),
        sometimes(0.4, 0.2, 3),
        bool(random.random() < 0.1),
    )


def slowed_for_bends(vehicle, random):
    steering_time = random.choice([0, 0.05, 0.6, 0.6, 3]) * random.uniform(0.5, 1.5)
    lateral = random.choice([0, 0, 0.1, 1]) * random.uniform(0.5, 1.5)
    return dataclasses.replace(
        vehicle, steering_time=steering_time, max_lateral_acceleration=lateral
    )


def random_pose(random, vehicle, obstacles, taken, overlap):
    """Free, and often as near to something as it can get; rarely anywhere at all."""

    def is_free(pose):
        footprint = footprints(vehicle, pose, overlap - 1e-3)[0]
        return (
            not obstacles.intersects(footprint) and not shapely.intersects(footprint, taken).any()
        )

    pose = np.array([-1.0, -1, 0])
    while pose[0] < 0 or not (is_free(pose) or random.random() < 0.005):
        pose = random.uniform([0, 0, -math.pi], [SIDE, SIDE, math.pi])
        if random.random() < 0.3:
            pose[2] = random.integers(4) * math.pi / 2
    if random.random() < 0.4 and not vehicle.forward_only:
        towards = taken[-1].centroid.coords[0] if taken else (0, 0)
        step = np.append(towards - pose[:2], 0) / 4
        for _ in range(14):
            pose, step = (pose + step, step) if is_free(pose + step) else (pose, step / 2)
    taken.append(footprints(vehicle, pose)[0])
    return Pose(*pose.tolist())


def random_request(seed):
    random = np.random.default_rng(seed)
    options = {
        "solver": str(random.choice(["auto", "auto", "lns", "cbs", "ecbs"])),
        "cache": str(random.choice(["off", "state", "paper", "context"])),
        "heuristic": str(random.choice(["hybrid", "hybrid", "exact"])),
        "batch_size": int(random.integers(4)),
        "threads": int(random.integers(1, 4)),
        "seed": seed,
        "clearance": float(random.choice([0, 0, 0.05, 0.2])),
        "start_tolerance": float(random.choice([0, 0, 0.05])),
        "sample_spacing": float(random.choice([0, 0, 0.3, 5])),
        "improve_time": float(random.choice([0, 0, 0.02])),
        "time_limit": 1.0,
    }
    site = random_site(random)
    obstacles, starts, goals, robots = walls(site), [], [], []
    for index in range(random.integers(1, 9)):
        vehicle = random_vehicle(random)
        if seed % 3:
            vehicle = slowed_for_bends(vehicle, np.random.default_rng([seed, index]))
        start = random_pose(random, vehicle, obstacles, starts, options["start_tolerance"] / 2)
        goal = random_pose(random, vehicle, obstacles, goals, 0)
        robots.append(Robot(f"r{index}", vehicle, start, goal))
    return Scenario(site, robots), options


def assert_true_refusal(scenario, plan, clearance):
    assert plan.message
    assert not plan.trajectories
    robots = [robot for robot in scenario.robots if robot.name in plan.robots_at_fault]
    end = "start" if "START" in plan.status.name else "goal"
    shapes = [footprints(robot.vehicle, getattr(robot, end))[0] for robot in robots]
    if plan.status in (Status.START_BLOCKED, Status.GOAL_BLOCKED):
        assert shapes
        assert shapely.intersects(walls(scenario.map), shapes).all()
    elif plan.status in (Status.STARTS_OVERLAP, Status.GOALS_OVERLAP):
        assert shapes
        assert all(shapely.intersects(shape, shapes).sum() > 1 for shape in shapes)
    elif plan.status is Status.GOAL_UNREACHABLE:
        # The status is about the first robot named. The others may only have been too hard.
        assert not finds_a_way(scenario.map, robots[0], clearance), plan.message
    else:
        assert plan.status in (Status.NO_PLAN, Status.TIMEOUT), plan.message


@pytest.mark.parametrize("vehicle", [TUG, TRAIN])
@pytest.mark.parametrize(
    ("site", "start", "clearance", "reachable"),
    [
        (FLOOR, (0.21, 6, 0), 0.2, True),
        (two_rooms(1.1), (2, 2, 1), 0.1, True),
        (two_rooms(1.1), (2, 2, 1), 0.26, False),
        (two_rooms(0.5), (2, 2, 1), 0.0, False),
    ],
)
def test_a_false_claim_of_no_way_is_caught(site, start, clearance, reachable, vehicle):
    scenario = fleet(site, (start, (11, 6, 2)), vehicle=vehicle)
    claim = Plan(Status.GOAL_UNREACHABLE, "no way", ["r0"])
    with pytest.raises(AssertionError) if reachable else contextlib.nullcontext():
        assert_true_refusal(scenario, claim, clearance)


def assert_valid_or_refused(scenario, plan, options, reserved=()):
    if not plan.solved:
        return assert_true_refusal(scenario, plan, options["clearance"])
    assert_safe(scenario, plan, reserved, options["start_tolerance"], options["sample_spacing"])
    rules = {name: options[name] for name in ("clearance", "start_tolerance")}
    assert check_plan(scenario, plan, reserved=reserved, **rules).faults == []
    assert plan.statistics.lower_bound <= plan.statistics.flowtime
    return None


@pytest.mark.parametrize("seed", SEEDS)
def test_a_valid_plan_or_a_true_refusal_wherever_the_scene_lies(seed):
    scenario, options = random_request(seed)
    plan = plan_fleet(scenario, **options)
    assert_valid_or_refused(scenario, plan, options)
    if isinstance(scenario.map, GridMap) and plan.status is not Status.TIMEOUT:
        far = moved(scenario, Pose(612_345.6, 5_432_109.8, seed * 0.7))
        other = plan_fleet(far, **options | {"time_limit": 5.0})
        assert_valid_or_refused(far, other, options)
        assert other.status is plan.status or options["solver"] in ("cbs", "ecbs")


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_half_of_a_fleet_can_be_planned_around_the_rest(seed):
    scenario, options = random_request(seed)
    whole = plan_fleet(scenario, start_time=100.0, **options)
    if not whole.solved or len(scenario.robots) < 2:
        return assert_valid_or_refused(scenario, whole, options)
    rest = dataclasses.replace(scenario, robots=scenario.robots[::2])
    reserved = whole.trajectories[1::2]
    for start_time in 100.0, 97.5:
        plan = plan_fleet(rest, reserved=reserved, start_time=start_time, **options)
        assert_valid_or_refused(rest, plan, options, reserved)
    return None


def test_most_random_requests_are_solved():
    plans = [
        plan_fleet(scenario, **options) for scenario, options in map(random_request, range(30))
    ]
    assert sum(plan.solved for plan in plans) >= 20
