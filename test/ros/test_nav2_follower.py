"""Followers hand their routes over DDS to the stand-in for Nav2's controller server."""

import dataclasses
import signal
import subprocess
import sys
import uuid

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("nav2_msgs.action")

from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit
from rclpy.action import ActionClient

from carchase_planner import Pose
from carchase_planner.coordination import Stop
from carchase_planner.ros.conversion import pose_to_message
from carchase_planner.ros.job_client import JobClient

from helpers import ROOT
from helpers.follower_nodes import QUICK, Fleet
from helpers.job_shifts import site
from helpers.nav2_shifts import MARGINS, bays
from helpers.scenes import rooms

VEHICLE = dataclasses.replace(QUICK, **MARGINS)
LONG = site(rooms(30, 6, (0, 0, 30, 6)), [(1.5, 3, 0)], VEHICLE)


@pytest.fixture
def start_fleet(probe, start_node, tmp_path, namespace):
    servers = []

    def start_server(fleet, error=0.0):
        command = sys.executable, "-m", "helpers.nav2_node", fleet.path, str(error), *fleet.clock
        command += "-r", f"__ns:={namespace}", "-p", "use_sim_time:=true"
        servers.append(subprocess.Popen(command, cwd=ROOT / "test"))
        return servers[-1]

    def start(scenario=LONG):
        fleet = Fleet(probe, start_node, tmp_path, scenario, {"controller": "nav2"})
        fleet.start_server = lambda **keywords: start_server(fleet, **keywords)
        return fleet

    yield start
    for server in servers:
        server.kill()
        server.wait()


def test_a_shift_with_15_cm_of_tracking_error_does_all_its_jobs(start_fleet, probe):
    fleet, results = start_fleet(bays(VEHICLE)), []
    fleet.start_server(error=0.15)
    limits, client = probe.listen(SpeedLimit, "r0/speed_limit", 100), JobClient(probe, 30)
    for name, stops in ("r0", ["s3", "s8"]), ("r1", ["s8", "s13"]), ("r2", ["s13"]):
        client.send([Stop(each) for each in stops], results.append, name)
    probe.wait_until(lambda: len(results) == 3, 240)
    client.close()
    assert [each.message or each.state for each in results] == ["succeeded"] * 3
    assert fleet.health("simulator").values[0].value == "0"
    probe.wait_until(lambda: limits[-1].speed_limit == 0)
    assert max(each.speed_limit for each in limits) > 0.5
    publishers = probe.get_publishers_info_by_topic(probe.resolve_topic_name("r0/cmd_vel"))
    assert [each.node_name for each in publishers] == ["controller_server"]


def test_a_job_outlasts_a_server_that_is_missing_and_then_crashes(start_fleet):
    fleet = start_fleet()
    fleet.await_robot("r0", lambda robot: "no Nav2 controller server offers" in robot.detail)
    fleet.send("r0", Pose(12, 3, 0))
    server = fleet.start_server()
    fleet.await_speed("r0", 1.0)
    server.kill()
    fleet.await_robot("r0", lambda robot: "Nav2" in robot.detail)
    fleet.start_server()
    fleet.await_robot("r0", lambda robot: robot.pose.position.x > 11.8 and not robot.job)


def test_another_programs_goal_is_cancelled_only_while_the_robot_has_a_route(start_fleet, probe):
    fleet = start_fleet()
    fleet.start_server()
    client = ActionClient(probe, FollowPath, "r0/follow_path")

    def drive_on(metres):
        x, goal = fleet.odometry["r0"][-1].pose.pose.position.x, FollowPath.Goal()
        poses = (Pose(x + 0.05 * n, 3, 0) for n in range(20 * metres))
        goal.path.poses = [PoseStamped(pose=pose_to_message(each)) for each in poses]
        answer = client.send_goal_async(goal)
        probe.wait_until(answer.done)
        return answer.result().get_result_async()

    fleet.await_robot("r0", lambda robot: robot.state == "idle")
    probe.wait_until(client.server_is_ready)
    probe.spin_for(1)
    result = drive_on(2)
    fleet.await_robot("r0", lambda robot: "another program has sent a goal" in robot.detail)
    probe.wait_until(result.done)
    assert result.result().status == 4  # Succeeded.

    fleet.send("r0", Pose(10, 3, 0))
    fleet.await_speed("r0", 0.5)
    result = drive_on(20)
    probe.wait_until(result.done)
    assert result.result().status == 5  # Cancelled.
    fleet.await_robot("r0", lambda robot: 9.8 < robot.pose.position.x < 10.2 and not robot.job)
    client.destroy()


def test_a_follower_that_is_told_to_exit_stops_its_robot_and_lifts_the_limit(start_fleet, probe):
    fleet, limits = start_fleet(), probe.listen(SpeedLimit, "r0/speed_limit", 100)
    fleet.start_server()
    fleet.send("r0", Pose(28, 3, 0))
    fleet.await_speed("r0", 1.0)
    fleet.follower.send_signal(signal.SIGTERM)
    probe.wait_until(lambda: fleet.follower.poll() is not None)
    probe.spin_for(0.5)
    assert (fleet.follower.poll(), limits[-1].speed_limit) == (0, 0)
    assert fleet.speed("r0") < 0.05


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("follow_path_action:=follow_path", "follow_path_action must hold {name}"),
        ("speed_limit_topic:='{name}/a b'", "speed_limit_topic must be a topic name"),
    ],
)
def test_a_bad_parameter_is_named(ros, setting, cause):
    command = sys.executable, "-m", "carchase_planner", "follower", "a", "b", "--ros-args"
    command += "-r", f"__ns:=/n{uuid.uuid4().hex}", "-p", "controller:=nav2", "-p", setting
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert run.returncode and cause in run.stderr


def test_a_new_follower_cancels_the_goal_of_one_that_has_crashed(start_fleet, probe):
    slow = dataclasses.replace(VEHICLE, max_speed=0.15)
    fleet = start_fleet(site(LONG.map, [(1.5, 3, 0)], slow))
    feedback = probe.listen(FollowPath.Impl.FeedbackMessage, "r0/follow_path/_action/feedback", 1)
    fleet.start_server()
    fleet.send("r0", Pose(28, 3, 0))
    fleet.await_speed("r0", 0.1)
    fleet.follower.kill()
    fleet.coordinator.kill()
    fleet.start_follower(controller="nav2")
    probe.wait_until(lambda: fleet.speed("r0") < 0.03, 30)
    assert feedback[-1].feedback.speed > 0.1


def test_without_nav2_msgs_the_follower_says_what_is_missing(ros):
    code = "import runpy, sys; sys.modules['nav2_msgs'] = None\n"
    code += "runpy.run_module('carchase_planner', run_name='__main__')"
    command = sys.executable, "-c", code, "follower", "a", "--ros-args", "-p", "controller:=nav2"
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert run.returncode and "needs the ROS package nav2_msgs" in run.stderr
