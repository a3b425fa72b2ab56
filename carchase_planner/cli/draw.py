"""`carchase draw`."""

from __future__ import annotations

import argparse

from ..formats import load_map
from ..formats.pictures import picture_suffix
from ..formats.scenarios.reader import NotAScenarioError
from ..model import Scenario
from .inputs import add_scenario, plan_of, scenario_of
from .outputs import check_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser, "a scenario, a CL-CBS instance or a map")
    parser.add_argument("plan", metavar="PLAN", nargs="?", help="a plan in any format")
    parser.add_argument(
        "-o", "--output", metavar="FILE", required=True, help="the picture: .png, .svg or .gif"
    )
    parser.add_argument("--title", help="the heading (default: the number of robots)")


def _scenario_or_map(args: argparse.Namespace) -> Scenario:
    try:
        return scenario_of(args)
    except NotAScenarioError as error:
        if error.kind != "map" or args.plan:
            raise
    return Scenario(load_map(args.scenario), [])


def run(args: argparse.Namespace) -> int:
    check_outputs([args.output], [args.scenario, args.plan])
    picture_suffix(args.output)
    scenario = _scenario_or_map(args)
    plan = plan_of(args, args.plan) if args.plan else None
    from ..drawing import save_picture, save_refusal

    if plan and not plan.solved:
        save_refusal(scenario, plan, args.output, title=args.title)
    else:
        save_picture(scenario, plan.trajectories if plan else [], args.output, title=args.title)
    return 0
