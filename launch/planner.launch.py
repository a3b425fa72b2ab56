"""The planner node, with RViz if asked."""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

CONFIG = Path(__file__).parents[1] / "config"
ARGUMENTS = (
    ("namespace", "", "Namespace of the node and its topics; give each fleet its own"),
    ("params_file", str(CONFIG / "planner.yaml"), "Parameter file of the planner node"),
    ("map", "", "A map_server YAML file to publish; leave it empty if another node does"),
    ("use_sim_time", "false", "Follow /clock"),
    ("rviz", "false", "Start RViz"),
)


def nodes(context: LaunchContext) -> list[Action]:
    namespace = LaunchConfiguration("namespace")
    map_file = LaunchConfiguration("map").perform(context)
    params_file = Path(LaunchConfiguration("params_file").perform(context))
    # For a missing file launch_ros only warns, and the node would plan for the wrong vehicle.
    if not params_file.is_file():
        raise FileNotFoundError(f"params_file {params_file} is not a file")
    clock = {"use_sim_time": ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)}
    planner = Node(
        package="carchase",
        executable="carchase",
        exec_name="planner",
        arguments=["node", "--map", map_file] if map_file else ["node"],
        namespace=namespace,
        parameters=[params_file, clock],
        output="screen",
    )
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["--display-config", str(CONFIG / "fleet.rviz")],
        namespace=namespace,
        parameters=[clock],
        condition=IfCondition(LaunchConfiguration("rviz")),
    )
    return [planner, rviz]


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=nodes)])
