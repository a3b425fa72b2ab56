"""The planner and the final check with load areas and no-parking zones."""

import dataclasses
import math

import pytest
import shapely

from carchase_planner import (
    DiscMap,
    LoadArea,
    Pose,
    Robot,
    Scenario,
    Station,
    Status,
    Zone,
    check_plan,
    plan_fleet,
)
from carchase_planner.robots.planar import advance

from helpers.job_shifts import outline
from helpers.scenes import FLOOR, FORKLIFT, TALL, TUG, box, fleet, rooms, with_idle

DOCK = Station(Pose(10, 6, 0), approach=1.2, departure=-1.2, load_area=LoadArea(0.5, 1.7, 1.2))
AREA = shapely.Polygon(DOCK.load_area.corners(DOCK.pose))
TAIL_FIRST = dataclasses.replace(FORKLIFT, max_speed=0.5)


def docking(vehicle=FORKLIFT, floor=FLOOR, dock=DOCK):
    robot = Robot("r0", vehicle, Pose(17, 6, math.pi), dock.pose, approach=dock.approach)
    return Scenario(floor, [robot], stations={"dock": dock}, options={"clearance": 0.1})


def leaving(vehicle=FORKLIFT, floor=FLOOR, dock=DOCK):
    robot = Robot("r0", vehicle, dock.pose, Pose(17, 6, 0), departure=dock.departure)
    return Scenario(floor, [robot], stations={"dock": dock}, options={"clearance": 0.1})


def poses_over_the_area(plan):
    each = plan.trajectories[0]
    poses = map(Pose, each.x, each.y, each.yaw)
    return [pose for pose in poses if outline(each.vehicle, pose).intersects(AREA)]


@pytest.mark.parametrize("vehicle", [FORKLIFT, TALL, TAIL_FIRST])
@pytest.mark.parametrize("trip", [docking, leaving])
def test_only_the_straights_enter_a_load_area(trip, vehicle):
    plan = plan_fleet(scenario := trip(vehicle))
    assert plan.solved and check_plan(scenario, plan).faults == []
    over = poses_over_the_area(plan)
    assert over and all(abs(y - 6) + abs(math.sin(yaw)) < 1e-3 and x < 10.001 for x, y, yaw in over)


def test_the_check_refuses_a_robot_that_backs_out_and_then_drives_through_its_load():
    scenario = leaving()
    careless = plan_fleet(dataclasses.replace(scenario, stations={}))
    (fault,) = check_plan(scenario, careless).faults
    assert "the load area of dock" in fault


def test_other_robots_drive_round_a_load_area_even_along_its_line():
    scenario = dataclasses.replace(fleet(FLOOR, [(2, 6, 0), (18, 6, 0)]), stations={"dock": DOCK})
    plan = plan_fleet(scenario)
    assert plan.solved and poses_over_the_area(plan) == []


@pytest.mark.parametrize("trip", [docking, leaving])
def test_a_load_on_the_map_does_not_count_for_the_straights(trip):
    grid = rooms(20, 12, (0, 0, 20, 12))
    grid.cells[110:130, 212:232] = 100
    for floor in grid, DiscMap((20, 12), [(11.1, 6, 0.5)]):
        assert plan_fleet(trip(floor=floor)).solved
        assert not plan_fleet(dataclasses.replace(trip(floor=floor), stations={})).solved


def test_a_wall_beside_the_load_still_counts():
    grid = rooms(20, 12, (0, 0, 20, 12))
    grid.cells[110:130, 205:232] = 100
    assert plan_fleet(docking(floor=grid)).status is Status.GOAL_BLOCKED


@pytest.mark.parametrize(("trip", "field"), [(docking, "approach"), (leaving, "departure")])
def test_a_straight_that_does_not_clear_the_area_is_refused(trip, field):
    short = dataclasses.replace(DOCK, approach=0.6, departure=-0.6)
    plan = plan_fleet(trip(dock=short))
    assert f"the {field} of r0 does not clear the load area of dock; it must be 1.1" in plan.message
    # This clears the area, but not by the clearance.
    just = dataclasses.replace(DOCK, approach=1.02, departure=-1.02)
    assert plan_fleet(trip(dock=just)).solved


def test_a_robot_may_start_a_little_off_its_station():
    scenario = leaving()
    robot = dataclasses.replace(scenario.robots[0], start=Pose(10.03, 6.04, 0.02))
    assert plan_fleet(dataclasses.replace(scenario, robots=[robot])).solved


def test_two_robots_swap_at_a_station():
    comer = dataclasses.replace(docking().robots[0], name="r1", start=Pose(3, 6, 0))
    scenario = dataclasses.replace(leaving(), robots=[*leaving().robots, comer])
    plan = plan_fleet(scenario)
    assert plan.solved and check_plan(scenario, plan).faults == []


def ends_inside(plan, zone):
    idle = plan.trajectories[-1]
    return outline(TUG, (idle.x[-1], idle.y[-1], idle.yaw[-1])).intersects(shapely.Polygon(zone))


def test_idle_robots_leave_no_parking_zones_and_make_way_outside_them():
    corners, goal = box(6, 3, 14, 9), Pose(5, 6, 0)
    for idle in advance(goal, 5, 0), goal:
        scenario = with_idle(fleet(FLOOR, [(2, 2, 0), goal]), idle)
        assert ends_inside(plan_fleet(scenario), corners)
        plan = plan_fleet(dataclasses.replace(scenario, zones=[Zone(corners, no_parking=True)]))
        assert plan.solved and not ends_inside(plan, corners)
