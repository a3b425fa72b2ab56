"""Every malformed request gets INVALID_REQUEST with its field and robot, and the node lives on."""

import array
import functools
import math

import pytest

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Quaternion
from nav_msgs.msg import OccupancyGrid

from carchase.msg import Robot
from carchase_planner import Scenario, Status
from carchase_planner.model import limits
from carchase_planner.ros.client import make_request
from carchase_planner.ros.conversion import robot_to_message
from carchase_planner.ros.processes import running_command

from helpers.node_requests import EAST, FLOOR, ask, north_under_way
from helpers.ros_probe import Probe

CROWD = [Robot()] * (limits.MAX_ROBOTS + 1)
# The field to spoil, its value, what the message must say, and the robots at fault.
FAULTS = [
    ("robots", [], "robots is empty", []),
    ("robots", [robot_to_message(EAST)] * 2, "more than one robot", ["east"]),
    ("robots", CROWD, "the limit is", []),
    ("robots.0.name", "", "name must be", []),
    ("robots.0.name", "x" * 300, "name must be", []),
    ("robots.0.start.position.x", math.nan, "start.position", ["east"]),
    ("robots.0.goal.position.y", math.inf, "goal.position", ["east"]),
    ("robots.0.goal.position.y", 1e300, "goal must be", ["east"]),
    ("robots.0.start.orientation", Quaternion(w=0.0), "start.orientation", ["east"]),
    ("robots.0.goal.orientation.z", math.nan, "goal.orientation", ["east"]),
    ("robots.0.goal.orientation", Quaternion(x=1.0, w=0.0), "upright", ["east"]),
    ("robots.0.vehicle.width", 0.0, "vehicle.width", ["east"]),
    ("robots.0.vehicle.front", -1.0, "vehicle.front", ["east"]),
    ("robots.0.vehicle.max_speed", math.nan, "vehicle.max_speed", ["east"]),
    ("map", OccupancyGrid(), "none has arrived on /zone", []),
    ("map.info.width", 121, "map.data has 12,000 cells", []),
    ("map.info.height", 2**32 - 1, "map.data has 12,000 cells", []),
    ("map.data", array.array("b"), "map.data has 0 cells", []),
    ("map.info.resolution", 0.0, "map.resolution", []),
    ("map.info.resolution", math.nan, "map.resolution", []),
    ("map.info.resolution", 1e4, "map dimensions", []),
    ("map.info.origin.orientation", Quaternion(w=0.0), "map.info.origin.orientation", []),
    ("time_limit", -1.0, "time_limit", []),
    ("time_limit", limits.MAX_TIME_LIMIT + 1, "time_limit", []),
    ("improve_time", math.nan, "improve_time", []),
    ("start_time", Time(sec=-1), "start_time", []),
    ("start_time", Time(nanosec=2 * 10**9), "start_time", []),
    ("min_map_stamp", Time(sec=-1), "min_map_stamp", []),
    ("reserved.0.room_left", [1.0], "room_left has 1 values", ["north"]),
    ("reserved.0.name", "east", "more than one robot", ["east"]),
    ("reserved.0.header.frame_id", "odom", "header.frame_id is 'odom'", ["north"]),
    ("reserved.0.header.stamp", Time(), "header.stamp is zero", ["north"]),
    ("reserved.0.header.stamp", Time(sec=-5), "not negative", ["north"]),
    ("reserved.0.x", [6.0], "x has 1 samples", ["north"]),
    ("reserved.0.t", [0.0] * 81, "t must rise", ["north"]),
    ("reserved.0.yaw", [math.nan] * 81, "yaw must be finite", ["north"]),
    ("reserved.0.yaw", [0.0] * 81, "sideways", ["north"]),
    ("reserved.0.velocity", [1.0], "velocity must be", ["north"]),
    ("reserved.0.vehicle.width", -1.0, "vehicle.width", ["north"]),
]


@pytest.fixture(scope="module")
def client(new_namespace):
    zone = new_namespace()
    with running_command("node", "--ros-args", "-r", f"__ns:={zone}"), Probe(zone) as probe:
        yield probe


def good_request():
    return make_request(Scenario(FLOOR, [EAST]), reserved=[north_under_way(100.0)])


def child(parent, key):
    return parent[int(key)] if key.isdigit() else getattr(parent, key)


@pytest.mark.parametrize(("field", "value", "said", "robots"), FAULTS, ids=[f[0] for f in FAULTS])
def test_a_malformed_request_is_refused_and_the_next_one_solved(client, field, value, said, robots):
    request = good_request()
    *parents, name = field.split(".")
    setattr(functools.reduce(child, parents, request), name, value)
    plan = ask(client, request)
    assert (plan.status, plan.robots_at_fault) == (Status.INVALID_REQUEST, robots)
    assert said in plan.message
    assert all(repr(robot) in plan.message for robot in robots)
    assert ask(client, good_request()).solved
