"""`carchase demo`."""

from __future__ import annotations

import argparse
import importlib
import math

import numpy as np

from ..checker import check_plan
from ..model import GridMap, Pose, Robot, Scenario, Vehicle
from ..ros.processes import private_domain, running_command
from .call import call_node
from .console import describe_plan, say
from .outputs import check_outputs, picture_suffix

_RESOLUTION = 0.1
_TUG = Vehicle(front=0.9, back=0.3, width=0.8, turning_radius=1.2, max_speed=1.5)
_TRUCK = Vehicle(front=1.6, back=0.4, width=1.1, turning_radius=2.0, max_speed=1.0)


def demo_scenario() -> Scenario:
    """Two rows of robots change ends of a 36 m by 20 m hall, through three aisles."""
    x, y = np.meshgrid(*(np.arange(0.5, side / _RESOLUTION) * _RESOLUTION for side in (36, 20)))
    across, along = np.abs(y - 10), np.abs(x - 18)
    walls = (along > 17.7) | (across > 9.7)
    racks = (along > 1.8) & (along < 9) & (across > 2) & (across < 5.5)
    pillars = np.hypot(along, across - 7.8) < 0.5
    cells = np.where(walls | racks | pillars, 100, 0).astype(np.int8)

    robots = []
    for row in range(6):
        start, goal = 2.5 + 3 * row, 2.5 + 3 * ((row + 3) % 6)
        robots.append(Robot(f"tug_{row}", _TUG, Pose(2, start, 0), Pose(31, goal, 0)))
        robots.append(
            Robot(f"truck_{row}", _TRUCK, Pose(34.5, start, math.pi), Pose(6, goal, math.pi))
        )
    return Scenario(GridMap(cells, _RESOLUTION), robots)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        default="demo.png",
        help="the picture: .png, .svg or .gif (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    check_outputs([args.output], [])
    picture_suffix(args.output)
    # Without ROS, say so once and before a node is started.
    importlib.import_module("..ros.planner_node", __package__)
    scenario = demo_scenario()
    with private_domain() as domain, running_command("node") as node:
        say(f"Calling a planner node (process {node.pid}) on DDS domain {domain} of this machine")
        plan = call_node(scenario, (), wait=60.0)
    say(describe_plan(plan))
    if not plan.solved:
        return 1
    verdict = check_plan(scenario, plan)
    say("\n".join(verdict.faults) or "Checked: no body touches another body or an obstacle")

    from .drawing import save_picture

    save_picture(scenario, plan.trajectories, args.output)
    say(f"Saved {args.output}")
    return 0 if verdict.valid else 1
