"""`carchase draw`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator

from ..formats import load_map
from ..formats.scenarios.reader import NotAScenarioError
from ..model import InputError, Plan, Robot, Scenario
from .inputs import add_scenario, plan_of, scenario_of
from .outputs import reading_for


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
        if error.kind != "map":
            raise
    return Scenario(load_map(args.scenario), [])


def _robots_of(plan: Plan, path: str) -> Iterator[Robot]:
    for each in plan.trajectories:
        if not each.vehicle:
            raise InputError(f"{path} holds no vehicles, so it needs its scenario, not a map")
        yield Robot(each.name, each.vehicle, each.pose(0), each.pose(-1))


def run(args: argparse.Namespace) -> int:
    with reading_for([], [args.scenario, args.plan], args.output):
        scenario = _scenario_or_map(args)
    plan = plan_of(args, args.plan) if args.plan else None
    if plan and not scenario.robots:
        scenario.robots = list(_robots_of(plan, args.plan))
    from ..drawing import save_picture, save_refusal

    if plan and not plan.solved:
        save_refusal(scenario, plan, args.output, title=args.title)
    else:
        save_picture(scenario, plan.trajectories if plan else [], args.output, title=args.title)
    return 0
