"""Plans a scenario, drives it in the kinematic simulator, reports, and ends."""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, Shutdown
from launch.events.process import ProcessExited
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

SHARE = Path(__file__).parents[1]


def finish(event: ProcessExited, context: LaunchContext) -> list[Action]:
    # Only an exception gives the launch itself an exit code other than 0.
    if event.returncode and not context.is_shutdown:
        raise RuntimeError("the simulated drive failed; see the simulator's report above")
    return [] if context.is_shutdown else [Shutdown(reason="all robots have arrived")]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "scenario",
                default_value=str(SHARE / "examples" / "hall.yaml"),
                description="The scenario to drive",
            ),
            IncludeLaunchDescription(str(SHARE / "launch" / "simulated_driving.launch.py")),
            Node(
                package="carchase",
                executable="carchase",
                exec_name="simulator",
                arguments=["simulator", LaunchConfiguration("scenario"), "--drive"],
                namespace=LaunchConfiguration("namespace"),
                parameters=[LaunchConfiguration("params_file")],
                output="screen",
                on_exit=finish,
            ),
        ]
    )
