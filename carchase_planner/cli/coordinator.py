"""`carchase coordinator`."""

from __future__ import annotations

import argparse
import contextlib
import warnings

from ..coordination import CoordinatorSettings
from ..formats import load_scenario
from ..model.options import OPTION_SPECS
from ..robots.settings import EXECUTOR_PARAMETERS
from ..ros.specs import FRAME, ODOMETRY_SPECS, ROBOT_SPECS
from .flags import list_parameters
from .page import add_web_flag, serving


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", metavar="SCENARIO", help="the site, the stations, and the robots and vehicles"
    )
    add_web_flag(parser, "serve the page on which the fleet is watched and directed")
    # `simulate` has told its user of the file's flaws already.
    parser.add_argument("--quiet", action="store_true", help=argparse.SUPPRESS)
    own = (FRAME, *CoordinatorSettings.specs())
    list_parameters(
        parser, (*own, *ROBOT_SPECS, *ODOMETRY_SPECS, *EXECUTOR_PARAMETERS, *OPTION_SPECS)
    )


def run(args: argparse.Namespace) -> int:
    from ..ros.coordinator.node import CoordinatorNode
    from ..ros.robot_topics import BRAKING_GRACE
    from ..ros.running import run_node

    with warnings.catch_warnings():
        if args.quiet:
            warnings.simplefilter("ignore")
        scenario = load_scenario(args.scenario)
    with serving(args.web) if args.web else contextlib.nullcontext() as server:
        return run_node(lambda: CoordinatorNode(scenario, server), args.ros_args, BRAKING_GRACE)
