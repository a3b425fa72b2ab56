"""The final check judges the passing order from the samples alone."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

from carchase_planner import DiscMap, PassingOrder, Plan, Scenario, Status, check_plan, plan_fleet
from carchase_planner.formats.plans.parts import trajectory_from

from helpers.scenes import FLOOR, FORKLIFT, LADEN, TUG, crossing, fleet, shuffled_yard
from helpers.shapely_judge import footprints, shapely

NORTH = math.pi / 2


def line(name, start, metres, delay):
    x, y, yaw = start
    along = np.array([0, 0, metres], float)
    t = np.array([0, delay + 0.001, delay + 0.001 + metres])
    x, y = x + along * math.cos(yaw), y + along * math.sin(yaw)
    made = trajectory_from(name, {"t": t, "x": x, "y": y, "yaw": np.full(3, float(yaw))})
    return dataclasses.replace(made, vehicle=TUG)


def order_of(robots, *rules):
    """Each rule is (leader, its distance, follower, its distance)."""
    a, passed, b, held = np.reshape(rules, (-1, 4)).T
    return PassingOrder(list(robots), a.astype(np.uint32), passed, b.astype(np.uint32), held)


def faults(drives, order, reserved=(), **options):
    ends = [each.poses_at([0, each.t[-1]]).tolist() for each in drives]
    plan = Plan(Status.SOLVED, trajectories=list(drives), passing_order=order)
    return " ".join(check_plan(fleet(FLOOR, *ends), plan, reserved=reserved, **options).faults)


# r0 has left the lane of r1 after 5.5 m, and r1 enters that of r0 after 4 m.
CROSS = line("r0", (2, 6, 0), 10, 0), line("r1", (7, 1, NORTH), 10, 5)
BOTH = "r0", "r1"


def test_a_rule_must_cover_all_of_the_shared_space():
    assert faults(CROSS, PassingOrder()) == ""
    assert faults(CROSS, order_of(BOTH, (0, 5.5, 1, 4))) == ""
    assert faults(CROSS, order_of(BOTH[::-1], (1, 10, 0, 0))) == ""
    for rules in [], [(0, 5.49, 1, 4)], [(0, 5.5, 1, 4.01)], [(1, 5.5, 0, 4)]:
        assert "lacks a rule that keeps r1" in faults(CROSS, order_of(BOTH, *rules))


def test_the_order_keeps_the_clearance_too():
    assert "lacks" in faults(CROSS, order_of(BOTH, (0, 5.5, 1, 4)), clearance=0.1)
    assert faults(CROSS, order_of(BOTH, (0, 5.6, 1, 3.9)), clearance=0.1) == ""


def test_starts_and_goals_are_shared_space():
    for first, rule in ((7, 6, 0), 5), ((2, 6, 0), 10):
        drives = line("r0", first, rule, 0), line("r1", (7, 1, NORTH), 5, 5)
        assert "lacks" in faults(drives, order_of(BOTH))
        assert faults(drives, order_of(BOTH, (0, rule, 1, 4))) == ""


def test_rules_follow_through_planned_robots_but_not_through_reserved_ones():
    third = line("r2", (15, 1, NORTH), 5, 6)
    names, rules = (*BOTH, "r2"), [(0, 5.5, 2, 1), (2, 2, 1, 0)]
    assert faults([*CROSS, third], order_of(names, *rules)) == ""
    assert "lacks" in faults([*CROSS, third], order_of(names, rules[0], (2, 1, 1, 0)))
    assert "lacks" in faults(CROSS, order_of(names, *rules), [third])


def test_endless_waits_are_found():
    rule = 0, 5.5, 1, 4
    assert "cycle, in which r0 and r1 would" in faults(CROSS, order_of(BOTH, rule, (1, 4.1, 0, 5)))
    assert faults(CROSS, order_of(BOTH, rule, (1, 4, 0, 5))) == ""
    assert "r0 drives only 10.000 m" in faults(CROSS, order_of(BOTH, (0, 10.1, 1, 4)))
    three = *CROSS, line("r2", (15, 1, NORTH), 5, 6)
    assert "cycle" in faults(three, order_of((*BOTH, "r2"), rule, (1, 5, 2, 1), (2, 2, 0, 1)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"robots": ["r0", "r0"]}, "more than once"),
        ({"robots": ["r0", "other"]}, "does not list r1"),
        ({"robots": []}, "no index"),
        ({"leader": np.array([2])}, "no index"),
        ({"leader": np.array([1])}, "wait for itself"),
        ({"follower": np.array([1, 1])}, "one number for each rule"),
        ({"leader_distance": np.array([math.nan])}, "not finite"),
        ({"follower_distance": np.array([-1.0])}, "negative"),
    ],
)
def test_a_malformed_order_is_a_fault(change, words):
    assert words in faults(CROSS, dataclasses.replace(order_of(BOTH, (0, 5.5, 1, 4)), **change))


def test_reserved_robots_count_if_the_order_lists_them():
    scenario = fleet(FLOOR, ((2, 6, 0), (12, 6, 0)))
    plan = plan_fleet(scenario, reserved=[line("other", (7, 1, NORTH), 10, 0)], clearance=0.1)
    assert check_plan(scenario, plan, clearance=0.1).valid
    plan.passing_order = PassingOrder(["r0", "other"])
    assert check_plan(scenario, plan).robots_at_fault == ["r0", "other"]
    plan.passing_order = PassingOrder(["r0"])
    assert check_plan(scenario, plan).valid


def overlaps(plan):
    """For each pair, the distances at which its footprints overlap, every 2 cm."""
    places = []
    for each in plan.trajectories:
        driven = np.arange(0, each.distances()[-1], 0.02)
        poses = each.poses_at(np.interp(driven, each.distances(), each.t))
        places.append((driven, footprints(each.vehicle, poses, 0.002)))
    found = {}
    for a, b in itertools.combinations(range(len(places)), 2):
        i, j = shapely.STRtree(places[b][1]).query(places[a][1], "intersects")
        found[a, b] = places[a][0][i], places[b][0][j]
    return found


def farthest(rules, robot, stuck, at):
    """How far a robot gets while another is stuck at each of the distances `at`."""
    reach = {stuck: at}
    for _ in rules:
        before = dict(reach)
        for leader, passed, follower, held in rules:
            limit = np.where(reach.get(leader, np.inf) < passed - 1e-6, held, np.inf)
            reach[follower] = np.minimum(reach.get(follower, np.inf), limit)
        if all(np.array_equal(before.get(key), value) for key, value in reach.items()):
            break
    return reach.get(robot, np.inf)


@pytest.mark.parametrize("scenario", [crossing(4, LADEN), shuffled_yard(5, 3, (TUG, FORKLIFT))])
def test_dropping_a_rule_is_a_fault_whenever_late_robots_could_touch(scenario):
    plan = plan_fleet(scenario)
    order, shared = plan.passing_order, overlaps(plan)
    assert check_plan(scenario, plan).valid
    columns = order.leader, order.leader_distance, order.follower, order.follower_distance
    rules = list(zip(*(each.tolist() for each in columns), strict=True))
    unsafe = 0
    for index in range(len(rules)):
        rest = rules[:index] + rules[index + 1 :]
        if any(
            ((of_b < farthest(rest, b, a, of_a)) & (of_a < farthest(rest, a, b, of_b))).any()
            for (a, b), (of_a, of_b) in shared.items()
        ):
            unsafe += 1
            plan.passing_order = order_of(order.robots, *rest)
            assert "lacks a rule" in " ".join(check_plan(scenario, plan).faults)
    assert unsafe >= 5


def test_a_large_fleet_is_judged_as_strictly_as_a_small_one():
    """From 100 robots on, the map is judged tile by tile."""
    small = shuffled_yard(14, 1)
    parked = [((60 + 2 * (i % 10), 2 + 2 * (i // 10), 0),) * 2 for i in range(100)]
    large = fleet(DiscMap((90, 40)), *((each.start, each.goal) for each in small.robots), *parked)
    small = Scenario(large.map, large.robots[:14])
    plan = plan_fleet(large)
    order = plan.passing_order
    columns = order.leader, order.leader_distance, order.follower, order.follower_distance
    rules = list(zip(*(each.tolist() for each in columns), strict=True))
    assert check_plan(large, plan).valid
    unsafe = 0
    for index in range(0, len(rules), 3):
        rest = rules[:index] + rules[index + 1 :]
        plan.passing_order = order_of(order.robots, *rest)
        few = dataclasses.replace(
            plan,
            trajectories=plan.trajectories[:14],
            passing_order=order_of(order.robots[:14], *rest),
        )
        expected = check_plan(small, few).faults
        assert check_plan(large, plan).faults == expected
        unsafe += bool(expected)
    assert unsafe >= 5
