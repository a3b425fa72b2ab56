"""`carchase node`."""

from __future__ import annotations

import argparse
import sys

from ..formats import load_map
from ..ros.fastdds import use_planner_profile
from ..ros.planner.settings import PLANNER_NODE_SPECS
from .flags import list_parameters


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--map", metavar="FILE", help="publish this map_server YAML file on the topic `map`"
    )
    list_parameters(parser, PLANNER_NODE_SPECS)


def run(args: argparse.Namespace) -> int:
    from ..ros.planner.node import PlannerNode
    from ..ros.running import run_node

    served_map = load_map(args.map) if args.map else None
    use_planner_profile()
    # A request changes threads several times, and would wait 5 ms each time for one that draws.
    sys.setswitchinterval(0.0005)
    return run_node(lambda: PlannerNode(served_map), args.ros_args)
