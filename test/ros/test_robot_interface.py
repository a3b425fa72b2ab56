"""Command types, topic templates and robots' names, over DDS."""

import dataclasses
import math
import subprocess
import sys

import pytest

pytest.importorskip("rclpy")

import yaml
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Path

from carchase_planner import DiscMap, Pose, Robot, Scenario, Station, Status, save_scenario
from carchase_planner.ros.client import make_request

from helpers import ROOT
from helpers.executor_rig import Rig
from helpers.handmade_plans import LEFT, line, plan_of, trajectory
from helpers.node_requests import EAST, FLOOR, NORTH, ask
from helpers.scenes import STEERED

NIMBLE = dataclasses.replace(STEERED, max_acceleration=1.5, steering_time=0.3, wheelbase=0.45)
NAMES = ["AGV-01", "007", "Tug 3", "叉车"]
ROS2_CONTROL = yaml.safe_load((ROOT / "config/ros2_control.yaml").read_text())["/**"][
    "ros__parameters"
]


def simulate(folder, *flags, vehicle=NIMBLE):
    robots = [
        Robot(name, vehicle, Pose(2, 1.5 + 2 * row, 0), Pose(4, 2 + 2 * row, 0))
        for row, name in enumerate(NAMES)
    ]
    stations = {"a": Station(Pose(6, 3, 0)), "b": Station(Pose(6, 6, 1.57))}
    save_scenario(Scenario(DiscMap((10, 10)), robots, stations=stations), folder / "s.yaml")
    command = [sys.executable, "-m", "carchase_planner", "simulate", folder / "s.yaml", *flags]
    command += [
        f"--{key.replace('_', '-')}={ROS2_CONTROL[key]}"
        for key in ("command_topic", "odometry_topic", "clearance")
    ]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, check=False)


@pytest.mark.parametrize("kind", ["twist", "twist_stamped", "ackermann"])
def test_a_fleet_with_any_names_drives_by_each_command_type_and_starts_quietly(tmp_path, kind):
    pytest.importorskip("ackermann_msgs" if kind == "ackermann" else "geometry_msgs")
    run = simulate(tmp_path, f"--command-type={kind}")
    assert (run.returncode, "4 of 4" in run.stdout) == (0, True), run.stdout + run.stderr
    assert "stale_odometry" not in run.stderr


def test_so_does_a_shift(tmp_path):
    pytest.importorskip("ackermann_msgs")
    run = simulate(tmp_path, "--command-type=ackermann", "--jobs=1")
    assert run.returncode == 0, run.stdout + run.stderr


def test_ackermann_commands_are_refused_without_a_wheelbase(tmp_path):
    pytest.importorskip("ackermann_msgs")
    run = simulate(tmp_path, "--command-type=ackermann", vehicle=STEERED)
    assert (run.returncode, "need a wheelbase" in run.stderr) == (2, True)


def test_the_parameter_file_speaks_to_a_steering_controller(start_node, probe):
    start_node("executor", "--ros-args", "--params-file", str(ROOT / "config/ros2_control.yaml"))
    controller = "AGV_01/ackermann_steering_controller"
    rig = Rig(probe, TwistStamped, topics=(f"{controller}/reference", f"{controller}/odometry"))
    rig.send(plan_of(line("AGV-01", (5, 5, 0), 50)))
    rig.await_speed(bool)
    rig.send(plan_of(line("AGV 01", (9, 9, 0), 1)))
    rig.await_status("latest plan", "would both be 'AGV_01'")


def test_a_steering_angle_is_that_of_the_wheelbase_and_is_held_at_shutdown(start_node, probe):
    kind = pytest.importorskip("ackermann_msgs.msg").AckermannDriveStamped
    executor = start_node(
        "executor", command_type="ackermann", wheelbase=0.4, command_topic="drive"
    )
    rig = Rig(probe, kind, topics=("drive", "a/odom"))
    bend = trajectory("a", (5, 5, 0), (1, LEFT))
    rig.send(plan_of(bend))
    angle = math.atan(0.4 / bend.vehicle.turning_radius)
    probe.wait_until(lambda: any(each.drive.steering_angle > 0.9 * angle for each in rig.commands))
    probe.spin_for(0.5)
    drives = [each.drive for each in rig.commands]
    assert max(each.steering_angle for each in drives) < 1.15 * angle
    # The robot finishes steering while it sets off.
    assert max(each.steering_angle for each in drives if each.speed == 0) > 0.3 * angle
    rig.send(plan_of(line("b", (9, 9, 0), 1)))
    rig.await_status("latest plan", "would both be 'drive'")
    executor.terminate()
    probe.wait_until(lambda: executor.poll() is not None)
    probe.spin_for(0.2)
    last = rig.commands[-1].drive
    # The rig's robot stays put, so the controller has corrected the angle by an amount that varies.
    assert last.speed == 0 < last.steering_angle


@pytest.mark.parametrize("template", ["'{robot}/cmd'", "'a b'", "''", "'{name}/odom'"])
def test_a_bad_template_ends_the_node_with_its_name(start_node, tmp_path, template):
    with (tmp_path / "log").open("w") as log:
        assert start_node("executor", output=log, command_topic=template).wait(60) == 2
    assert "command_topic" in (tmp_path / "log").read_text()


def test_the_planner_keeps_names_and_refuses_only_a_clash(start_node, probe):
    start_node("node")
    paths = probe.listen(Path, "robot_007/path")

    def named(first, second):
        robots = [dataclasses.replace(EAST, name=first), dataclasses.replace(NORTH, name=second)]
        return ask(probe, make_request(Scenario(FLOOR, robots)))

    assert [each.name for each in named("007", "Tug 3").trajectories] == ["007", "Tug 3"]
    assert probe.wait_until(lambda: paths)[0].poses[0].pose.position.x == EAST.start.x
    refusal = named("Tug-3", "Tug 3")
    assert (refusal.status, refusal.robots_at_fault) == (Status.INVALID_REQUEST, ["Tug-3", "Tug 3"])


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        (["command_topic:='{name}/x'", "odometry_topic:='/{name}/x'"], "are both"),
        (["tf_topic:='{robot}/tf'"], "tf_topic must be a topic name"),
    ],
)
def test_bad_templates_are_refused_at_the_start(ros, parameters, cause):
    flags = [word for each in parameters for word in ("-p", each)]
    command = [sys.executable, "-m", "carchase_planner", "executor", "--ros-args", *flags]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (run.returncode, cause in run.stderr) == (2, True)
