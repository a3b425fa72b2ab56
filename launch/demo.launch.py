"""Shows a fleet at work in RViz, with the planner node and examples/service_client.py."""

import sys
from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

SHARE = Path(__file__).parents[1]
EXAMPLES = SHARE / "examples"


def generate_launch_description() -> LaunchDescription:
    planner = PythonLaunchDescriptionSource(str(SHARE / "launch" / "planner.launch.py"))
    simulated = ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "scenario",
                default_value=str(EXAMPLES / "hall.yaml"),
                description="Scenario file; its robots' starts and goals serve as stations",
            ),
            DeclareLaunchArgument(
                "map",
                default_value=str(EXAMPLES / "hall_map.yaml"),
                description="Map file to publish; leave it empty if another node publishes the map",
            ),
            DeclareLaunchArgument("rviz", default_value="true", description="Start RViz"),
            # planner.launch.py declares the other arguments, and uses `map` and `rviz` from here.
            IncludeLaunchDescription(planner),
            Node(
                executable=sys.executable,
                exec_name="service_client",
                arguments=[
                    str(EXAMPLES / "service_client.py"),
                    LaunchConfiguration("scenario"),
                    "--map-from-topic",
                ],
                namespace=LaunchConfiguration("namespace"),
                parameters=[{"use_sim_time": simulated}],
                output="screen",
            ),
        ]
    )
