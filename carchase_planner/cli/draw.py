"""`carchase draw`."""

from __future__ import annotations

import argparse

from ..formats import load_plan, load_scenario
from ..formats.pictures import picture_suffix
from .outputs import check_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario or a CL-CBS instance")
    parser.add_argument("plan", metavar="PLAN", nargs="?", help="a plan in either format")
    parser.add_argument(
        "-o", "--output", metavar="FILE", required=True, help="the picture: .png, .svg or .gif"
    )
    parser.add_argument("--title", help="the heading (default: the number of robots)")


def run(args: argparse.Namespace) -> int:
    check_outputs([args.output], [args.scenario, args.plan])
    picture_suffix(args.output)
    scenario = load_scenario(args.scenario)
    trajectories = load_plan(args.plan).trajectories if args.plan else []
    from ..drawing import save_picture

    save_picture(scenario, trajectories, args.output, title=args.title)
    return 0
