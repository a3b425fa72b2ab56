"""The coordinator, for real or simulated robots."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

SHARE = Path(__file__).parents[1]


def generate_launch_description() -> LaunchDescription:
    simulated = ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "scenario", description="Scenario file with the site, its stations and the robots"
            ),
            DeclareLaunchArgument(
                "namespace", default_value="", description="Namespace of the whole fleet"
            ),
            DeclareLaunchArgument(
                "params_file",
                default_value=str(SHARE / "config" / "driving.yaml"),
                description="Parameter file of the node",
            ),
            DeclareLaunchArgument(
                "use_sim_time", default_value="false", description="Follow /clock"
            ),
            DeclareLaunchArgument(
                "web", default_value="", description="[HOST:]PORT of the page; empty for none"
            ),
            DeclareLaunchArgument("rviz", default_value="false", description="Start RViz"),
            Node(
                package="carchase",
                executable="carchase",
                exec_name="coordinator",
                arguments=[
                    "coordinator",
                    LaunchConfiguration("scenario"),
                    ["--web=", LaunchConfiguration("web")],
                ],
                namespace=LaunchConfiguration("namespace"),
                parameters=[LaunchConfiguration("params_file"), {"use_sim_time": simulated}],
                output="screen",
            ),
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=["--display-config", str(SHARE / "config" / "fleet.rviz")],
                namespace=LaunchConfiguration("namespace"),
                parameters=[{"use_sim_time": simulated}],
                condition=IfCondition(LaunchConfiguration("rviz")),
            ),
        ]
    )
