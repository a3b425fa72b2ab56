"""Acceleration limits, reserved robots and the passing order."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

from carchase_planner import PassingOrder, Pose, Scenario, Status, Trajectory, plan_fleet

from helpers.scenes import FLOOR, FORKLIFT, LADEN, TUG, crossing, fleet, shuffled_yard, two_rooms
from helpers.shapely_judge import HAIR, assert_safe, footprints, shapely


@pytest.mark.parametrize(("metres", "seconds"), [(10, 12), (2, 4), (0.5, 2)])
def test_a_straight_drive_is_as_fast_as_the_limits_allow(metres, seconds):
    scenario = fleet(FLOOR, ((2, 2, 0), (2 + metres, 2, 0)), vehicle=LADEN)
    plan = plan_fleet(scenario)
    assert_safe(scenario, plan)
    assert plan.statistics.flowtime == pytest.approx(seconds)
    assert plan.statistics.lower_bound == pytest.approx(seconds)


@pytest.mark.parametrize("solver", ["auto", "ecbs"])
def test_a_laden_fleet_is_safe_and_seldom_stops(solver):
    heavy = dataclasses.replace(FORKLIFT, max_acceleration=0.4)
    scenario = shuffled_yard(16, 1, (LADEN, heavy, TUG), pitch=4)
    plan = plan_fleet(scenario, solver=solver)
    assert_safe(scenario, plan)
    light = plan_fleet(shuffled_yard(16, 1, (TUG, FORKLIFT, TUG), pitch=4), solver=solver)
    assert plan.statistics.flowtime < 1.5 * light.statistics.flowtime
    stops = [np.diff((each.velocity == 0).astype(int)).clip(0).sum() for each in plan.trajectories]
    assert np.mean(stops) < 3


@pytest.mark.parametrize("vehicle", [TUG, LADEN])
@pytest.mark.parametrize("offset", [-3.0, -0.5, 0.0, 0.5, 3.0])
def test_robots_under_way_are_avoided_on_a_common_clock(vehicle, offset):
    first, *others = crossing(4, vehicle).robots
    site = crossing(4).map
    reserved = plan_fleet(Scenario(site, [first]), start_time=1.7e9).trajectories
    scenario = Scenario(site, others)
    plan = plan_fleet(scenario, reserved=reserved, start_time=1.7e9 + offset)
    assert_safe(scenario, plan, reserved)
    assert {each.start_time for each in plan.trajectories} == {1.7e9 + offset}
    assert plan.passing_order.robots == ["r1", "r2", "r3", "r0"]


def test_a_reserved_robot_with_two_samples_sweeps_all_between():
    t, x, y, zeros = np.array([[0.0, 16], [2, 18], [6, 6], [0, 0]])
    reserved = [Trajectory("other", t, x, y, zeros, zeros, zeros, TUG)]
    scenario = fleet(FLOOR, ((7, 1, math.pi / 2), (7, 11, math.pi / 2)))
    plan = plan_fleet(scenario, reserved=reserved)
    assert_safe(scenario, plan, reserved)
    assert plan.statistics.flowtime > 10


@pytest.mark.parametrize(
    ("pose", "status"),
    [((1.2, 1, 0), "STARTS_OVERLAP"), ((12, 2.3, 0), "GOALS_OVERLAP"), ((7, 4, 0), "NO_PLAN")],
)
def test_a_parked_robot_in_the_way_is_named(pose, status):
    parked = Trajectory.parked("idle", TUG, Pose(*pose))
    plan = plan_fleet(fleet(two_rooms(), ((1, 1, 0), (12, 2, 0))), reserved=[parked], time_limit=60)
    assert (plan.status, plan.robots_at_fault) == (Status[status], ["r0", "idle"])


def least_gap_when_delayed(trajectories, order, seed):
    """Moves robots at random, each as far as the order lets it. All must get to their goals."""
    random = np.random.default_rng(seed)
    distances = [each.distances() for each in trajectories]
    ends = np.array([each[-1] for each in distances])
    driven, history = np.zeros(len(ends)), []
    eagerness = random.random(len(ends)) ** 3 + 0.05
    while (driven < ends).any():
        unmet = driven[order.leader] < order.leader_distance - 1e-6
        limits = ends.copy()
        np.minimum.at(limits, order.follower[unmet], order.follower_distance[unmet])
        assert (limits > driven).any(), "deadlock"
        driven = np.minimum(limits, driven + 0.2 * (random.random(len(ends)) < eagerness))
        history.append(driven)
    shapes = [
        footprints(each.vehicle, each.poses_at(np.interp(metres, along, each.t)), HAIR)
        for each, along, metres in zip(trajectories, distances, np.transpose(history), strict=True)
    ]
    return min(shapely.distance(a, b).min() for a, b in itertools.combinations(shapes, 2))


@pytest.mark.parametrize(("vehicle", "clearance"), [(TUG, 0), (LADEN, 0.1)])
def test_keeping_the_order_is_safe_under_any_delay(vehicle, clearance):
    scenario = shuffled_yard(10, 5, (vehicle,), pitch=2.6)
    early = plan_fleet(Scenario(scenario.map, scenario.robots[:1]), clearance=clearance)
    late = Scenario(scenario.map, scenario.robots[1:])
    plan = plan_fleet(late, reserved=early.trajectories, clearance=clearance)
    everyone = plan.trajectories + early.trajectories
    assert len(everyone) - 1 in (*plan.passing_order.leader, *plan.passing_order.follower)
    for seed in range(3):
        assert least_gap_when_delayed(everyone, plan.passing_order, seed) > clearance
    assert min(least_gap_when_delayed(everyone, PassingOrder(), seed) for seed in range(3)) == 0


def test_a_speed_limit_that_cannot_be_reached_does_no_harm():
    slow, fast = (plan_fleet(crossing(4, dataclasses.replace(LADEN, max_speed=v))) for v in (2, 30))
    assert_safe(crossing(4, dataclasses.replace(LADEN, max_speed=30)), fast)
    assert fast.statistics.flowtime < 1.25 * slow.statistics.flowtime


def test_reserved_robots_may_come_from_a_generator():
    parked = (Trajectory.parked(name, TUG, Pose(12, 2, 0)) for name in ["idle"])
    plan = plan_fleet(fleet(FLOOR, ((1, 1, 0), (12, 2, 0))), reserved=parked)
    assert plan.status is Status.GOALS_OVERLAP


def test_a_reserved_robot_on_another_clock_is_refused():
    reserved = plan_fleet(fleet(FLOOR, ((1, 1, 0), (5, 1, 0))), start_time=1.7e9).trajectories
    reserved[0].name = "other"
    plan = plan_fleet(fleet(FLOOR, ((1, 5, 0), (5, 5, 0))), reserved=reserved)
    assert (plan.status, plan.robots_at_fault) == (Status.INVALID_REQUEST, ["other"])


@pytest.mark.parametrize("vehicle", [TUG, LADEN])
@pytest.mark.parametrize("goal", [(5, 5, 1e-7), (5, 5, -2e-7), (5, 5 + 1e-9, 0), (7, 5, 1e-5)])
def test_the_lower_bound_holds_for_vanishing_moves(goal, vehicle):
    figures = plan_fleet(fleet(FLOOR, ((5, 5, 0), goal), vehicle=vehicle)).statistics
    assert figures.flowtime - 0.01 < figures.lower_bound <= figures.flowtime
