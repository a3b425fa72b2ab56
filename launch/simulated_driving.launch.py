"""The planner and the executor on simulated time, and on a DDS domain that no real robot hears.

Whatever is launched after this file is on that domain too.
"""

import contextlib
import os
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, LogInfo, OpaqueFunction
from launch.substitutions import LaunchConfiguration

from carchase_planner.ros.processes import private_domain


def confine(context: LaunchContext) -> list[Action]:
    claim = contextlib.ExitStack()
    claim.enter_context(private_domain())
    context.extend_globals({"carchase_domain_claim": claim})
    if chosen := LaunchConfiguration("domain").perform(context):
        os.environ["ROS_DOMAIN_ID"] = str(int(chosen))
    return [LogInfo(msg=f"Simulating on this machine, ROS_DOMAIN_ID={os.environ['ROS_DOMAIN_ID']}")]


def generate_launch_description() -> LaunchDescription:
    driving = str(Path(__file__).with_name("driving.launch.py"))
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "domain", default_value="", description="ROS_DOMAIN_ID; empty for an unused one"
            ),
            OpaqueFunction(function=confine),
            IncludeLaunchDescription(driving, launch_arguments=[("use_sim_time", "true")]),
        ]
    )
