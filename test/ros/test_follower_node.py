"""Follower nodes drive the simulator node for the coordinator node, over DDS.

CARCHASE_KILLS sets how often the coordinator is killed.
"""

import math
import os
import random
import re
import signal
import subprocess
import sys

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("carchase.msg")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist
from lifecycle_msgs.msg import Transition
from rclpy.serialization import deserialize_message, serialize_message

from carchase import msg
from carchase.srv import SetRobot
from carchase_planner import Pose
from carchase_planner.coordination import Stop
from carchase_planner.robots import Fault, FaultKind, Hindrance
from carchase_planner.ros import link_conversion
from carchase_planner.ros.job_client import JobClient

from helpers import ROOT
from helpers.follower_nodes import QUICK, Fleet
from helpers.follower_shifts import FollowerRun
from helpers.job_shifts import RING, hall, site
from helpers.manual import commands_of

CORNERS = [(16, 1.5, 0), (18.5, 9, 1.57), (4, 10.5, 3.14), (1.5, 3, -1.57)]


@pytest.fixture
def start_fleet(probe, start_node, tmp_path):
    return lambda **keywords: Fleet(probe, start_node, tmp_path, **keywords)


@pytest.mark.parametrize("command_type", ["twist", "twist_stamped", "ackermann"])
def test_a_follower_does_a_job_with_each_type_of_command(start_fleet, probe, command_type):
    fleet, results = start_fleet(command_type=command_type), []
    client = JobClient(probe, 30)
    client.send([Stop(Pose(5, 2.5, 0))], results.append, "r0")
    robot = fleet.await_robot("r0", lambda robot: robot.authority > 0.5)
    assert robot.has_link and robot.silent_for < 2 and robot.round_trip < 2
    assert probe.wait_until(results.copy, 60)[0].state == "succeeded"
    client.close()
    position = fleet.odometry["r0"][-1].pose.pose.position
    assert math.dist((position.x, position.y), (5, 2.5)) < 0.12
    assert (fleet.state(), fleet.health("follower_r0").message) == ("active", "ok")
    assert fleet.health("simulator").message == "no contact"
    publishers = probe.get_publishers_info_by_topic(probe.resolve_topic_name("r0/cmd_vel"))
    assert [each.node_name for each in publishers] == ["follower_r0"]


def test_a_managed_follower_drives_only_while_it_is_active(start_fleet, probe):
    fleet = start_fleet(follower={"autostart": False})
    assert fleet.state() == "unconfigured"
    fleet.await_robot("r0", lambda robot: "never been seen" in robot.alarm)
    assert fleet.health("coordinator").level == DiagnosticStatus.ERROR
    fleet.change_state(Transition.TRANSITION_CONFIGURE)
    fleet.await_robot("r0", lambda robot: robot.detail == "its follower is not active")
    fleet.change_state(Transition.TRANSITION_ACTIVATE)
    fleet.send("r0", Pose(16, 1.5, 0))
    fleet.await_speed("r0", 1.0)

    commands = probe.listen(Twist, "r0/cmd_vel", 100)
    probe.wait_until(commands.copy)
    fleet.change_state(Transition.TRANSITION_DEACTIVATE)
    probe.spin_for(2)
    speeds = [each.linear.x for each in commands]
    assert speeds[-1] == 0 and sum(0.1 < each < 0.8 for each in speeds) >= 2
    commands.clear()
    probe.spin_for(0.5)
    assert commands == []

    for step in "CLEANUP", "CONFIGURE", "ACTIVATE":
        fleet.change_state(getattr(Transition, f"TRANSITION_{step}"))
    fleet.await_robot("r0", lambda robot: robot.pose.position.x > 15.9 and not robot.job)
    fleet.change_state(Transition.TRANSITION_ACTIVE_SHUTDOWN)
    fleet.await_robot("r0", lambda robot: "silent" in robot.detail)


def test_a_follower_brakes_on_a_signal_and_a_new_one_finishes_the_job(start_fleet, probe):
    fleet = start_fleet()
    fleet.send("r0", Pose(14, 1.5, 0))
    fleet.await_speed("r0", 1.0)
    fleet.follower.send_signal(signal.SIGTERM)
    assert probe.wait_until(
        lambda: fleet.follower.poll() is not None and [fleet.follower.poll()]
    ) == [0]
    probe.spin_for(0.3)
    assert fleet.speed("r0") < 0.1
    fleet.start_follower()
    fleet.await_robot("r0", lambda robot: robot.pose.position.x > 13.9 and not robot.job)

    for state, drive, fault in [
        ("in_service", "central", "already in the fleet with drive follower"),
        ("gone", "", ""),
    ]:
        request = SetRobot.Request(name="r1", state=state, drive=drive)
        reply = probe.call(SetRobot, "coordinator/set_robot", request)
        assert (reply.success, fault in reply.message) == (not fault, True)
    probe.wait_until(lambda: len(fleet.states[-1].robots) == 1)
    request = SetRobot.Request(name="r1", state="in_service", drive="central")
    assert probe.call(SetRobot, "coordinator/set_robot", request).success
    assert not fleet.await_robot("r1", lambda robot: robot.state == "idle").has_link


def test_a_follower_says_that_its_commands_reach_no_motor(start_fleet):
    fleet = start_fleet(follower={"command_topic": "'{name}/nobody'"})
    fleet.send("r0", Pose(14, 1.5, 0))
    robot = fleet.await_robot("r0", lambda robot: robot.state == "disconnected")
    assert "nobody subscribes to" in robot.detail
    health = fleet.health("follower_r0")
    assert (health.level, "nobody subscribes" in health.message) == (DiagnosticStatus.ERROR, True)


def test_robots_stop_without_contact_when_the_coordinator_is_killed_at_speed(start_fleet, probe):
    scenario = site(RING, [(2 + 2 * n, 1.5, 0) for n in range(4)], QUICK)
    fleet, chance = start_fleet(scenario=scenario), random.Random(0)
    for kill in range(int(os.environ.get("CARCHASE_KILLS", 2))):
        for number, name in enumerate(fleet.names):
            fleet.await_robot(name, lambda robot: robot.state in ("idle", "making_way"))
            fleet.send(name, Pose(*CORNERS[(kill + number // 2 + 1) % 4]))
        probe.spin_for(chance.uniform(1, 5))
        probe.wait_until(lambda: sum(fleet.speed(name) > 1 for name in fleet.names) >= 2, 60)
        fleet.coordinator.kill()
        probe.spin_for(3.5)
        probe.wait_until(lambda: max(map(fleet.speed, fleet.names)) < 0.1, 10)
        assert fleet.health("simulator").message == "no contact"
        assert "no instructions come" in fleet.health("follower_r0").message
        fleet.states.clear()
        fleet.start_coordinator()
    fleet.await_robot("r0", lambda robot: robot.state == "idle")


def test_the_simulated_clock_waits_for_a_follower_that_is_held_up(start_fleet, probe):
    fleet = start_fleet()
    fleet.send("r0", Pose(25, 1.5, 0))
    fleet.await_speed("r0", 1.0)
    fleet.follower.send_signal(signal.SIGSTOP)
    probe.spin_for(1.5)
    speed = fleet.speed("r0")
    # After wait_for_commands the clock runs on, and the robot's command timeout stops it.
    probe.wait_until(lambda: fleet.speed("r0") < 0.1, 30)
    fleet.follower.send_signal(signal.SIGCONT)
    assert speed > 1


def test_messages_survive_the_wire(ros):
    run, instructions = FollowerRun(hall(2)), []
    run.tamper = lambda instruction: instructions.append(instruction) or instruction
    run.send("r0", (6, 6, 0))
    run.run_for(3)
    sent = next(each for each in instructions if each.route and each.route.segments)
    sent = sent._replace(
        neighbours=next(each.neighbours for each in instructions if each.neighbours)
    )
    wire = serialize_message(link_conversion.instruction_to_message(sent))
    got = link_conversion.instruction_from_message(deserialize_message(wire, msg.Instruction))
    assert got._replace(route=None) == sent._replace(route=None)
    assert got.route._replace(segments=()) == sent.route._replace(segments=())
    for before, after in zip(sent.route.segments, got.route.segments, strict=True):
        assert (after[:3], after.arcs) == (before[:3], pytest.approx(before.arcs, abs=1e-6))

    report = run.followers["r0"].state()
    troubled = report._replace(fault=Fault(FaultKind.STUCK, "é"), obstruction=Hindrance("r1", 2.0))
    for each in report, troubled, report._replace(pose=None):
        wire = serialize_message(link_conversion.report_to_message(each, "map"))
        assert link_conversion.report_from_message(deserialize_message(wire, msg.Report)) == each
        assert len(wire) < 300


def test_a_follower_loads_no_drawing_web_or_coordination_code(ros):
    code = "import sys, carchase_planner.cli.follower, carchase_planner.ros.follower\n"
    code += "print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = "matplotlib", "aiohttp", "carchase_planner.web", "carchase_planner.drawing"
    heavy += "carchase_planner.coordination", "carchase_planner.simulation"
    assert "carchase_planner.ros.follower" in loaded
    assert [name for name in loaded if name.startswith(heavy)] == []


@pytest.mark.parametrize("words", commands_of("docs/followers.md"), ids=lambda words: words[2])
def test_the_manuals_simulations_do_all_their_jobs(ros, words):
    command = [sys.executable, "-m", "carchase_planner", *words[1:]]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=200)
    assert run.returncode == 0, run.stdout + run.stderr
    assert re.match(r"jobs done +([46]) of \1,", run.stdout)
