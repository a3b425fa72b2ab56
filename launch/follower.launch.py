"""The follower of one robot. Start it on that robot."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

SHARE = Path(__file__).parents[1]


def generate_launch_description() -> LaunchDescription:
    flags = {
        name: ParameterValue(LaunchConfiguration(name), value_type=bool)
        for name in ("use_sim_time", "autostart")
    }
    return LaunchDescription(
        [
            DeclareLaunchArgument("name", description="The robot's name in the scenario"),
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
                "autostart",
                default_value="true",
                description="Activate at once, without a lifecycle manager",
            ),
            Node(
                package="carchase",
                executable="carchase",
                exec_name="follower",
                arguments=["follower", LaunchConfiguration("name")],
                namespace=LaunchConfiguration("namespace"),
                parameters=[LaunchConfiguration("params_file"), flags],
                output="screen",
            ),
        ]
    )
