"""Keep-out areas, speed limits and one-way lanes."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import GridMap, Planner, Pose, Status, Zone, plan_fleet

from helpers.rules_judge import assert_lawful, inside, kept_out, most_of_the_limits, probes
from helpers.scenes import FLOOR, LADEN, STEERED, TUG, box, fleet, moved, rooms, same_plans
from helpers.shapely_judge import footprints, shapely

SOLVERS = ["auto", "cbs", "ecbs"]
ACROSS = [((2, y, 0), (18, y, 0)) for y in (4, 6, 8)]
RING = rooms(20, 12, (0, 0, 5, 12), (15, 0, 20, 12), (5, 0, 15, 2), (5, 10, 15, 12))


def zoned(*zones, site=FLOOR, trips=ACROSS, vehicle=STEERED, **fields):
    return dataclasses.replace(fleet(site, *trips, vehicle=vehicle), zones=list(zones), **fields)


def solved(scenario, **options):
    plan = plan_fleet(scenario, **{"clearance": 0.1} | options)
    assert_lawful(scenario, plan)
    return plan


def band(value):
    """A mask with its own origin and cells, which covers x from 8 to 10."""
    cells = np.zeros((80, 20), np.int8)
    cells[:, 5:15] = value
    return GridMap(cells, 0.2, Pose(7, -2, 0))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_concave_keep_out_zone_is_an_obstacle_with_clearance(solver):
    scenario = zoned(Zone([(8, 3), (12, 3), (12, 9), (8, 9), (11, 6)], keep_out=True))
    for each in solved(scenario, solver=solver).trajectories:
        gaps = shapely.distance(footprints(STEERED, probes(each)[0]), kept_out(scenario))
        assert gaps.min() > 0.099


def test_the_bay_of_a_concave_zone_is_free():
    bay = Zone([(8, 3), (12, 3), (12, 9), (8, 9), (8, 7), (11, 7), (11, 5), (8, 5)], keep_out=True)
    solved(zoned(bay, trips=[((2, 2, 0), (9.5, 6, 0))]))


def test_refusals_name_the_keep_out_area():
    far, wide = Zone(box(0, 0, 1, 1), True), Zone(box(14, -5, 30, 20), True)
    plan = plan_fleet(zoned(far, wide))
    assert plan.status is Status.GOAL_BLOCKED
    assert "r0 is in the keep-out zone zones[1]" in plan.message
    plan = plan_fleet(zoned(trips=[((9, 5, 0), (2, 2, 0))], keepout_mask=band(100)))
    assert plan.status is Status.START_BLOCKED
    assert "the keep-out mask" in plan.message
    plan = plan_fleet(zoned(keepout_mask=band(100)))
    assert plan.status is Status.GOAL_UNREACHABLE
    assert "keep-out areas are in the way" in plan.message


@pytest.mark.parametrize(
    ("key", "value"), [("keepout", 99), ("keepout", -1), ("speed", 100), ("speed", -1)]
)
def test_cells_that_mean_nothing_in_nav2_change_nothing(key, value):
    assert same_plans(solved(zoned(**{f"{key}_mask": band(value)})), solved(zoned()))


@pytest.mark.parametrize("vehicle", [TUG, LADEN, STEERED])
@pytest.mark.parametrize("solver", SOLVERS)
def test_robots_slow_down_for_a_walkway_and_drive_round_a_slower_patch(vehicle, solver):
    patch = box(9, 3.5, 14, 8.5)
    scenario = zoned(
        Zone(box(5, 0, 6.5, 12), max_speed=0.4), Zone(patch, max_speed=0.1), vehicle=vehicle
    )
    for each in solved(scenario, solver=solver).trajectories:
        poses, speed = probes(each)
        assert not inside(shapely.Polygon(patch), poses).any()
        assert most_of_the_limits(scenario, each) == pytest.approx(1)
        assert speed[poses[:, 0] > 7.5].max() == pytest.approx(1)
        assert set(each.speed_limit.tolist()) == {0, 0.4}


@pytest.mark.parametrize("vehicle", [TUG, STEERED])
@pytest.mark.parametrize(("limit", "crosses"), [(0.3, False), (0.5, False), (0.95, True)])
def test_the_faster_of_through_and_round_is_taken(vehicle, limit, crosses):
    patch = box(8, 4.5, 12, 7.5)
    scenario = zoned(Zone(patch, max_speed=limit), trips=ACROSS[1:2], vehicle=vehicle)
    poses = probes(solved(scenario).trajectories[0])[0]
    assert inside(shapely.Polygon(patch), poses).any() == crosses


def test_a_limit_holds_within_the_clearance_of_a_zone_and_hardly_beyond():
    scenario = zoned(Zone(box(8, -1, 10, 13), max_speed=0.25), trips=ACROSS[1:2], vehicle=TUG)
    poses, speed = probes(solved(scenario).trajectories[0])
    slow = poses[speed < 0.3, 0]
    assert 7.83 < slow.min() < 7.91
    assert 10.09 < slow.max() < 10.17


def test_of_overlapping_limits_the_lowest_holds_and_the_masks_is_a_share_of_max_speed():
    fast = dataclasses.replace(TUG, max_speed=2.0)
    zones = Zone(box(6, -1, 9, 13), max_speed=0.8), Zone(box(9.5, -1, 12, 13), max_speed=0.2)
    scenario = zoned(*zones, trips=ACROSS[1:2], vehicle=fast, speed_mask=band(75))
    poses, speed = probes(solved(scenario).trajectories[0])
    at = [speed[abs(poses[:, 0] - x).argmin()] for x in (4, 7, 8.5, 9.8, 14)]
    assert at == pytest.approx([2, 0.8, 0.5, 0.2, 2])


def test_a_fleet_may_start_and_end_in_a_slow_zone():
    trips = [((2, 4, 0), (6, 4, math.pi)), ((6, 5, math.pi), (2, 6, 1))]
    solved(zoned(Zone(box(-1, -1, 21, 13), max_speed=0.2), trips=trips))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("turn", [0, 0.7])
def test_robots_take_the_lane_that_leads_their_way(solver, turn):
    lanes = Zone(box(5, 0, 15, 2), direction=0.0), Zone(box(5, 10, 15, 12), direction=3.1416)
    trips = [((2, 10.5, 0), (18, 11, 0)), ((18, 1.5, math.pi), (2, 1, math.pi))]
    plan = solved(moved(zoned(*lanes, site=RING, trips=trips), Pose(0, 0, turn)), solver=solver)
    assert min(each.distances()[-1] for each in plan.trajectories) > 28


def test_a_lane_may_be_crossed_at_right_angles_and_followed_in_reverse():
    lane = Zone(box(8, -1, 10, 13), direction=-1.5708)
    assert solved(zoned(lane)).statistics.length == pytest.approx(48, abs=0.01)
    down = solved(zoned(lane, trips=[((9, 8, 1.5708), (9, 6, 1.5708))]))
    assert down.statistics.reverse_length == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("thickness", [0.5, 3])
@pytest.mark.parametrize("direction", [math.pi, 2.6])
def test_a_goal_against_the_only_lane_is_unreachable(thickness, direction):
    corridor = rooms(20, 12, (0, 0, 5, 12), (15, 0, 20, 12), (5, 5.4, 15, 6.6))
    zone = Zone(
        box(8, 5.4, 8 + thickness * (1 if direction == math.pi else 2.3), 6.6), direction=direction
    )
    plan = plan_fleet(zoned(zone, site=corridor), clearance=0.1)
    assert plan.status is Status.GOAL_UNREACHABLE
    assert "one-way" in plan.message


def test_a_planner_notices_that_the_rules_have_changed():
    planner, mask = Planner(), band(0)
    assert planner.plan(zoned(keepout_mask=mask)).solved
    mask.cells[:, 7] = 100
    assert not planner.plan(zoned(keepout_mask=mask)).solved
    assert planner.plan(zoned()).solved
    assert not planner.plan(zoned(Zone(box(8, -1, 9, 13), keep_out=True))).solved


def test_threads_do_not_change_a_plan_under_rules():
    scenario = zoned(Zone(box(8, 3, 12, 7), max_speed=0.3), Zone(box(14, 0, 16, 12), direction=0.3))
    one, three = (solved(scenario, threads=n, preferred_clearance=0.4) for n in (1, 3))
    assert same_plans(one, three)


def circle(count):
    return [
        (10 + math.cos(n * math.tau / count), 10 + math.sin(n * math.tau / count))
        for n in range(count)
    ]


@pytest.mark.parametrize(
    ("zone", "cause"),
    [
        (Zone([(0, 0), (2, 2), (2, 0), (0, 2)], True), "crosses"),
        (Zone([(0, 0), (4, 0), (4, 2), (2, 0), (0, 2)], True), "touches"),
        (Zone([(0, 0), (4, 0), (2, 0), (2, 2)], True), "touches"),
        (Zone([(0, 0), (2, math.nan), (2, 0)], True), "corner 1 is [2.0, nan]"),
        (Zone([(0, 0), (1, 1), (2, 2)], True), "no area"),
        (Zone([(0, 0), (1, 1), (0, 0)], True), "3 different corners"),
        (Zone([], True), "no corners"),
        (Zone([(0, 0), (1, 1), (2,)], True), "[x, y]"),
        (Zone(circle(1001), True), "the limit is 1,000"),
        (Zone(box(0, 0, 1, 1)), "no rule"),
        (Zone(box(0, 0, 1, 1), max_speed=-1), "max_speed"),
        (Zone(box(0, 0, 1, 1), direction=math.inf), "direction"),
    ],
)
def test_a_bad_zone_is_refused_with_its_index(zone, cause):
    plan = plan_fleet(zoned(Zone(circle(1000), True), zone))
    assert plan.status is Status.INVALID_REQUEST
    assert plan.message.startswith("zones[1]: ")
    assert cause in plan.message


def test_the_limits_on_all_zones_together():
    assert "limit is 1,000" in plan_fleet(zoned(*[Zone(circle(3), True)] * 1001)).message
    assert (
        "zones[200]: the zones have over 20,000"
        in plan_fleet(zoned(*[Zone(circle(100), True)] * 201)).message
    )


def test_a_closed_ring_and_corners_in_a_line_are_fine():
    solved(zoned(Zone([(8, 3), (10, 3), (12, 3), (12, 9), (12, 9), (8, 9), (8, 3)], True)))
