"""`carchase call`."""

from __future__ import annotations

import argparse
import os
import warnings
from collections.abc import Sequence
from typing import Any

from ..formats import load_scenario
from ..model import DiscMap, InputError, Plan, Scenario, Status
from ..model.options import OPTION_SPECS, OptionSpec
from .console import describe_plan, say
from .flags import add_option_flags, chosen_options
from .outputs import check_outputs

_REQUEST_SPECS = [each for each in OPTION_SPECS if each.name in ("time_limit", "improve_time")]
_WAIT = OptionSpec("wait", 10.0, "Seconds to look for the node", bounds=(0, 3600))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a scenario or a CL-CBS instance")
    parser.add_argument(
        "-o", "--output", metavar="PLAN", help="save the plan: JSON, or CL-CBS's format for .yaml"
    )
    parser.add_argument(
        "--map-from-topic", action="store_true", help="send no map: the node uses its latest"
    )
    add_option_flags(parser, [_WAIT], "finding the node")
    add_option_flags(parser, _REQUEST_SPECS, "in place of the node's parameters")


def call_node(scenario: Scenario, ros_args: Sequence[str], wait: float, **fields: Any) -> Plan:
    from rclpy.node import Node

    from ..ros.client import PlannerClient
    from ..ros.running import ros_context

    with ros_context(ros_args):
        node = Node(f"carchase_call_{os.getpid()}", start_parameter_services=False)
        try:
            return PlannerClient(node, wait).plan(scenario, **fields)
        finally:
            node.destroy_node()


def run(args: argparse.Namespace) -> int:
    check_outputs([args.output], [args.scenario])
    scenario = load_scenario(args.scenario)
    send_map = not args.map_from_topic
    wait = _WAIT.default if args.wait is None else args.wait
    fields = chosen_options(args, _REQUEST_SPECS)
    plan = call_node(scenario, args.ros_args, float(wait), send_map=send_map, **fields)
    if plan.status is Status.INVALID_REQUEST:
        raise InputError(f"{args.scenario}: INVALID_REQUEST: {plan.message}")
    if plan.solved and args.output:
        plan.save(args.output)
    if not plan.solved and send_map and isinstance(scenario.map, DiscMap):
        warnings.warn(
            "the map was sent as a grid, on which discs are a little larger and the whole "
            "footprint must stay on the map; `carchase plan` uses it as it is",
            stacklevel=1,
        )
    say(describe_plan(plan))
    return 0 if plan.solved else 1
