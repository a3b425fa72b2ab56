"""`carchase coordinator`."""

from __future__ import annotations

import argparse
import warnings

from ..formats import load_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", metavar="SCENARIO", help="the site, the stations, and the robots and vehicles"
    )
    # `simulate` has told its user of the file's flaws already.
    parser.add_argument("--quiet", action="store_true", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> int:
    from ..ros.coordinator.node import CoordinatorNode
    from ..ros.robot_topics import BRAKING_GRACE
    from ..ros.running import run_node

    with warnings.catch_warnings():
        if args.quiet:
            warnings.simplefilter("ignore")
        scenario = load_scenario(args.scenario)
    return run_node(lambda: CoordinatorNode(scenario), args.ros_args, BRAKING_GRACE)
