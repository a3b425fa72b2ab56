"""Random sites, fleets and options give a valid plan or a true refusal.

CARCHASE_PROPERTY_ROUNDS sets how many seeds are tried.
"""

import contextlib
import dataclasses

import pytest

from carchase_planner import (
    GridMap,
    Plan,
    Pose,
    Status,
    check_plan,
    plan_fleet,
)

from helpers.random_requests import SEEDS, random_request
from helpers.reach_oracle import finds_a_way
from helpers.scenes import FLOOR, TRAIN, TUG, fleet, moved, two_rooms
from helpers.shapely_judge import assert_safe, footprints, shapely, walls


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
