"""`carchase plan`."""

from __future__ import annotations

import argparse
import warnings

from ..model.unplanned_rules import unplanned_rules_warning
from ..planner import plan_fleet
from .console import describe_plan, say
from .flags import add_option_flags, chosen_options
from .inputs import add_scenario, scenario_of
from .outputs import add_plan_output, draw_refusal, reading_for, save_answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    add_plan_output(parser)
    parser.add_argument(
        "--picture", metavar="FILE", help="draw the plan, or why it failed: .png, .svg or .gif"
    )
    add_option_flags(parser)


def run(args: argparse.Namespace) -> int:
    with reading_for([args.output], [args.scenario], args.picture):
        scenario = scenario_of(args)
    plan = plan_fleet(scenario, **chosen_options(args))
    # Write the files before printing, so that a closed pipe cannot lose the plan.
    save_answer(plan, args)
    if plan.solved and args.picture:
        from ..drawing import save_picture

        save_picture(scenario, plan.trajectories, args.picture)
    elif args.picture:
        draw_refusal(scenario, plan, args.picture)
    if plan.solved and (warning := unplanned_rules_warning(scenario)):
        warnings.warn(warning, stacklevel=1)
    say(describe_plan(plan))
    return 0 if plan.solved else 1
