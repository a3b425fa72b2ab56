"""A request waits for the map that it needs, and its plan says which map was used."""

import signal
import time

import numpy as np
import pytest

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionClient
from rclpy.node import Node

from carchase.action import ComputeFleetPlan
from carchase.msg import FleetPlan
from carchase.srv import PlanFleet
from carchase_planner import GridMap, Scenario, Status, check_plan
from carchase_planner.ros.client import PlannerClient, make_request
from carchase_planner.ros.conversion import grid_to_message, plan_from_message, time_from_message
from carchase_planner.ros.topics import LATCHED

from helpers.node_requests import CROSSING, EAST, FLOOR, ask, north_under_way, send

EPOCH = 1_800_000_000


def stamped(grid, seconds, nanoseconds=0):
    message = grid_to_message(grid)
    message.header.stamp = Time(sec=seconds, nanosec=nanoseconds)
    return message


def needing(stamp, time_limit=25, **fields):
    return make_request(
        CROSSING, send_map=False, min_map_stamp=stamp, time_limit=time_limit, **fields
    )


def map_publisher(probe):
    publisher = probe.create_publisher(OccupancyGrid, "map", LATCHED)
    probe.wait_until(publisher.get_subscription_count)
    # The node has discovered the publisher when it waits for a map instead of refusing at once.
    probe.wait_until(lambda: ask(probe, needing(0, 0.05)).status is Status.TIMEOUT)
    return publisher


def holds_a_request(probe):
    return ask(probe, PlanFleet.Request()).statistics.runtime > 0


def test_a_request_right_behind_a_large_map_is_planned_on_it(start_node, probe):
    start_node("node")
    maps, plans = map_publisher(probe), probe.listen(FleetPlan, "fleet_plan")
    for turn in range(8):
        # Each map has its door where the previous map has a wall.
        cells = np.zeros((1300, 1300), np.int8)
        cells[:, 120:124] = 100
        cells[slice(20, 60) if turn % 2 else slice(140, 180), 120:124] = 0
        scenario = Scenario(GridMap(cells, 0.05), [EAST])
        message = stamped(scenario.map, EPOCH + turn, 123_456_789 + 97 * turn)
        stamp = message.header.stamp
        least = stamp if turn < 4 else time_from_message(stamp)
        request = make_request(scenario, send_map=False, min_map_stamp=least, time_limit=25)
        maps.publish(message)
        answer = probe.result(send(probe, request)).plan
        assert answer.map_stamp == stamp
        assert check_plan(scenario, plan_from_message(answer)).valid
    probe.wait_until(lambda: plans and plans[-1].map_stamp == stamp)


def test_a_first_map_is_waited_for_only_if_it_has_a_publisher(start_node, probe):
    start_node("node", clearance=0.1)
    assert "none has arrived" in ask(probe, needing(0, 3000)).message
    maps = map_publisher(probe)
    waiting = send(probe, needing(0))
    probe.wait_until(lambda: holds_a_request(probe))
    maps.publish(stamped(FLOOR, 7))
    plan = plan_from_message(probe.result(waiting).plan)
    assert (plan.status, plan.map_stamp, plan.clearance) == (Status.SOLVED, 7, 0.1)
    assert len(plan.trajectories[0].room_left) == len(plan.trajectories[0].t)


def test_a_waiting_request_holds_up_nobody_and_takes_no_older_map(start_node, probe):
    start_node("node", max_queue=1)
    maps = map_publisher(probe)
    waiting = send(probe, needing(9))
    maps.publish(stamped(FLOOR, 8))
    assert ask(probe, needing(8)).map_stamp == 8
    own = make_request(Scenario(FLOOR, [EAST]), reserved=[north_under_way(5)], min_map_stamp=99)
    own.map.header.stamp.sec = 3
    plan = ask(probe, own)
    assert (plan.map_stamp, [len(each.t) for each in plan.reserved]) == (3, [1])
    malformed = needing(9, 3000)
    malformed.robots[0].name = ""
    assert ask(probe, malformed).status is Status.INVALID_REQUEST
    second = send(probe, needing(10))
    assert ask(probe, needing(9)).status is Status.BUSY
    assert not waiting.done()
    maps.publish(stamped(FLOOR, 10))
    assert [probe.result(each).plan.map_stamp.sec for each in (waiting, second)] == [10, 10]


def test_the_wait_ends_with_the_time_limit(start_node, probe, namespace):
    start_node("node")
    maps = map_publisher(probe)
    maps.publish(stamped(FLOOR, 8))
    assert ask(probe, needing(8)).solved
    node = Node("caller", namespace=namespace)
    began = time.monotonic()
    plan = PlannerClient(node).plan(CROSSING, send_map=False, min_map_stamp=9, time_limit=2)
    node.destroy_node()
    assert time.monotonic() - began > 1.99
    assert plan.status is Status.TIMEOUT
    assert "min_map_stamp" in plan.message

    waiting = send(probe, needing(9, 3, improve_time=60))
    probe.spin_for(1.5)
    maps.publish(stamped(FLOOR, 9))
    plan = plan_from_message(probe.result(waiting).plan)
    assert plan.solved
    assert plan.statistics.runtime < 2.5


def test_a_wait_is_ended_by_cancelling_and_by_a_signal(start_node, probe):
    process = start_node("node")
    map_publisher(probe)
    client = ActionClient(probe, ComputeFleetPlan, "compute_fleet_plan")
    probe.wait_until(client.server_is_ready)
    goal = probe.result(client.send_goal_async(needing(9, 3000, kind=ComputeFleetPlan.Goal)))
    probe.wait_until(lambda: holds_a_request(probe))
    probe.result(goal.cancel_goal_async())
    assert probe.result(goal.get_result_async()).result.plan.status == Status.CANCELLED
    client.destroy()

    send(probe, needing(9, 3000))
    probe.wait_until(lambda: holds_a_request(probe))
    process.send_signal(signal.SIGINT)
    assert process.wait(10) == 0
