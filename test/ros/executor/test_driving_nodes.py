"""The executor and simulator nodes, over DDS."""

import json
import math
import os
import re
import signal
import subprocess
import sys
from functools import partial

import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from carchase_planner import DiscMap, Plan, Pose, Robot, Scenario, Status, save_scenario
from carchase_planner.ros.client import PlannerClient
from carchase_planner.ros.conversion import pose_to_message, yaw_to_message
from carchase_planner.ros.topics import LATCHED

from helpers import ROOT
from helpers.executor_rig import Rig
from helpers.handmade_plans import LEFT, STRAIGHT, line, plan_of, scenario_of, trajectory
from helpers.scenes import FLOOR, LADEN, fleet


@pytest.mark.parametrize(("kind", "stop"), [(Twist, signal.SIGINT), (TwistStamped, signal.SIGTERM)])
def test_shutdown_ramps_the_commands_down_to_zero(start_node, probe, kind, stop):
    executor = start_node("executor", enable_stamped_cmd_vel=kind is TwistStamped)
    rig = Rig(probe, kind)
    probe.create_timer(0.05, partial(rig.obey, 0.05))
    rig.send(plan_of(line("a", (5, 5, 0), 50)))
    rig.await_speed(lambda speed: speed > 0.4)
    if kind is TwistStamped:
        assert rig.commands[-1].header.frame_id == "base_link"
        assert rig.commands[-1].header.stamp.sec > 0
    executor.send_signal(stop)
    rig.await_speed(lambda speed: 0 < speed < 0.3)
    probe.wait_until(lambda: executor.poll() is not None)
    probe.spin_for(0.2)
    assert (executor.returncode, rig.speed) == (0, 0)


def test_faults_and_refusals_are_reported_and_services_obeyed(start_node, probe, namespace):
    start_node("executor")
    rig, diagnostics = Rig(probe), probe.listen(DiagnosticArray, "/diagnostics", 10)
    path = line("a", (5, 5, 0), 50)
    rig.send(plan_of(path))
    rig.await_speed(bool)

    for plan, frame, cause in [
        (Plan(Status.TIMEOUT, "too slow"), "map", "TIMEOUT"),
        (plan_of(line("b-", (9, 9, 0), 1), line("b+", (9, 19, 0), 1)), "map", "would both be"),
        (plan_of(path), "elsewhere", "one frame"),
    ]:
        rig.send(plan, frame)
        assert rig.await_status("latest plan", cause).level == DiagnosticStatus.ERROR
        rig.await_speed(bool)

    for service, state in ("pause", "paused"), ("resume", "driving"):
        assert probe.call(Trigger, f"executor/{service}", Trigger.Request()).success
        rig.await_status("a", state)
        rig.await_speed(lambda speed, state=state: bool(speed) == (state == "driving"))

    rig.reporting.cancel()
    assert rig.await_status("a", "stale_odometry").level == DiagnosticStatus.ERROR
    rig.await_speed(lambda speed: speed == 0)
    expected = (f"{namespace}/executor", "stopped: a, b-, b+")
    probe.wait_until(
        lambda: expected in [(s.name, s.message) for d in diagnostics for s in d.status]
    )

    rig.odometry.pose.pose.position.y = 6.0
    rig.reporting.reset()
    rig.await_status("a", "off_path: stopped, 1.00 m off")


@pytest.mark.parametrize("name", ["max_sway", "tf_topic"])
def test_a_bad_parameter_ends_the_executor_with_its_name(start_node, tmp_path, name):
    with (tmp_path / "log").open("w") as log:
        assert start_node("executor", output=log, **{name: -1}).wait(60) == 2
    assert name in (tmp_path / "log").read_text()


def transform(parent, child, x, y, rotation):
    link = TransformStamped(child_frame_id=child)
    link.header.frame_id = parent
    link.transform.translation.x, link.transform.translation.y = float(x), float(y)
    link.transform.rotation = rotation
    return link


def test_odometry_in_another_frame_and_of_another_point_is_read_through_tf(start_node, probe):
    message = pytest.importorskip("tf2_msgs.msg").TFMessage
    start_node("executor", tf_topic="'{name}/tf'", axle_frame="rear_axle")
    rig = Rig(probe)
    rig.odometry.header.frame_id = "odom"
    rig.odometry.pose.pose = pose_to_message((3, -4.4, -math.pi / 2))
    rig.send(plan_of(line("a", (5, 5, 0), 50)))
    rig.await_status("a", "no transform joins 'odom' to 'map'")

    axle = transform("base_link", "rear_axle", -0.4, 0, yaw_to_message(0))
    probe.create_publisher(message, "a/tf_static", LATCHED).publish(message(transforms=[axle]))
    output = probe.create_publisher(message, "a/tf", 1)
    fix = transform("map", "odom", 1, 2, yaw_to_message(math.pi / 2))
    probe.create_timer(0.05, lambda: output.publish(message(transforms=[fix])))
    rig.await_status("a", "out of date")

    fix.header.stamp.sec = 2**31 - 1
    values = {each.key: each.value for each in rig.await_status("a", "driving").values}
    assert (values["path_error"], values["remaining"]) == ("0.000", "50.000")


def test_the_simulator_obeys_commands_and_reports_motion_and_contact(start_node, probe, tmp_path):
    message = pytest.importorskip("tf2_msgs.msg").TFMessage
    standing = trajectory("a", (5, 5, 0)), trajectory("b", (6.2, 5, 0))
    save_scenario(Scenario(DiscMap((20, 20)), scenario_of(*standing).robots), tmp_path / "s.yaml")
    start_node("simulator", str(tmp_path / "s.yaml"), real_time_factor=3)
    odometry, clock = probe.listen(Odometry, "a/odom", 10), probe.listen(Clock, "/clock", 10)
    frames, health = (
        probe.listen(message, "/tf", 10),
        probe.listen(DiagnosticArray, "/diagnostics", 9),
    )
    output, forward = probe.create_publisher(Twist, "a/cmd_vel", 1), Twist()
    forward.linear.x = 0.5
    probe.create_timer(0.05, lambda: output.publish(forward))

    probe.wait_until(lambda: any("a touched b" in d.status[0].message for d in health))
    probe.wait_until(lambda: odometry and odometry[-1].pose.pose.position.x > 5.3)
    probe.wait_until(lambda: clock and clock[-1].clock.sec >= 1)
    links = probe.wait_until(lambda: frames and frames[-1].transforms)
    assert [(each.header.frame_id, each.child_frame_id) for each in links] == [
        ("map", "a/base_link"),
        ("map", "b/base_link"),
    ]


def test_nodes_drive_with_local_odometry_and_stamped_commands(start_node, probe, tmp_path):
    pytest.importorskip("tf2_msgs")
    goal = trajectory("a", (3, 3, 1), (1, STRAIGHT), (1, LEFT), (-1, STRAIGHT))
    robots = scenario_of(goal).robots
    save_scenario(Scenario(DiscMap((8, 8)), robots), tmp_path / "s.yaml")
    shared = {"enable_stamped_cmd_vel": True, "axle_offset": 0.25}
    start_node("node")
    start_node("executor", use_sim_time=True, **shared)
    with (tmp_path / "log").open("w") as log:
        arguments = "simulator", str(tmp_path / "s.yaml"), "--drive"
        run = start_node(*arguments, output=log, local_odometry=True, real_time_factor=99, **shared)
        assert run.wait(180) == 0, (tmp_path / "log").read_text()


def simulate(folder, robots, *flags):
    save_scenario(Scenario(DiscMap((10, 10)), robots), folder / "s.yaml")
    command = [sys.executable, "-m", "carchase_planner", "simulate", str(folder / "s.yaml"), *flags]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, check=False)


CROSSING = [
    Robot("east", LADEN, Pose(3, 5, 0), Pose(7, 5, 0)),
    Robot("north", LADEN, Pose(5, 3, 1.57), Pose(5, 7, 1.57)),
]


def test_simulate_drives_a_fleet_and_saves_what_it_drove(tmp_path):
    driven, picture = tmp_path / "driven.json", tmp_path / "driven.png"
    run = simulate(tmp_path, CROSSING, "--clearance=0.1", f"-o{driven}", f"--picture={picture}")
    assert run.returncode == 0, run.stdout + run.stderr
    assert "arrived         2 of 2" in run.stdout
    assert "contacts        0" in run.stdout
    east = json.loads(driven.read_text())["trajectories"][0]
    assert (east["x"][0], east["x"][-1]) == pytest.approx((3, 7), abs=0.05)
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_simulate_drives_through_skew_wild_speeds_and_steps_of_the_clock(tmp_path):
    faults = "--clock-skew=1.5", "--first-speed=806", "--spike-interval=2", "--clock-step=0.1"
    flags = "--clearance=0.1", "--command-type=twist_stamped", "--clock-step-interval=4"
    run = simulate(tmp_path, CROSSING, *faults, *flags)
    assert run.returncode == 0, run.stdout + run.stderr


def test_simulate_fails_if_a_robot_does_not_arrive_and_keeps_earlier_output(tmp_path):
    driven = tmp_path / "driven.json"
    driven.write_text("earlier")
    run = simulate(tmp_path, CROSSING[:1], "--odometry-latency=1", f"-o{driven}")
    assert run.returncode == 1, run.stdout + run.stderr
    assert "east did not arrive" in run.stdout
    assert driven.read_text() == "earlier"


_LAUNCH = """
import sys
from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription
service, arguments = LaunchService(), [each.split(":=") for each in sys.argv[2:]]
file = IncludeLaunchDescription(sys.argv[1], launch_arguments=arguments)
service.include_launch_description(LaunchDescription([file]))
sys.exit(service.run())
"""


@pytest.mark.parametrize(
    ("obstacles", "code", "text"),
    [([], 0, "arrived         2 of 2"), ([(7, 5, 1)], 1, "GOAL_BLOCKED")],
    ids=["arrives", "fails"],
)
def test_the_simulation_launch_file_ends_as_the_drive_does(ros, tmp_path, obstacles, code, text):
    pytest.importorskip("launch_ros", reason="launch_ros comes only with a ROS 2 installation")
    save_scenario(Scenario(DiscMap((10, 10), obstacles), CROSSING), tmp_path / "s.yaml")
    file = ROOT / "launch" / "simulation.launch.py"
    command = [sys.executable, "-c", _LAUNCH, file, f"scenario:={tmp_path}/s.yaml", "namespace:=a"]
    environment = os.environ | {"ROS_LOG_DIR": str(tmp_path)}
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=240)
    assert (run.returncode, text in run.stdout) == (code, True), run.stdout + run.stderr
    assert re.search(r"ROS_DOMAIN_ID=(\d+)", run.stdout)[1] != os.environ["ROS_DOMAIN_ID"]


def test_a_caller_of_the_service_learns_whether_the_executor_took_its_plan(start_node, namespace):
    start_node("node")
    start_node("executor")
    node = Node("caller", namespace=namespace)
    try:
        client = PlannerClient(node, wait=30)
        first = client.plan(fleet(FLOOR, ((5, 5, 0), (9, 5, 0))), start_time=1.0)
        refusal = client.verdict(first, 30)
        assert (refusal.accepted, "max_plan_age" in refusal.message) == (False, True)
        second = client.plan(fleet(FLOOR, ((5, 5, 0), (9, 5, 0))))
        assert client.verdict(second, 30).accepted
        assert client.verdict(first, 30) == refusal
        assert client.verdict(Plan(Status.SOLVED, plan_id="unheard of"), 0.3) is None
    finally:
        node.destroy_node()
