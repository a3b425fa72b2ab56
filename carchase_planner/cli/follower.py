"""`carchase follower`."""

from __future__ import annotations

import argparse

from ..robots.settings import EXECUTOR_PARAMETERS, FollowerSettings
from ..ros.specs import FOLLOWER_SPECS, ODOMETRY_SPECS, ROBOT_SPECS
from .flags import list_parameters


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names",
        metavar="NAME",
        nargs="+",
        help="the robot's name in the coordinator's scenario; several share one process",
    )
    own = (*FOLLOWER_SPECS, *FollowerSettings.specs())
    list_parameters(parser, (*own, *ROBOT_SPECS, *ODOMETRY_SPECS, *EXECUTOR_PARAMETERS))


def run(args: argparse.Namespace) -> int:
    from ..ros.follower import FollowerNode
    from ..ros.robot_topics import BRAKING_GRACE
    from ..ros.running import run_node

    return run_node(lambda: FollowerNode(args.names), args.ros_args, BRAKING_GRACE)
