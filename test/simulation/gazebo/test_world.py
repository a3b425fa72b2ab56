"""`carchase gazebo`. These tests read its files; test_in_gazebo.py runs them."""

import ast
import dataclasses
import math
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from carchase_planner import DiscMap, GridMap, Pose, Robot, Scenario, Vehicle, Zone, load_scenario
from carchase_planner import save_scenario as save
from carchase_planner.cli.main import main
from carchase_planner.execution import Command, FleetSimulator, SimulatorSettings
from carchase_planner.simulation.gazebo import gazebo_files
from carchase_planner.simulation.gazebo.markings import MAX_MASK_BOXES

from helpers import ROOT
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
    assert len(named & {joint.get("name") for joint in model.findall("joint")}) == len(named) == 3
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


@pytest.mark.parametrize("steering_time", [0.2, 1.5])
def test_a_models_wheels_take_most_of_their_stated_time(tmp_path, steering_time):
    vehicle = dataclasses.replace(LADEN, steering_time=steering_time)
    assert write_world(tmp_path, hall(), [dataclasses.replace(ROBOTS[0], vehicle=vehicle)]) == 0
    model = ElementTree.parse(tmp_path / "out/world.sdf").find("world/model[@name='tug']")
    base, half_track, *_ = numbers(model, "link[@name='front_left_wheel']/pose")
    (rate,) = numbers(model, "joint[@name='left_steering_joint']/axis/limit/velocity")
    inner_wheel = math.atan(base / (vehicle.turning_radius - half_track))
    assert 0.8 * steering_time <= inner_wheel / rate <= steering_time


def world_of(site=None, robots=ROBOTS, **fields):
    text = gazebo_files(Scenario(site or hall(), robots, **fields))["world.sdf"]
    return ElementTree.fromstring(text.encode()).find("world")


def with_vehicle(**fields):
    return [dataclasses.replace(ROBOTS[0], vehicle=dataclasses.replace(LADEN, **fields))]


def outline(visual):
    """The corners of a box or a polyline, in its link's frame, as complex numbers."""
    x, y, *_, yaw = numbers(visual, "pose")
    corners = [complex(*map(float, each.text.split())) for each in visual.iter("point")][:-1]
    if not corners:
        length, width, _ = numbers(visual, "geometry/box/size")
        corners = [complex(a * length, b * width) / 2 for a in (-1, 1) for b in (-1, 1)]
    return np.array(corners) * np.exp(1j * yaw) + complex(x, y)


@pytest.mark.filterwarnings("error")
def test_a_model_has_its_stated_wheelbase():
    model = world_of(robots=with_vehicle(wheelbase=0.68)).find("model[@name='tug']")
    assert numbers(model, "link[@name='front_left_wheel']/pose")[0] == 0.68
    assert numbers(model, "plugin/wheel_base") == [0.68]


def test_a_wheelbase_that_gazebo_cannot_steer_is_shortened_with_a_warning():
    with pytest.warns(UserWarning, match=r"'tug' gets a wheelbase of 0.696 m .* stated 0.9 m"):
        model = world_of(robots=with_vehicle(wheelbase=0.9)).find("model[@name='tug']")
    (base,), (limit,) = (
        numbers(model, f"plugin/{key}") for key in ("wheel_base", "steering_limit")
    )
    assert base / math.sin(limit) == pytest.approx(LADEN.turning_radius / 1.15)


def test_our_own_simulator_has_the_stated_wheelbase_too():
    settings = SimulatorSettings(steering_error=0, command_latency=0, steering_rate=0.5)
    simulator = FleetSimulator(Scenario(hall(), with_vehicle(wheelbase=0.9)), settings)
    while simulator.time < 3:
        simulator.command("tug", Command(0.02, 0.02 / LADEN.turning_radius))
        simulator.step()
    (driven,) = simulator.driven()
    locked = driven.t[np.argmax(driven.curvature > 0.999 / LADEN.turning_radius)]
    assert locked == pytest.approx(math.atan(0.9 / LADEN.turning_radius) / 0.5, abs=0.15)


@pytest.mark.parametrize("robot", ROBOTS, ids=lambda robot: robot.name)
def test_an_arrowhead_on_the_roof_points_to_the_front(robot):
    base = world_of().find(f"model[@name='{robot.name}']/link[@name='base_link']")
    body, arrow = base.findall("visual")
    tip, left, right = outline(arrow)
    assert tip.imag == 0
    assert -robot.vehicle.back < left.real == right.real < tip.real < robot.vehicle.front
    roof = numbers(body, "pose")[2] + numbers(body, "geometry/box/size")[2] / 2
    assert numbers(arrow, "pose")[2] == pytest.approx(roof)
    assert arrow.findtext("material/diffuse") != body.findtext("material/diffuse")


def markings(**fields):
    link = world_of(**fields).find("model/link[@name='markings']")
    assert link.find("collision") is None
    return link.findall("visual")


def test_keep_out_zones_are_drawn_and_other_zones_are_not():
    corners = [(9, 1), (11, 1), (11, 3), (10, 2), (9, 3)]
    (drawn,) = markings(zones=[Zone(corners, max_speed=0.3), Zone(corners, keep_out=True)])
    assert outline(drawn) == pytest.approx([complex(*each) for each in corners])


def test_the_keep_out_mask_is_drawn_from_its_own_origin():
    cells = np.full((10, 10), 50, np.int8)
    cells[2:4, 1:5] = 100
    (drawn,) = markings(keepout_mask=GridMap(cells, 0.5, Pose(11, 1, math.pi / 2)))
    assert outline(drawn) == pytest.approx([10 + 1.5j, 9 + 1.5j, 10 + 3.5j, 9 + 3.5j])


def test_a_ragged_mask_is_covered_by_few_boxes():
    cells = (np.random.default_rng(0).random((301, 301)) < 0.05).astype(np.int8) * 100
    drawn = markings(keepout_mask=GridMap(cells, 1.0))
    assert len(drawn) <= MAX_MASK_BOXES < np.count_nonzero(cells)
    for low, *_, high in map(outline, drawn):
        cells[round(low.imag) : round(high.imag), round(low.real) : round(high.real)] = 0
    assert not cells.any()


def test_stations_are_arrowheads_under_names_that_are_not_markup():
    names = ["dock", "</visual><include>", "a::b", "a--b"]
    drawn = markings(stations={name: Pose(2 + i, 8, math.pi / 2) for i, name in enumerate(names)})
    assert [each.get("name") for each in drawn] == [
        "station_0_dock_visual",
        "station_1_robot__/visual__include__visual",
        "station_2_a__b_visual",
        "station_3_a__b_visual",
    ]
    tip, _, notch, _ = outline(drawn[0])
    assert (notch, tip.real) == pytest.approx((2 + 8j, 2))
    assert tip.imag > 8


def test_a_world_names_nothing_that_gazebo_would_download():
    scenario = load_scenario(ROOT / "examples/site.yaml")
    text = gazebo_files(scenario)["world.sdf"]
    assert [word for word in ("<include", "<uri", "://") if word in text] == []


def test_the_manifest_names_the_packages_that_the_launch_file_starts():
    declared = {each.text for each in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    tree = ast.parse((ROOT / "launch/gazebo.launch.py").read_text())
    keywords = (each for each in ast.walk(tree) if isinstance(each, ast.keyword))
    started = {each.value.value for each in keywords if each.arg == "package"}
    assert started - declared == {"carchase"}
