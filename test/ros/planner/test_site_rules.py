"""Zones, masks, map updates and goal fields through the node."""

import dataclasses
import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionClient
from visualization_msgs.msg import MarkerArray

from carchase.action import ComputeFleetPlan
from carchase_planner import GridMap, Pose, Scenario, Status, Zone, check_plan, plan_fleet
from carchase_planner.ros.client import make_request
from carchase_planner.ros.conversion import grid_to_message, plan_from_message
from carchase_planner.ros.topics import LATCHED

from helpers.node_requests import EAST, FLOOR, ask
from helpers.scenes import asking, box, same_plans, with_idle

PLAIN = Scenario(FLOOR, [EAST])


def across(value):
    return GridMap(np.full((40, 2), value, np.int8), 0.5, Pose(5, -5, 0))


def ruled():
    scenario = asking(PLAIN, goal_heading="any", goal_tolerance=0.2, approach=1.0, departure=-0.5)
    return dataclasses.replace(
        with_idle(scenario, (10, 5, 0)),
        zones=[Zone(box(3, 4, 4, 6), keep_out=True), Zone(box(7, 0, 8, 10), False, 0.6, 0.0)],
        keepout_mask=GridMap(np.full((2, 2), 100, np.int8), 0.5, Pose(3, 6, 0)),
        speed_mask=across(50),
        options={"clearance": 0.1, "solver": "cbs", "allow_unknown": True},
    )


def test_the_service_and_the_action_plan_as_python_does_and_show_the_rules(start_node, probe):
    start_node("node")
    scenario, drawings = ruled(), probe.listen(MarkerArray, "fleet_markers")
    client = ActionClient(probe, ComputeFleetPlan, "compute_fleet_plan")
    plans = [ask(probe, make_request(scenario))]
    probe.wait_until(client.server_is_ready)
    goal = probe.result(client.send_goal_async(make_request(scenario, kind=ComputeFleetPlan.Goal)))
    plans.append(plan_from_message(probe.result(goal.get_result_async()).result.plan))
    client.destroy()
    for plan in plans:
        assert same_plans(plan, plan_fleet(scenario))
        assert set(plan.trajectories[0].speed_limit.tolist()) == {0, 0.5, 0.6}
    markers = probe.wait_until(lambda: drawings)[-1].markers
    assert {each.text for each in markers} >= {"keep_out", "0.6m/s", "any", "idle"}
    assert [len(each.points) for each in markers if each.ns == "masks"] == [6, 6]
    assert len({(each.ns, each.id) for each in markers}) == len(markers)


def test_bad_zones_masks_and_options_are_refused(start_node, probe):
    start_node("node")
    for spoil, cause in [
        (lambda r: setattr(r.zones[1].polygon[2], "x", math.nan), "zones[1]: polygon"),
        (lambda r: setattr(r.speed_mask.header, "frame_id", "odom"), "speed_mask is in frame"),
        (lambda r: setattr(r.keepout_mask.info, "width", 3), "keepout_mask.data has 4 cells"),
        (lambda r: setattr(r, "options", ["clearance=much"]), "clearance must be a number"),
        (lambda r: setattr(r, "options", ["speed=1"]), "no option 'speed'"),
        (lambda r: setattr(r.robots[0], "goal_heading", "some"), "goal_heading must be"),
    ]:
        spoil(request := make_request(ruled()))
        plan = ask(probe, request)
        assert plan.status is Status.INVALID_REQUEST
        assert cause in plan.message


def test_masks_come_from_their_topics_and_are_waited_for(start_node, probe):
    start_node("node")

    def answer(scenario=PLAIN, time_limit=5):
        return ask(probe, make_request(scenario, time_limit=time_limit))

    speed = probe.create_publisher(OccupancyGrid, "speed_filter_mask", LATCHED)
    probe.wait_until(lambda: "speed_filter_mask has a publisher" in answer(time_limit=0.1).message)
    speed.publish(grid_to_message(across(60)))
    assert 0.4 in answer().trajectories[0].speed_limit

    keepout = probe.create_publisher(OccupancyGrid, "keepout_filter_mask", LATCHED)
    keepout.publish(grid_to_message(across(100)))
    probe.wait_until(lambda: answer().status is Status.GOAL_UNREACHABLE)
    assert answer(dataclasses.replace(PLAIN, keepout_mask=across(0))).solved
    broken = grid_to_message(across(0))
    broken.info.resolution = 0.0
    keepout.publish(broken)
    probe.wait_until(lambda: "keepout_filter_mask is unusable" in answer().message)
    keepout.publish(OccupancyGrid())
    probe.wait_until(lambda: answer().solved)


def test_a_costmaps_updates_change_the_map(start_node, probe):
    kind = pytest.importorskip("map_msgs.msg").OccupancyGridUpdate
    start_node("node", "--ros-args", "-r", "map:=costmap", "--")
    maps = probe.create_publisher(OccupancyGrid, "costmap", LATCHED)
    updates = probe.create_publisher(kind, "costmap_updates", 10)
    probe.wait_until(lambda: maps.get_subscription_count() and updates.get_subscription_count())

    def publish_map(second):
        message = grid_to_message(FLOOR)
        message.header.stamp = Time(sec=second)
        maps.publish(message)

    def wall(second, x=60):
        update = kind(x=x, y=20, width=2, height=80, data=[100] * 160)
        update.header.stamp = Time(sec=second)
        updates.publish(update)

    def answer(stamp=0):
        return ask(probe, make_request(PLAIN, send_map=False, min_map_stamp=stamp))

    walled = dataclasses.replace(FLOOR, cells=FLOOR.cells.copy())
    walled.cells[20:, 60:62] = 100
    publish_map(10)
    probe.wait_until(lambda: answer().solved)
    probe.wait_until(lambda: wall(11) or answer().map_stamp == 11)
    assert check_plan(Scenario(walled, [EAST]), answer()).valid
    # An update older than the map is dropped. An update that arrives before its map is kept.
    publish_map(20)
    assert answer(20).statistics.length == pytest.approx(8)
    wall(19, x=40)
    wall(31)
    assert answer(31).solved
    publish_map(30)
    probe.spin_for(0.3)
    assert same_plans(answer(31), plan_fleet(Scenario(walled, [EAST])))
    wall(32, x=119)
    probe.wait_until(lambda: "reach beyond the map" in answer().message)
