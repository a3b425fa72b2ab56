"""`carchase check`."""

from __future__ import annotations

import argparse

from ..checker import check_plan
from ..formats.text.display import counted
from ..model.options import OPTION_SPECS
from .console import say
from .flags import add_option_flags, chosen_options
from .inputs import add_scenario, plan_of, scenario_of

CHECK_OPTIONS = ("clearance", "start_tolerance", "allow_unknown", "occupied_threshold")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument("plan", metavar="PLAN", help="a plan in any format")
    parser.add_argument(
        "--tolerance",
        type=float,
        default=0.001,
        metavar="X",
        help="Metres of overlap that are tolerated (default: %(default)s)",
    )
    add_option_flags(parser, [spec for spec in OPTION_SPECS if spec.name in CHECK_OPTIONS])


def run(args: argparse.Namespace) -> int:
    scenario, plan = scenario_of(args), plan_of(args, args.plan)
    if not plan.solved:
        say(f"INVALID: the file holds no plan; its status is {plan.status.name}")
        return 1
    verdict = check_plan(scenario, plan, tolerance=args.tolerance, **chosen_options(args))
    if not verdict.valid:
        say("\n  ".join([f"INVALID: {counted(len(verdict.faults), 'fault')}", *verdict.faults]))
        return 1
    say(
        f"VALID: {counted(len(scenario.robots), 'robot')}\n"
        f"flowtime {verdict.flowtime:,.1f} s, makespan {verdict.makespan:,.1f} s, "
        f"length {verdict.length:,.1f} m, {verdict.reverse_length:,.1f} m of it in reverse"
    )
    return 0
