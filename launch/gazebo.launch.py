"""Drives a world that `carchase gazebo` wrote, in Gazebo Harmonic."""

import uuid
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue


def simulation(context: LaunchContext) -> list[Action]:
    folder = Path(LaunchConfiguration("folder").perform(context)).resolve()
    if not (folder / "world.sdf").is_file():
        raise FileNotFoundError(f"{folder} has no world.sdf: write it with `carchase gazebo`")
    namespace = LaunchConfiguration("namespace")
    server_only = [] if IfCondition(LaunchConfiguration("gui")).evaluate(context) else ["-s"]
    # Use a new partition, or a server left over from another run would answer on the same topics.
    partition = LaunchConfiguration("partition").perform(context) or uuid.uuid4().hex[:12]
    return [
        SetEnvironmentVariable("GZ_PARTITION", partition),
        LogInfo(msg=f"Gazebo runs with GZ_PARTITION={partition}"),
        IncludeLaunchDescription(str(Path(__file__).with_name("simulated_driving.launch.py"))),
        ExecuteProcess(
            cmd=["gz", "sim", "-r", *server_only, str(folder / "world.sdf")],
            output="screen",
            on_exit=Shutdown(reason="Gazebo has ended"),
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=namespace,
            parameters=[{"config_file": ParameterValue(str(folder / "bridge.yaml"))}],
            output="screen",
        ),
        Node(
            package="carchase",
            executable="carchase",
            exec_name="call",
            arguments=["call", str(folder / "world.scenario.yaml"), "--wait", "60"],
            namespace=namespace,
            output="screen",
            condition=IfCondition(LaunchConfiguration("drive")),
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("folder", description="Folder that `carchase gazebo` wrote"),
            DeclareLaunchArgument("gui", default_value="true", description="Show Gazebo's window"),
            DeclareLaunchArgument(
                "drive", default_value="true", description="Send the scenario to the planner"
            ),
            DeclareLaunchArgument(
                "partition", default_value="", description="GZ_PARTITION; empty for a new one"
            ),
            OpaqueFunction(function=simulation),
        ]
    )
