"""The commands and the example that speak to the planner node, run as a user would."""

import dataclasses
import subprocess
import sys

import pytest

pytest.importorskip("rclpy")

import numpy as np
import yaml
from builtin_interfaces.msg import Time
from PIL import Image
from rosgraph_msgs.msg import Clock

from carchase.msg import FleetPlan
from carchase.srv import PlanFleet
from carchase_planner import (
    DiscMap,
    Pose,
    Robot,
    Scenario,
    check_plan,
    load_plan,
    load_scenario,
    save_scenario,
)
from carchase_planner.ros import topics
from carchase_planner.ros.conversion import plan_from_message
from carchase_planner.ros.processes import running_command

from helpers import ROOT
from helpers.node_requests import EAST, FLOOR, NORTH, WALLED, ask

HALL = ROOT / "examples/hall.yaml"
HALL_MAP = ROOT / "examples/hall_map.yaml"


@pytest.fixture
def call(start_node, tmp_path):
    def run(scenario, *flags):
        with (tmp_path / "said").open("wb") as said:
            output = str(tmp_path / "plan.json")
            code = start_node("call", str(scenario), "-o", output, *flags, output=said).wait(60)
        return code, (tmp_path / "said").read_text()

    return run


def test_call_saves_a_valid_plan_and_a_failure_leaves_it(start_node, call, tmp_path):
    start_node("node", "--map", str(HALL_MAP))
    discs = Scenario(DiscMap((12.0, 10.0), [(6.0, 5.0, 1.0)]), [EAST])
    save_scenario(discs, tmp_path / "discs.yaml")
    for path, flags in (tmp_path / "discs.yaml", []), (HALL, []), (HALL, ["--map-from-topic"]):
        code, said = call(path, *flags)
        assert (code, said[:6]) == (0, "SOLVED")
        assert check_plan(load_scenario(path), load_plan(tmp_path / "plan.json")).valid

    saved = (tmp_path / "plan.json").read_bytes()
    save_scenario(Scenario(WALLED, [EAST]), tmp_path / "walled.yaml")
    code, said = call(tmp_path / "walled.yaml")
    assert (code, said[:13]) == (1, "START_BLOCKED")
    assert (tmp_path / "plan.json").read_bytes() == saved


def test_call_sets_options_and_reserves_robots(start_node, call, tmp_path):
    start_node("node")
    in_the_way = dataclasses.replace(NORTH, start=Pose(6, 5, 0))
    save_scenario(Scenario(FLOOR, [EAST, in_the_way]), path := tmp_path / "s.yaml")
    assert call(path, "--clearance", "0.25", "--reserve", "north")[0] == 0
    first = load_plan((tmp_path / "plan.json").rename(tmp_path / "first.json"))
    assert (first.clearance, [each.name for each in first.trajectories]) == (0.25, ["east"])
    assert np.ptp(first.trajectories[0].y) > 0.8

    save_scenario(Scenario(FLOOR, [dataclasses.replace(NORTH, goal=EAST.goal)]), path)
    code, said = call(path, "--reserve", str(tmp_path / "first.json"))
    assert (code, "east" in said) == (1, True)
    code, said = call(path, "--reserve", "nobody")
    assert (code, "no such robot" in said) == (2, True)


def test_a_served_map_gives_rviz_its_frame(start_node, probe, namespace):
    kind = pytest.importorskip("tf2_msgs.msg").TFMessage
    start_node("node", "--map", str(HALL_MAP))
    heard = probe.listen(kind, "/tf_static", topics.TF_STATIC_QOS)
    link = "map", f"{namespace[1:]}/planner"
    probe.wait_until(
        lambda: link in [(t.header.frame_id, t.child_frame_id) for m in heard for t in m.transforms]
    )


def test_a_killed_clients_search_goes_on_and_its_plan_is_published(start_node, probe):
    start_node("node")
    plans = probe.listen(FleetPlan, "fleet_plan")
    # A client's first call can take seconds, and the search could finish in that time.
    ask(probe, PlanFleet.Request())
    client = start_node("call", str(HALL), "--improve-time", "4")
    probe.wait_until(lambda: ask(probe, PlanFleet.Request()).statistics.runtime)
    client.kill()
    assert probe.wait_until(lambda: plans)[0].statistics.runtime >= 4


def test_call_says_when_there_is_no_node(call, namespace):
    code, said = call(HALL, "--wait", "0.2")
    assert code == 2
    assert f"no planner offered {namespace}/plan_fleet" in said


def test_the_demo_plans_over_dds_and_draws(ros, tmp_path):
    picture = tmp_path / "demo.png"
    with (
        (tmp_path / "said").open("wb") as said,
        running_command("demo", "-o", str(picture), output=said) as demo,
    ):
        assert demo.wait(120) == 0
    assert "SOLVED: 12 robots" in (tmp_path / "said").read_text()
    assert len(Image.open(picture).convert("RGB").getcolors(10**6)) > 12


def test_the_example_keeps_a_fleet_apart(start_node, probe, namespace):
    jobs = 14
    start_node("node", use_sim_time=True)
    plans = probe.listen(FleetPlan, "fleet_plan", jobs)
    probe.wait_until(lambda: probe.count_publishers(f"{namespace}/fleet_plan"))
    clock = probe.create_publisher(Clock, "/clock", 1)
    seconds = iter(range(1, 10**6))
    ticker = probe.create_timer(0.05, lambda: clock.publish(Clock(clock=Time(sec=next(seconds)))))
    example = ROOT / "examples/service_client.py"
    ros_args = ["--ros-args", "-r", f"__ns:={namespace}", "-p", "use_sim_time:=true"]
    with subprocess.Popen([sys.executable, example, HALL, f"--jobs={jobs}", *ros_args]) as manager:
        try:
            probe.wait_until(lambda: len(plans) == jobs, timeout=90)
            assert manager.wait(10) == 0
        finally:
            ticker.cancel()
            manager.kill()

    site = load_scenario(HALL)
    places = {robot.name: robot.start for robot in site.robots}
    drives = {}
    for plan in map(plan_from_message, plans):
        (drive,) = plan.trajectories
        last = drives.pop(drive.name, None)
        centred = drive.start_time - drive.vehicle.steering_time
        assert last is None or last.start_time + last.t[-1] <= centred
        goal = Pose(drive.x[-1], drive.y[-1], drive.yaw[-1])
        job = Scenario(site.map, [Robot(drive.name, drive.vehicle, places[drive.name], goal)])
        assert check_plan(job, plan, reserved=list(drives.values())).faults == []
        places[drive.name], drives[drive.name] = goal, drive
    assert len(drives) == len(site.robots)
    assert len(example.read_text().splitlines()) < 100


def test_the_rviz_file_listens_where_and_how_the_node_publishes():
    config = yaml.safe_load((ROOT / "config/fleet.rviz").read_text())
    shown = [display["Topic"] for display in config["Visualization Manager"]["Displays"]]
    assert {topic["Value"]: topic["Durability Policy"] for topic in shown} == {
        topics.MAP_TOPIC: "Transient Local",
        topics.SITE_MAP_TOPIC: "Transient Local",
        topics.MARKER_TOPIC: "Transient Local",
        topics.PREVIEW_TOPIC: "Volatile",
        topics.BODIES_TOPIC: "Volatile",
    }
    tools = config["Visualization Manager"]["Tools"]
    assert [tool["Topic"]["Value"] for tool in tools if "Topic" in tool] == [
        topics.FLEET_GOAL_TOPIC
    ]
