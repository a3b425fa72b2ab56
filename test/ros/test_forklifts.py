"""The forklift of docs/forklifts.md is planned and driven as that page says."""

import dataclasses
import math
from pathlib import Path

import pytest

from carchase_planner import Pose, load_plan, load_scenario, plan_fleet
from carchase_planner.execution import (
    ExecutorSettings,
    FleetExecutor,
    RobotState,
)

from helpers.manual import blocks, commands_of, run_command


@pytest.fixture
def forklift(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("forklift.yaml").write_text(*blocks("docs/forklifts.md", "yaml"))
    return load_scenario("forklift.yaml")


def test_the_forklift_backs_out_and_drives_in_forks_first(forklift, ros):
    for _, *words in commands_of("docs/forklifts.md"):
        run_command(words)
    (trajectory,) = load_plan("plan.json").trajectories
    speeds = trajectory.velocity[trajectory.velocity != 0]
    assert speeds[0] < 0 < speeds[-1]


def test_a_forklift_that_is_faster_in_reverse_travels_with_its_forks_trailing(forklift):
    def share_in_reverse(**limits):
        (robot,) = forklift.robots
        robot = dataclasses.replace(robot, vehicle=dataclasses.replace(robot.vehicle, **limits))
        statistics = plan_fleet(dataclasses.replace(forklift, robots=[robot])).statistics
        return statistics.reverse_length / statistics.length

    assert share_in_reverse() < 0.3
    assert share_in_reverse(max_reverse_speed=1.25) > 0.7


class RearSteeredTruck:
    """A truck whose one rear wheel steers and drives. It shares no code with the simulator.

    Its state is the position of that wheel. Its odometry is of a point midway between the axles.
    """

    def __init__(self, robot):
        x, y, self.yaw = robot.start
        self.wheelbase = robot.vehicle.wheelbase
        self.x = x - self.wheelbase * math.cos(self.yaw)
        self.y = y - self.wheelbase * math.sin(self.yaw)
        self.speed = self.yaw_rate = 0.0

    def ahead_of_the_wheel(self, metres):
        x, y = self.x + metres * math.cos(self.yaw), self.y + metres * math.sin(self.yaw)
        return Pose(x, y, self.yaw)

    def roll(self, wheel_speed, wheel_angle, seconds, steps=50):
        # The fixed axle cannot slide, so the wheel's sideways motion swings the truck round it.
        self.speed = wheel_speed * math.cos(wheel_angle)
        self.yaw_rate = -wheel_speed * math.sin(wheel_angle) / self.wheelbase
        for _ in range(steps):
            self.x += wheel_speed * math.cos(self.yaw + wheel_angle) * seconds / steps
            self.y += wheel_speed * math.sin(self.yaw + wheel_angle) * seconds / steps
            self.yaw += self.yaw_rate * seconds / steps

    def odometry(self, now):
        from nav_msgs.msg import Odometry

        from carchase_planner.ros.conversion import pose_to_message, time_to_message

        message = Odometry()
        message.header.stamp = time_to_message(now)
        message.pose.pose = pose_to_message(self.ahead_of_the_wheel(self.wheelbase / 2))
        twist = message.twist.twist
        twist.linear.x, twist.angular.z = self.speed, self.yaw_rate
        twist.linear.y = -self.yaw_rate * self.wheelbase / 2
        return message


@pytest.mark.parametrize(
    ("sign", "axle_offset", "arrives"), [(-1, -0.75, True), (1, -0.75, False), (-1, 0.75, False)]
)
def test_a_rear_steered_truck_needs_a_negated_angle_and_a_negative_axle_offset(
    forklift, namespace, sign, axle_offset, arrives
):
    pytest.importorskip("ackermann_msgs")
    from rclpy.node import Node
    from rclpy.parameter import Parameter

    from carchase_planner.ros.odometry import OdometryReader
    from carchase_planner.ros.robot_interface import RobotInterface

    offset = Parameter("axle_offset", value=axle_offset)
    node = Node("truck", namespace=namespace, parameter_overrides=[offset])
    reader = OdometryReader(node)
    node.destroy_node()
    interface = RobotInterface(namespace, {"command_type": "ackermann"})
    (robot,) = forklift.robots
    truck = RearSteeredTruck(robot)
    executor = FleetExecutor(ExecutorSettings(steer_at_rest=True, command_latency=0))
    executor.accept(plan_fleet(forklift), 0.0)

    period = 1 / executor.settings.control_rate
    for tick in range(round(40 / period)):
        now = tick * period
        executor.observe(robot.name, reader.read(robot.name, truck.odometry(now), "map"))
        drive = interface.message(executor.step(now)[robot.name], robot.vehicle, now, "").drive
        wheel_speed = drive.speed / math.cos(drive.steering_angle)
        truck.roll(wheel_speed, sign * drive.steering_angle, period)

    miss = math.dist(truck.ahead_of_the_wheel(truck.wheelbase), robot.goal)
    state = executor.status(robot.name, now).state
    assert (miss < 0.05, state is RobotState.ARRIVED) == (arrives, arrives), (miss, state)
