"""`carchase executor`."""

from __future__ import annotations

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """All its settings are ROS parameters."""


def run(args: argparse.Namespace) -> int:
    from ..ros.executor.node import ExecutorNode
    from ..ros.robot_topics import BRAKING_GRACE
    from ..ros.running import run_node

    return run_node(ExecutorNode, args.ros_args, BRAKING_GRACE)
