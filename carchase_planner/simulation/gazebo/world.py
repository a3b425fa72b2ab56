"""A scenario as the files of a Gazebo Harmonic simulation."""

from __future__ import annotations

import math
import warnings
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import yaml

from ...model import DiscMap, InputError, Options, Scenario
from ...model.names import refuse_clashes, ros_name
from ...model.validation import validate_scenario
from ..chassis import wheelbase
from ..walls import walls_of
from .markings import add_markings
from .robot import add_robot, gazebo_topic, warn_of_long_wheelbases
from .sdf import GROUND_MASK, Shape, add, add_solid, add_system, box, cylinder

MAX_OBSTACLES = 100_000
_WALL_COLOUR = (0.45, 0.47, 0.5)
_FAR_FROM_ORIGIN = 10_000.0
_WORLD = "carchase"

_LAUNCH_FILE = '''\
"""Runs this folder's world in Gazebo, with carchase's planner and executor."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource


def generate_launch_description():
    shared = Path(get_package_share_directory("carchase"), "launch", "gazebo.launch.py")
    source = PythonLaunchDescriptionSource(str(shared))
    arguments = [("folder", str(Path(__file__).resolve().parent))]
    return LaunchDescription([IncludeLaunchDescription(source, launch_arguments=arguments)])
'''


def _add_site(world: Element, scenario: Scenario, options: Options) -> None:
    walls = walls_of(scenario.map, options).tolist()
    discs = scenario.map.obstacles if isinstance(scenario.map, DiscMap) else ()
    if len(walls) + len(discs) > MAX_OBSTACLES:
        raise InputError(
            f"the map needs {len(walls) + len(discs):,} solids, and the limit is "
            f"{MAX_OBSTACLES:,}: use a coarser or cleaner map"
        )
    # No robot's model can have this name.
    model = add(world, "model", "the-site", static="true")
    x, y, _ = scenario.robots[0].start
    side = 2 * max((math.hypot(wall[0] - x, wall[1] - y) for wall in walls), default=0) + 200
    ground = Shape("plane", {"normal": (0, 0, 1), "size": (side, side)})
    floor = add(model, "link", "ground")
    add_solid(floor, "ground", ground, (x, y, 0, 0, 0, 0), (0.85,) * 3, GROUND_MASK)

    link = add(model, "link", "obstacles")
    height = max(wheelbase(robot.vehicle) for robot in scenario.robots)
    for index, (x, y, yaw, length, width) in enumerate(walls):
        pose = (x, y, height / 2, 0, 0, yaw)
        add_solid(link, f"wall_{index}", box(length, width, height), pose, _WALL_COLOUR)
    for index, (x, y, radius) in enumerate(discs):
        pose = (x, y, height / 2, 0, 0, 0)
        add_solid(link, f"post_{index}", cylinder(radius, height), pose, _WALL_COLOUR)
    add_markings(model, scenario)


def _world(scenario: Scenario, options: Options) -> str:
    root = Element("sdf", version="1.9")
    world = add(root, "world", _WORLD)
    add(world, "physics", "steps", max_step_size=0.004, real_time_factor=1).set("type", "ignored")
    add_system(world, "physics", "Physics")
    add_system(world, "user-commands", "UserCommands")
    add_system(world, "scene-broadcaster", "SceneBroadcaster")
    sun = add(world, "light", "the-sun", direction=(-0.4, 0.2, -0.9), diffuse=(0.9, 0.9, 0.9, 1))
    sun.set("type", "directional")
    _add_site(world, scenario, options)
    for index, robot in enumerate(scenario.robots):
        add_robot(world, robot, index)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode", xml_declaration=True) + "\n"


def _bridge(scenario: Scenario) -> str:
    # Use the world's own clock topic. Gazebo's /clock belongs to whichever server started first.
    rows = [("/clock", f"/world/{_WORLD}/clock", "rosgraph_msgs/msg/Clock", "Clock", "GZ_TO_ROS")]
    for robot in scenario.robots:
        name = ros_name(robot.name)
        odometry, commands = gazebo_topic(name, "odometry"), gazebo_topic(name, "cmd_vel")
        rows += [
            (f"{name}/cmd_vel", commands, "geometry_msgs/msg/Twist", "Twist", "ROS_TO_GZ"),
            (f"{name}/odom", odometry, "nav_msgs/msg/Odometry", "Odometry", "GZ_TO_ROS"),
            ("/tf", gazebo_topic(name, "tf"), "tf2_msgs/msg/TFMessage", "Pose_V", "GZ_TO_ROS"),
        ]
    entries = [
        {
            "ros_topic_name": ros_topic,
            "gz_topic_name": gz_topic,
            "ros_type_name": ros_type,
            "gz_type_name": f"gz.msgs.{gz_type}",
            "direction": direction,
        }
        for ros_topic, gz_topic, ros_type, gz_type, direction in rows
    ]
    return yaml.safe_dump(entries, sort_keys=False)


def gazebo_files(scenario: Scenario, options: Options | None = None) -> dict[str, str]:
    """Returns the text of each file, by its name. `options` say which cells are obstacles."""
    validate_scenario(scenario)
    refuse_clashes(robot.name for robot in scenario.robots)
    warn_of_long_wheelbases(scenario.robots)
    if math.hypot(*scenario.robots[0].start[:2]) > _FAR_FROM_ORIGIN:
        warnings.warn(
            "the site is far from (0, 0), where Gazebo's single-precision graphics blur; "
            "move the map's origin and the poses nearer",
            stacklevel=2,
        )
    return {
        "world.sdf": _world(scenario, options or Options.of(scenario)),
        "bridge.yaml": _bridge(scenario),
        "world.launch.py": _LAUNCH_FILE,
    }
