"""Random zones, masks and goal fields give a lawful plan or a true refusal."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import GridMap, Pose, Status, Zone, check_plan, plan_fleet
from carchase_planner.robots.planar import advance

from helpers.random_requests import SEEDS, SIDE, random_request
from helpers.rules_judge import assert_lawful, kept_out
from helpers.scenes import moved
from helpers.shapely_judge import footprints, shapely, walls


def random_zone(random):
    """A star, and so often concave."""
    count = int(random.choice([3, 4, 5, 9, 40]))
    bearings = (np.arange(count) + random.uniform(0, 0.4, count)) * math.tau / count
    rule = random.choice(["keep_out", "max_speed", "direction", "both"], p=[0.25, 0.35, 0.3, 0.1])
    radii = random.uniform(0.3, 1, count) * random.uniform(0.1, 2 if rule == "keep_out" else 6)
    corners = complex(*random.uniform(0, SIDE, 2)) + radii * np.exp(1j * bearings)
    direction = random.choice([0, math.pi / 2, random.uniform(-4, 4)])
    return Zone(
        [(each.real, each.imag) for each in corners.tolist()[:: random.choice([1, -1])]],
        keep_out=bool(rule == "keep_out"),
        max_speed=random.uniform(0.05, 1.5) * (rule in ("max_speed", "both")),
        direction=float(direction) if rule in ("direction", "both") else None,
    )


def random_mask(random, values, largest):
    resolution = float(random.choice([0.04, 0.1, 0.5]))
    side = round(10 / resolution)
    cells = np.zeros((side, side), np.int8)
    for value in random.choice(values, 4):
        row, column = random.integers(side, size=2)
        height, width = random.integers(1, 2 + largest / resolution, 2)
        cells[row : row + height, column : column + width] = value
    origin = Pose(*random.uniform(-1, 4, 2), random.choice([0, random.uniform(-0.5, 0.5)]))
    return GridMap(cells, resolution, origin)


def with_goal_fields(robot, random):
    def sometimes(chance, *values):
        return random.choice(values).item() if random.random() < chance else None

    vehicle = robot.vehicle
    if not vehicle.forward_only and random.random() < 0.1:
        vehicle = dataclasses.replace(vehicle, reverse_only=True)
    lengths = [each for each in (0.05, 0.7, 1.6, -0.05, -0.7) if vehicle.speed(np.sign(each))]
    return dataclasses.replace(
        robot,
        vehicle=vehicle,
        goal=None if random.random() < 0.25 else robot.goal,
        goal_heading=sometimes(0.35, "either", "any") or "exact",
        goal_tolerance=sometimes(0.4, 0.02, 0.3, 1.5) or 0.0,
        approach=sometimes(0.15, *lengths) or 0.0,
        departure=sometimes(0.15, *lengths) or 0.0,
    )


def ruled_request(seed):
    scenario, options = random_request(seed)
    random = np.random.default_rng([seed, 99])
    scenario.robots = [with_goal_fields(robot, random) for robot in scenario.robots]
    scenario.zones = [random_zone(random) for _ in range(random.integers(7))]
    if random.random() < 0.3:
        scenario.keepout_mask = random_mask(random, [100, 100, 99, -1], 1.5)
    if random.random() < 0.3:
        scenario.speed_mask = random_mask(random, [20, 50, 90, 100, -1], 5)
    # Most requests would be refused at once if keep-out areas lay anywhere.
    ends = [
        footprints(r.vehicle, end)[0] for r in scenario.robots for end in (r.start, r.goal) if end
    ]
    if random.random() < 0.9:
        scenario.zones = [
            zone
            for zone in scenario.zones
            if not (zone.keep_out and shapely.intersects(shapely.Polygon(zone.polygon), ends).any())
        ]
    options["preferred_clearance"] = float(random.choice([0, 0, 0.3, 1]))
    return scenario, options


def assert_truly_blocked(scenario, plan, clearance):
    robot = next(each for each in scenario.robots if each.name == plan.robots_at_fault[0])
    at_start = plan.status is Status.START_BLOCKED
    pose, metres = (robot.start, robot.departure) if at_start else (robot.goal, -robot.approach)
    swept = footprints(robot.vehicle, [pose, advance(pose, metres, 0.0)])
    hull = shapely.union_all(swept).convex_hull
    obstacles = shapely.union(walls(scenario.map), kept_out(scenario))
    assert obstacles.distance(hull) <= (clearance if metres else 0) + 1e-4, plan.message


def assert_lawful_or_refused(scenario, plan, options, reserved=()):
    if plan.solved:
        assert_lawful(
            scenario, plan, reserved, options["start_tolerance"], options["sample_spacing"]
        )
        rules = {name: options[name] for name in ("clearance", "start_tolerance")}
        assert check_plan(scenario, plan, reserved=reserved, **rules).faults == []
        assert plan.statistics.lower_bound <= plan.statistics.flowtime
    elif plan.status in (Status.START_BLOCKED, Status.GOAL_BLOCKED):
        assert_truly_blocked(scenario, plan, options["clearance"])
    else:
        assert plan.status not in (Status.INTERNAL_ERROR, Status.INVALID_REQUEST), plan.message


@pytest.mark.parametrize("seed", SEEDS)
def test_a_lawful_plan_or_a_true_refusal_wherever_the_scene_lies(seed):
    scenario, options = ruled_request(seed)
    if seed % 2 and isinstance(scenario.map, GridMap):
        scenario = moved(scenario, Pose(612_345.6, 5_432_109.8, seed * 0.7))
    assert_lawful_or_refused(scenario, plan_fleet(scenario, **options), options)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_half_of_a_fleet_can_be_planned_around_the_rest(seed):
    scenario, options = ruled_request(seed)
    whole = plan_fleet(scenario, **options)
    rest = dataclasses.replace(scenario, robots=scenario.robots[::2])
    reserved = whole.trajectories[1::2]
    plan = plan_fleet(rest, reserved=reserved, **options)
    assert_lawful_or_refused(rest, plan, options, reserved)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_way_that_was_driven_is_never_said_to_be_barred(seed):
    """One-way zones that a plan happens to obey cannot make its goal unreachable."""
    scenario, options = random_request(seed)
    scenario.robots = scenario.robots[:1]
    free = plan_fleet(scenario, **options)
    random = np.random.default_rng(seed)
    for _ in range(40 * free.solved):
        zone = Zone(random_zone(random).polygon, direction=random.uniform(-4, 4))
        if check_plan(
            dataclasses.replace(scenario, zones=[zone]), free, start_tolerance=0.05
        ).valid:
            scenario.zones.append(zone)
    plan = plan_fleet(scenario, **options)
    assert "one-way" not in plan.message
    assert_lawful_or_refused(scenario, plan, options)


def test_many_random_requests_are_solved():
    plans = [plan_fleet(scenario, **options) for scenario, options in map(ruled_request, range(30))]
    assert sum(plan.solved for plan in plans) >= 12
