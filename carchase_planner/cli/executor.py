"""`carchase executor`."""

from __future__ import annotations

import argparse

from ..robots.settings import EXECUTOR_PARAMETERS
from ..ros.specs import ODOMETRY_SPECS, ROBOT_SPECS, STATE_FILE
from .flags import list_parameters


def add_arguments(parser: argparse.ArgumentParser) -> None:
    list_parameters(parser, (*ROBOT_SPECS, *ODOMETRY_SPECS, *EXECUTOR_PARAMETERS, STATE_FILE))


def run(args: argparse.Namespace) -> int:
    from ..ros.executor.node import ExecutorNode
    from ..ros.robot_topics import BRAKING_GRACE
    from ..ros.running import run_node

    return run_node(ExecutorNode, args.ros_args, BRAKING_GRACE)
