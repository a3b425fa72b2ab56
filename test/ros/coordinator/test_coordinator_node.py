"""A client sends jobs over DDS to the coordinator node, which drives the simulator node."""

import dataclasses
import math
import re
import signal
import subprocess
import sys
import uuid

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("carchase.msg")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import OccupancyGrid
from std_srvs.srv import Trigger

from carchase.msg import FleetState, Vehicle
from carchase.srv import SetRobot, SetZones
from carchase_planner import Pose, Zone, load_plan, save_scenario
from carchase_planner.coordination import Stop
from carchase_planner.ros.conversion import (
    grid_to_message,
    pose_to_message,
    time_from_message,
    vehicle_to_message,
    zone_to_message,
)
from carchase_planner.ros.job_client import JobClient
from carchase_planner.ros.topics import LATCHED

from helpers import ROOT
from helpers.job_shifts import site
from helpers.scenes import STEERED, box, rooms

QUICK = dataclasses.replace(STEERED, max_speed=1.5, max_acceleration=1.5, steering_time=0.3)
OPEN = rooms(10, 6, (0, 0, 10, 6))
SITE = site(OPEN, [(1, 1.5, 0), (1, 4.5, 0)], QUICK, near=(3, 1.5, 0), far=(8, 1.5, 0))


@pytest.fixture
def scenario(tmp_path):
    save_scenario(dataclasses.replace(SITE, options={"clearance": 0.1}), tmp_path / "site.yaml")
    return str(tmp_path / "site.yaml")


class Fleet:
    """Starts both nodes on a simulated clock of their own, at twice real time."""

    def __init__(self, probe, start_node, namespace, scenario, output=None, wait=5.0):
        self.probe = probe
        self.clock = ["--ros-args", "-r", f"/clock:=/clock_{uuid.uuid4().hex}"]
        start_node("simulator", scenario, *self.clock, real_time_factor=2.0, wait_for_commands=wait)
        self.node = start_node(
            "coordinator",
            scenario,
            *self.clock,
            output=output,
            use_sim_time=True,
            odometry_timeout=2.0,
        )
        self.states = probe.listen(FleetState, "fleet_state")
        self.client = JobClient(probe, 30)
        self.await_robot("r1", lambda robot: robot.state == "idle")

    def await_robot(self, name, condition):
        def found():
            robots = self.states[-1].robots if self.states else []
            return next((each for each in robots if each.name == name and condition(each)), None)

        return self.probe.wait_until(found, 60)

    def send(self, robot, *stops):
        """Returns the goal's handle, and lists that fill with its feedback and its result."""
        feedback, results = [], []
        handle = self.client.send(stops, results.append, robot, on_feedback=feedback.append)
        return self.probe.result(handle), feedback, results

    def result(self, results):
        return self.probe.wait_until(results.copy, 60)[0]

    def call(self, kind, service, **fields):
        return self.probe.call(kind, f"coordinator/{service}", kind.Request(**fields))


@pytest.fixture
def fleet(probe, start_node, namespace, scenario):
    made = Fleet(probe, start_node, namespace, scenario)
    yield made
    made.client.close()


def test_jobs_are_done_refused_cancelled_and_ended_at_shutdown(fleet):
    _, feedback, results = fleet.send("", Stop("near", 1.0), Stop(Pose(5, 1.5, 0)))
    result = fleet.result(results)
    assert (result.state, result.robot, result.stops_done) == ("succeeded", "r0", 2)
    assert {"driving", "dwelling"} <= {each.state for each in feedback}
    expected = time_from_message(feedback[-1].expected_arrival)
    assert expected == pytest.approx(time_from_message(fleet.states[-1].header.stamp), abs=2)
    fleet.await_robot("r0", lambda robot: abs(robot.pose.position.x - 5) < 0.1 and not robot.job)

    for robot, stop, cause in [
        ("r9", Stop("near"), "there is no robot 'r9'"),
        ("r0", Stop("<b>dock</b>"), "there is no station '<b>dock</b>'"),
        ("r0", Stop(Pose(math.nan, 1, 0)), "must be finite"),
        ("r0", Stop(Pose(11, 1, 0)), "off the map"),
    ]:
        result = fleet.result(fleet.send(robot, stop)[2])
        assert (result.state, cause in result.message) == ("refused", True)

    handle, _, dwelling = fleet.send("r0", Stop("far", 1000.0))
    _, feedback, queued = fleet.send("r1", Stop("far", 1000.0))
    fleet.probe.wait_until(lambda: feedback and feedback[-1].waiting_for == "r0", 60)
    assert fleet.states[-1].open_jobs == 2
    handle.cancel_goal_async()
    assert fleet.result(dwelling).state == "cancelled"
    fleet.probe.wait_until(lambda: feedback[-1].state == "dwelling", 60)

    commands = fleet.probe.listen(Twist, "r1/cmd_vel", 10)
    fleet.probe.spin_for(0.5)
    fleet.node.send_signal(signal.SIGINT)
    assert fleet.result(queued).message == "the coordinator is shutting down"
    assert fleet.probe.wait_until(commands.copy)[-1] == Twist()
    assert fleet.node.wait(10) == 0


def test_a_node_that_is_held_up_warns_if_robots_move(
    probe, start_node, namespace, scenario, tmp_path
):
    with (tmp_path / "log").open("wb") as log:
        fleet = Fleet(probe, start_node, namespace, scenario, log, wait=0.0)

    def log_after_a_hold_up():
        fleet.node.send_signal(signal.SIGSTOP)
        probe.spin_for(0.6)
        fleet.node.send_signal(signal.SIGCONT)
        seen = len(fleet.states)
        probe.wait_until(lambda: len(fleet.states) > seen + 3)
        return (tmp_path / "log").read_text()

    assert "late" not in log_after_a_hold_up()
    fleet.send("r0", Stop("far"))
    fleet.await_robot("r0", lambda robot: robot.pose.position.x > 1.5)
    # On a busy machine, the states may come before the warning has been logged.
    assert any("s late while robots moved" in log_after_a_hold_up() for _ in range(3))
    fleet.client.close()


def test_the_coordinator_node_logs_its_events_at_the_stated_levels(start_node, probe, tmp_path):
    log = tmp_path / "log"
    with log.open("w") as output:
        start_node("coordinator", str(ROOT / "examples/shift.yaml"), output=output)
    client = JobClient(probe, wait=60)
    client.send([Stop("nowhere")], lambda _: None)
    probe.call(Trigger, "coordinator/pause", Trigger.Request())
    vehicle = Vehicle(front=0.7, back=0.2, width=0.6, turning_radius=0.8, max_speed=1.0)
    for state in "in_service", "gone":
        request = SetRobot.Request(name="new", state=state, vehicle=vehicle)
        assert probe.call(SetRobot, "coordinator/set_robot", request).success
    for line in (
        r"\[WARN\].*job refused: .*nowhere",
        r"\[INFO\].*the fleet is paused",
        r"\[INFO\].*new is in service",
        r"\[INFO\].*new is leaving",
    ):
        assert probe.wait_until(lambda line=line: re.search(line, log.read_text()))
    client.close()


def test_goal_poses_the_site_and_the_roster_can_be_changed(fleet):
    probe = fleet.probe
    goals = probe.create_publisher(PoseStamped, "r1/goal_pose", 1)
    probe.wait_until(goals.get_subscription_count)
    goal = PoseStamped(pose=pose_to_message((8, 4.5, 0)))
    assert fleet.call(Trigger, "pause").success
    goals.publish(goal)
    job = fleet.await_robot("r1", lambda robot: robot.job and robot.state == "paused").job
    goals.publish(goal)
    probe.spin_for(0.5)
    assert fleet.await_robot("r1", lambda robot: robot.pose.position.x < 1.1).job == job

    # A wall from the map's topic and a zone leave only a route along the bottom.
    maps = probe.create_publisher(OccupancyGrid, "map", LATCHED)
    health = probe.listen(DiagnosticArray, "/diagnostics", 10)
    maps.publish(grid_to_message(OPEN, "elsewhere"))
    probe.wait_until(lambda: any("'elsewhere'" in each.status[0].message for each in health))
    assert not fleet.call(Trigger, "resume").success
    zone = zone_to_message(Zone(box(5, 2, 5.5, 4), keep_out=True))
    assert fleet.call(SetZones, "set_zones", zones=[zone]).success
    maps.publish(grid_to_message(rooms(10, 6, (0, 0, 5, 6), (5.5, 0, 10, 6), (0, 0, 10, 4))))
    fleet.await_robot("r1", lambda robot: robot.pose.position.x > 7.9 and robot.state == "idle")
    poses = [each.robots[1].pose.position for each in fleet.states]
    assert max(each.y for each in poses if 4.8 < each.x < 5.7) < 2

    assert fleet.call(SetRobot, "set_robot", name="r0", state="out_of_service").success
    assert "out of service" in fleet.result(fleet.send("r0", Stop("near"))[2]).message
    assert fleet.call(SetRobot, "set_robot", name="r0", state="gone").success
    probe.wait_until(lambda: len(fleet.states[-1].robots) == 1)
    fields = {"state": "in_service", "vehicle": vehicle_to_message(QUICK)}
    assert fleet.call(SetRobot, "set_robot", name="2 x", **fields).success
    assert "would both be" in fleet.call(SetRobot, "set_robot", name="2-x", **fields).message
    assert fleet.call(SetRobot, "set_robot", name="2 x", state="gone").success
    assert fleet.call(SetRobot, "set_robot", name="r0", **fields).success
    assert fleet.result(fleet.send("r0", Stop("near"))[2]).state == "succeeded"


def test_the_example_manager_gets_its_jobs_done(fleet, scenario, namespace):
    example = ROOT / "examples/fleet_manager.py"
    arguments = [scenario, "--jobs=1", "--dwell=0", "--ros-args", "-r", f"__ns:={namespace}"]
    run = subprocess.run([sys.executable, example, *arguments], capture_output=True, timeout=90)
    assert (run.returncode, run.stdout.split()[-1]) == (0, b"succeeded")


def test_simulate_runs_a_shift_and_saves_what_was_driven(scenario, tmp_path):
    command = [sys.executable, "-m", "carchase_planner", "simulate", scenario, "--jobs", "2"]
    run = subprocess.run(
        [*command, "-o", tmp_path / "driven.json"], capture_output=True, text=True, timeout=200
    )
    assert run.returncode == 0, run.stdout + run.stderr
    for words in "2 of 2", "jobs an hour", "of the limit", "waiting", "within 10%":
        assert words in run.stdout
    for driven in load_plan(tmp_path / "driven.json").trajectories:
        assert abs(driven.x - 8).min() < 0.1


def test_rviz_gets_the_walls_and_its_goal_goes_to_the_nearest_robot(fleet, probe):
    maps = probe.listen(OccupancyGrid, "fleet_map", LATCHED)
    assert probe.wait_until(maps.copy)[0].data == grid_to_message(OPEN).data
    goals = probe.create_publisher(PoseStamped, "fleet_goal", 1)
    probe.wait_until(goals.get_subscription_count)
    goals.publish(PoseStamped(pose=pose_to_message((4, 4.5, 0))))
    fleet.await_robot("r1", lambda robot: robot.pose.position.x > 3.9 and not robot.job)
    assert len(maps) == 1


@pytest.mark.parametrize(("template", "topics"), [("{name}/go", {"r0/go", "r1/go"}), ("", set())])
def test_the_goal_topic_can_be_moved_or_turned_off(probe, start_node, scenario, template, topics):
    start_node("coordinator", scenario, goal_topic=f"'{template}'")
    probe.wait_until(probe.listen(FleetState, "fleet_state").copy)
    names = [f"{robot}/{topic}" for robot in ("r0", "r1") for topic in ("go", "goal_pose")]
    probe.spin_for(1)
    assert {name for name in names if probe.count_subscribers(name)} == topics
