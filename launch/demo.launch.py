"""The planner, the example fleet manager and RViz: a fleet at work, to watch."""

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
                description="The robots; their starts and goals are the stations",
            ),
            DeclareLaunchArgument(
                "map",
                default_value=str(EXAMPLES / "hall_map.yaml"),
                description="The scenario's map, to publish; empty if another node does",
            ),
            DeclareLaunchArgument("rviz", default_value="true", description="Start RViz"),
            # It declares the other arguments, and reads `map` and `rviz` as declared here.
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
