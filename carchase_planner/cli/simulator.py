"""`carchase simulator`."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from ..coordination import ShiftReport
from ..execution import DriveReport
from ..formats import load_scenario
from ..model import InputError, Scenario, Status
from .console import describe_plan, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="the map, the robots and their starts")
    parser.add_argument(
        "--drive",
        action="store_true",
        help="ask the planner node for a plan, report how the executor node drove it, and exit",
    )


def drive(scenario: Scenario, ros_args: Sequence[str]) -> DriveReport | None:
    """Be the robots of a planner node and an executor node. None if there is no plan."""
    from ..ros.running import ros_context
    from ..ros.simulator.lockstep import Simulation
    from ..ros.simulator.node import SimulatorNode

    with ros_context(ros_args):
        node = SimulatorNode(scenario, stepped=True, record=True)
        try:
            simulation = Simulation(node)
            plan = simulation.plan()
            if plan.status is Status.INVALID_REQUEST:
                raise InputError(f"INVALID_REQUEST: {plan.message}")
            say(describe_plan(plan))
            return simulation.drive(plan) if plan.solved else None
        finally:
            node.destroy_node()


def work_a_shift(
    scenario: Scenario, jobs: int, limit: float, record: bool, ros_args: Sequence[str]
) -> ShiftReport:
    """Be the robots of a coordinator node, and its client. `limit` is that of throughput."""
    from tqdm import tqdm

    from ..ros.running import ros_context
    from ..ros.simulator.node import SimulatorNode
    from ..ros.simulator.shift import ShiftSimulation

    bar = tqdm(total=jobs, unit="job", file=sys.stderr, disable=None, leave=False)
    with ros_context(ros_args), bar:
        node = SimulatorNode(scenario, stepped=True, record=record)
        try:
            log = ShiftSimulation(node, jobs).run(lambda ended: bar.update(ended - bar.n))
            return log.report(node.fleet, limit)
        finally:
            node.destroy_node()


def run(args: argparse.Namespace) -> int:
    from ..ros.running import run_node
    from ..ros.simulator.node import SimulatorNode

    scenario = load_scenario(args.scenario)
    if not args.drive:
        return run_node(lambda: SimulatorNode(scenario), args.ros_args)
    if report := drive(scenario, args.ros_args):
        say(report.summary())
    return 0 if report and report.succeeded else 1
