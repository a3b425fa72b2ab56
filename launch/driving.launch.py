"""The planner and the executor, for real or simulated robots."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

SHARE = Path(__file__).parents[1]


def generate_launch_description() -> LaunchDescription:
    simulated = ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "params_file",
                default_value=str(SHARE / "config" / "driving.yaml"),
                description="Parameter file of all the nodes",
            ),
            # planner.launch.py declares the other arguments.
            IncludeLaunchDescription(str(SHARE / "launch" / "planner.launch.py")),
            Node(
                package="carchase",
                executable="carchase",
                exec_name="executor",
                arguments=["executor"],
                namespace=LaunchConfiguration("namespace"),
                parameters=[LaunchConfiguration("params_file"), {"use_sim_time": simulated}],
                output="screen",
            ),
        ]
    )
