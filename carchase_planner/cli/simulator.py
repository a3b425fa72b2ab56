"""`carchase simulator`."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from ..coordination import ShiftReport
from ..execution import DriveReport, SimulatorSettings
from ..model import InputError, Plan, Scenario, Status
from ..ros.specs import ROBOT_SPECS, SIMULATOR_NODE_SPECS
from ..simulation.walls import OBSTACLE_SPECS
from .console import describe_plan, say
from .flags import list_parameters
from .inputs import add_scenario, scenario_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser, "the file with the map, the robots and their starts")
    parser.add_argument(
        "--drive",
        action="store_true",
        help="ask the planner node for a plan, report how the executor node drove it, and exit",
    )
    list_parameters(
        parser, (*ROBOT_SPECS, *SIMULATOR_NODE_SPECS, *SimulatorSettings.specs(), *OBSTACLE_SPECS)
    )


def drive(scenario: Scenario, ros_args: Sequence[str]) -> DriveReport | Plan:
    """Simulates the robots for a running planner node and executor node.

    Returns the report on the drive, or the failed plan if planning fails.
    """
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
            return simulation.drive(plan) if plan.solved else plan
        finally:
            node.destroy_node()


def work_a_shift(
    scenario: Scenario,
    jobs: int,
    limit: float,
    record: bool,
    ros_args: Sequence[str],
    followers: Sequence[str] = (),
) -> ShiftReport:
    """Simulates the robots for a running coordinator node, and sends it jobs.

    `limit` is the site's throughput limit, with which the report compares the shift.
    """
    from tqdm import tqdm

    from ..ros.running import ros_context
    from ..ros.simulator.node import SimulatorNode
    from ..ros.simulator.shift import ShiftSimulation

    bar = tqdm(total=jobs or None, unit="job", file=sys.stderr, disable=None, leave=False)
    with ros_context(ros_args), bar:
        node = SimulatorNode(scenario, stepped=True, record=record)
        try:
            log = ShiftSimulation(node, jobs, followers).run(
                lambda ended: bar.update(ended - bar.n)
            )
            return log.report(node.fleet, limit)
        finally:
            node.destroy_node()


def run(args: argparse.Namespace) -> int:
    from ..ros.running import run_node
    from ..ros.simulator.node import SimulatorNode

    scenario = scenario_of(args)
    if not args.drive:
        return run_node(lambda: SimulatorNode(scenario), args.ros_args)
    report = drive(scenario, args.ros_args)
    if isinstance(report, Plan):
        return 1
    say(report.summary())
    return 0 if report.succeeded else 1
