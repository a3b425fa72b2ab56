"""`carchase gazebo`. Gazebo itself is not run; libsdformat reads the world if it is installed."""

import ast
import dataclasses
import math
import shlex
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from carchase_planner import DiscMap, GridMap, Pose, Robot, Scenario, Vehicle, load_scenario
from carchase_planner import save_scenario as save
from carchase_planner.cli.main import main

from helpers.scenes import LADEN

ROBOTS = [
    Robot("tug", LADEN, Pose(2, 3, 0.5), Pose(8, 3, 0)),
    Robot("no", Vehicle(0.1, 1.5, 1.2, turning_radius=0.5), Pose(5, 7, -2), Pose(8, 7, 0)),
]


def hall():
    cells = np.zeros((100, 120), np.int8)
    cells[45:50, 20:70] = 100
    return GridMap(cells, 0.1)


def write_world(folder, site, robots=ROBOTS):
    save(Scenario(site, robots), folder / "s.yaml")
    return main(["gazebo", str(folder / "s.yaml"), "-o", str(folder / "out")])


@pytest.fixture
def out(tmp_path):
    assert write_world(tmp_path, hall()) == 0
    return tmp_path / "out"


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def test_cells_become_one_wall_within_a_fence(out):
    walls = ElementTree.parse(out / "world.sdf").findall(".//link[@name='obstacles']/collision")
    assert len(walls) == 1 + 4
    assert numbers(walls[0], "pose")[:2] == [4.5, 4.75]
    assert numbers(walls[0], "geometry/box/size")[:2] == [5, 0.5]


@pytest.mark.parametrize("robot", ROBOTS, ids=lambda robot: robot.name)
def test_a_model_has_its_robots_body_start_and_turning_radius(out, robot):
    model = ElementTree.parse(out / "world.sdf").find(f"world/model[@name='{robot.name}']")
    vehicle, body = robot.vehicle, model.find("link[@name='base_link']/collision")
    assert numbers(model, "pose") == [*robot.start[:2], 0, 0, 0, robot.start.yaw]
    length, width, _ = numbers(body, "geometry/box/size")
    middle = numbers(body, "pose")[0]
    assert (middle + length / 2, length / 2 - middle, width) == pytest.approx(
        (vehicle.front, vehicle.back, vehicle.width)
    )

    drive = model.find("plugin[@name='gz::sim::systems::AckermannSteering']")
    base, limit, track = (
        float(drive.findtext(key)) for key in ("wheel_base", "steering_limit", "kingpin_width")
    )
    radius = base / math.sin(limit)
    assert radius == pytest.approx(vehicle.turning_radius / 1.15)
    assert numbers(model, "link[@name='front_left_wheel']/pose")[:2] == [base, track / 2]
    named = {each.text for each in drive if each.tag.endswith("_joint")}
    assert len(named & {joint.get("name") for joint in model.findall("joint")}) == 4
    lock = numbers(model, "joint[@name='left_steering_joint']/axis/limit/upper")[0]
    assert lock > math.atan(base / (radius - track / 2)) > 0


def test_the_bridge_joins_the_plugins_topics_to_the_executors(out):
    bridge = yaml.safe_load((out / "bridge.yaml").read_text())
    routes = {each["gz_topic_name"]: (each["ros_topic_name"], each["direction"]) for each in bridge}
    for robot in ROBOTS:
        model = ElementTree.parse(out / "world.sdf").find(f"world/model[@name='{robot.name}']")
        drive, odometry = model.findall("plugin")
        assert routes[drive.findtext("topic")] == (f"{robot.name}/cmd_vel", "ROS_TO_GZ")
        assert routes[odometry.findtext("odom_topic")] == (f"{robot.name}/odom", "GZ_TO_ROS")
        assert drive.findtext("odom_topic") not in routes
        assert odometry.findtext("odom_frame") == "map"
    assert load_scenario(out / "world.scenario.yaml").robots == ROBOTS
    assert ast.parse((out / "world.launch.py").read_text()).body


@pytest.mark.parametrize(
    ("name", "model", "topic"),
    [
        ("a<b>&", "a_b__", "a_b__"),
        ("010", "robot_010", "robot_010"),
        ("world", "world-robot", "world"),
        ("__model__", "__model__-robot", "__model__"),
    ],
)
def test_any_name_becomes_one_that_gazebo_and_ros_take(tmp_path, name, model, topic):
    robot = Robot(name, LADEN, Pose(2, 3, 0), Pose(8, 3, 0))
    assert write_world(tmp_path, DiscMap((10, 10)), [robot]) == 0
    world = ElementTree.parse(tmp_path / "out" / "world.sdf").find("world")
    assert [each.get("name") for each in world.findall("model")] == ["the-site", model]
    rows = yaml.safe_load((tmp_path / "out" / "bridge.yaml").read_text())
    bridged = {row["ros_topic_name"]: row["gz_topic_name"] for row in rows}
    assert bridged[f"{topic}/cmd_vel"] in {each.text for each in world.iter("topic")}
    assert bridged["/clock"] == f"/world/{world.get('name')}/clock"


def test_names_that_clash_write_nothing(tmp_path, capsys):
    robots = [dataclasses.replace(r, name=n) for r, n in zip(ROBOTS, ["a-1", "a 1"], strict=True)]
    assert write_world(tmp_path, DiscMap((10, 10)), robots) == 2
    assert "would both be 'a_1'" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_file_in_place_of_the_folder_is_kept(tmp_path, capsys):
    (tmp_path / "out").write_text("mine")
    assert write_world(tmp_path, hall()) == 2
    assert "cannot make the folder" in capsys.readouterr().err
    assert (tmp_path / "out").read_text() == "mine"


@pytest.fixture(scope="module")
def sdformat(tmp_path_factory):
    if not (shutil.which("pkg-config") and shutil.which("c++")):
        pytest.skip("needs pkg-config and a C++ compiler")
    listed = subprocess.check_output(["pkg-config", "--list-all"], text=True).splitlines()
    packages = [line.split()[0] for line in listed if line.startswith("sdformat")]
    if not packages:
        pytest.skip("libsdformat-dev is not installed")
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", packages[0]], text=True)
    program, source = (
        tmp_path_factory.mktemp("sdf") / "read",
        Path(__file__).with_name("read_sdf.cpp"),
    )
    subprocess.run(["c++", "-std=c++17", source, "-o", program, *shlex.split(flags)], check=True)
    return lambda path: subprocess.run([program, path], capture_output=True, text=True, check=False)


@pytest.mark.parametrize("site", [hall(), DiscMap((12, 10), [(6, 5, 0.5)])], ids=["grid", "discs"])
def test_libsdformat_reads_the_world_without_complaint(tmp_path, sdformat, site):
    assert write_world(tmp_path, site) == 0
    world = tmp_path / "out" / "world.sdf"
    read = sdformat(world)
    assert (read.returncode, read.stdout, read.stderr) == (0, "3 models\n", "")
    world.write_text(world.read_text().replace("<child>left_steering<", "<child>missing<"))
    assert sdformat(world).returncode == 1


@pytest.mark.parametrize("steering_time", [0.2, 1.5])
def test_a_models_wheels_take_most_of_their_stated_time(tmp_path, steering_time):
    vehicle = dataclasses.replace(LADEN, steering_time=steering_time)
    assert write_world(tmp_path, hall(), [dataclasses.replace(ROBOTS[0], vehicle=vehicle)]) == 0
    model = ElementTree.parse(tmp_path / "out/world.sdf").find("world/model[@name='tug']")
    base, half_track, *_ = numbers(model, "link[@name='front_left_wheel']/pose")
    (rate,) = numbers(model, "joint[@name='left_steering_joint']/axis/limit/velocity")
    inner_wheel = math.atan(base / (vehicle.turning_radius - half_track))
    assert 0.8 * steering_time <= inner_wheel / rate <= steering_time
