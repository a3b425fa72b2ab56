"""`carchase demo`."""

from __future__ import annotations

import argparse
import importlib

from ..checker import check_plan
from ..demo import demo_scenario
from ..formats.pictures import picture_suffix
from ..ros.processes import private_domain, running_command
from .call import call_node
from .console import describe_plan, say
from .outputs import check_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        default="demo.png",
        help="the picture: .png, .svg or .gif (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    check_outputs([args.output], [])
    picture_suffix(args.output)
    scenario = demo_scenario()
    with private_domain() as domain:
        # Import the node here first, so that a missing ROS is reported once, before any node
        # starts.
        importlib.import_module("..ros.planner.node", __package__)
        with running_command("node") as node:
            say(
                f"Calling a planner node (process {node.pid}) "
                f"on DDS domain {domain} of this machine"
            )
            plan = call_node(scenario, (), wait=60.0)
    say(describe_plan(plan))
    if not plan.solved:
        return 1
    verdict = check_plan(scenario, plan)
    say("\n".join(verdict.faults) or "Checked: no robot touches another robot or an obstacle")

    from ..drawing import save_picture

    save_picture(scenario, plan.trajectories, args.output)
    say(f"Saved {args.output}")
    return 0 if verdict.valid else 1
