"""`carchase coordinator`."""

from __future__ import annotations

import argparse
import contextlib
import warnings
from functools import partial
from pathlib import Path

from ..coordination import CoordinatorSettings
from ..formats import load_scenario
from ..model.options import OPTION_SPECS
from ..robots.settings import EXECUTOR_PARAMETERS
from ..ros.specs import FRAME, GOAL_TOPIC, ODOMETRY_SPECS, ROBOT_SPECS, STATE_FILE
from .flags import list_parameters
from .page import add_web_flag, check_web_flags, serving


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", metavar="SCENARIO", help="the file with the site, its stations and the robots"
    )
    add_web_flag(parser, "serve the web page and the HTTP API")
    # For `simulate`, which has already shown the warnings about the scenario file.
    parser.add_argument("--quiet", action="store_true", help=argparse.SUPPRESS)
    own = (FRAME, GOAL_TOPIC, STATE_FILE, *CoordinatorSettings.specs())
    list_parameters(
        parser, (*own, *ROBOT_SPECS, *ODOMETRY_SPECS, *EXECUTOR_PARAMETERS, *OPTION_SPECS)
    )


def run(args: argparse.Namespace) -> int:
    from ..ros.coordinator.node import CoordinatorNode
    from ..ros.robot_topics import BRAKING_GRACE
    from ..ros.running import run_node

    check_web_flags(args)
    with warnings.catch_warnings():
        if args.quiet:
            warnings.simplefilter("ignore")
        scenario = load_scenario(args.scenario)
    with serving(args, has_api=True) if args.web else contextlib.nullcontext() as server:
        make = partial(CoordinatorNode, scenario, server, Path(args.scenario))
        return run_node(make, args.ros_args, BRAKING_GRACE)
