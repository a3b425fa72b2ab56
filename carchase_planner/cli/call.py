"""`carchase call`."""

from __future__ import annotations

import argparse
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..model import DiscMap, InputError, Plan, Scenario, Trajectory
from ..model.options import OPTION_SPECS, OptionSpec
from ..model.unplanned_rules import unplanned_rules_warning
from .console import describe_plan, say
from .flags import add_option_flags, chosen_options
from .inputs import add_scenario, plan_of, scenario_of
from .outputs import add_plan_output, reading_for, save_answer

_WAIT = OptionSpec("wait", 10.0, "Seconds to look for the node", bounds=(0, 3600))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    add_plan_output(parser)
    parser.add_argument(
        "--map-from-topic",
        action="store_true",
        help="send no map, so that the node uses the latest one on its topic",
    )
    parser.add_argument(
        "--reserve",
        action="append",
        default=[],
        metavar="NAME|PLAN",
        help="robots to avoid instead of planning for: NAME is a robot of the scenario, which "
        "stays at its start; PLAN is a file saved by an earlier call, of which the robots that "
        "are not in the scenario are avoided; may be repeated",
    )
    add_option_flags(parser, [_WAIT], "finding the node")
    add_option_flags(parser, OPTION_SPECS, "planner options, which override the node's parameters")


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


def _reservable(trajectory: Trajectory, path: str) -> Trajectory:
    if not trajectory.vehicle:
        lacks = f"what size {trajectory.name!r} is"
    elif not trajectory.start_time and trajectory.steps()[0].any():
        lacks = f"when {trajectory.name!r} sets off"
    else:
        return trajectory
    raise InputError(f"--reserve {path}: it does not say {lacks}. Use the JSON that `call` saves")


def _reserve(scenario: Scenario, args: argparse.Namespace) -> list[Trajectory]:
    """Returns the reserved trajectories, and removes the robots reserved by name from the scenario.

    If a robot is in several plans, the plan that is given last counts.
    """
    robots = {robot.name: robot for robot in scenario.robots}
    reserved: dict[str, Trajectory] = {}
    for given in args.reserve:
        if robot := robots.get(given):
            reserved[given] = Trajectory.parked(given, robot.vehicle, robot.start)
        elif not Path(given).exists():
            raise InputError(f"--reserve {given}: there is no such robot in the scenario, nor file")
        elif not (plan := plan_of(args, given)).solved:
            raise InputError(f"--reserve {given}: it holds no plan, but is {plan.status.name}")
        else:
            others = [e for e in (*plan.reserved, *plan.trajectories) if e.name not in robots]
            reserved |= {each.name: _reservable(each, given) for each in others}
    scenario.robots = [robot for robot in scenario.robots if robot.name not in reserved]
    return list(reserved.values())


def run(args: argparse.Namespace) -> int:
    plans = [each for each in args.reserve if Path(each).is_file()]
    with reading_for([args.output], [args.scenario, *plans]):
        scenario = scenario_of(args)
    send_map = not args.map_from_topic
    wait = _WAIT.default if args.wait is None else args.wait
    scenario.options |= chosen_options(args)
    reserved = _reserve(scenario, args)
    plan = call_node(scenario, args.ros_args, float(wait), send_map=send_map, reserved=reserved)
    save_answer(plan, args)
    if not plan.solved and send_map and isinstance(scenario.map, DiscMap):
        warnings.warn(
            "the map was sent as a grid, on which discs are a little larger and the whole "
            "footprint must stay on the map; `carchase plan` uses it as it is",
            stacklevel=1,
        )
    if plan.solved and (warning := unplanned_rules_warning(scenario)):
        warnings.warn(warning, stacklevel=1)
    say(describe_plan(plan))
    return 0 if plan.solved else 1
