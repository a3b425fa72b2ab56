"""The SCENARIO argument that most commands take, and the flag for the direction of its yaw."""

from __future__ import annotations

import argparse

from ..formats import load_plan
from ..formats.scenarios.reader import read_scenario
from ..model import Plan, Scenario


def add_sense_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--counter-clockwise",
        action="store_true",
        help="files in CL-CBS's formats have counter-clockwise yaw, as CSDO's do",
    )


def add_scenario(
    parser: argparse.ArgumentParser, text: str = "a scenario or a CL-CBS instance"
) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=text)
    add_sense_flag(parser)


def scenario_of(args: argparse.Namespace) -> Scenario:
    """Reads the scenario. If the file sets `counter_clockwise`, that applies to plan files too."""
    scenario, args.counter_clockwise = read_scenario(args.scenario, args.counter_clockwise)
    return scenario


def plan_of(args: argparse.Namespace, path: str) -> Plan:
    return load_plan(path, counter_clockwise=args.counter_clockwise)
