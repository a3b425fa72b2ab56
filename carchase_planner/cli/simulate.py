"""`carchase simulate`."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import math
import os
import warnings
from pathlib import Path
from typing import Any

import yaml

from ..coordination import CoordinatorSettings, ShiftReport
from ..coordination.shifts.stream import throughput_limit
from ..execution import DriveReport, SimulatorSettings
from ..formats import save_plan
from ..model import InputError, Options, Plan, Scenario, Status
from ..model.options import OPTION_SPECS, OptionSpec
from ..robots.settings import EXECUTOR_PARAMETERS, FollowerSettings
from ..ros.processes import private_domain, running_command
from ..ros.specs import ROBOT_SPECS, SIMULATED_LINK
from .console import say
from .flags import add_option_flags, chosen_options
from .inputs import add_scenario, scenario_of
from .outputs import draw_refusal, reading_for
from .page import add_web_flag, check_web_flags
from .simulator import drive, work_a_shift
from .watched_shift import settings_from, watch_a_shift

# The simulation has its own namespace. Even if a real fleet joined its DDS domain, that fleet would
# not receive the simulation's commands.
_NAMESPACE = f"/simulation_{os.getpid()}"
_COORDINATOR_SPECS = (*CoordinatorSettings.specs(), *FollowerSettings.specs())
_JOBS = OptionSpec(
    "jobs",
    0,
    "Run this many random jobs between the stations, instead of driving to the goals",
    bounds=(1, 10**9),
)
_SIMULATOR_SPECS = (
    *(each for each in SimulatorSettings.specs() if each not in EXECUTOR_PARAMETERS),
    OptionSpec(
        "real_time_factor",
        1000.0,
        "Limit on simulated seconds per real second",
        bounds=(0.01, 1000),
    ),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="save the driven trajectories, as a plan file"
    )
    parser.add_argument("--picture", metavar="FILE", help="draw the drive: .gif, .png or .svg")
    add_web_flag(
        parser, "serve the page and the HTTP API, in real time; without --jobs, wait for jobs"
    )
    add_option_flags(parser, [_JOBS], "a shift")
    add_option_flags(parser)
    add_option_flags(parser, _COORDINATOR_SPECS, "coordinator and follower settings")
    add_option_flags(parser, ROBOT_SPECS, "the robots' topics")
    add_option_flags(parser, EXECUTOR_PARAMETERS, "executor settings")
    add_option_flags(parser, _SIMULATOR_SPECS, "simulator settings")


def _ros_args(parameters: dict[str, Any]) -> list[str]:
    arguments = ["--ros-args", "-r", f"__ns:={_NAMESPACE}", "--log-level", "warn"]
    for name, value in parameters.items():
        arguments += ["-p", f"{name}:={yaml.safe_dump(value, width=math.inf).splitlines()[0]}"]
    return arguments


def _may_write(path: str | None, report: DriveReport | ShiftReport) -> bool:
    """True if the output is wanted, unless a failed drive would overwrite an existing file."""
    if path and not report.succeeded and Path(path).is_file():
        warnings.warn(f"{path} is left as it was, since the drive failed", stacklevel=1)
        return False
    return bool(path)


def _followers(scenario: Scenario, chosen: dict[str, Any]) -> list[str]:
    return [r.name for r in scenario.robots if (r.drive or chosen.get("drive")) == "follower"]


def _simulate(
    scenario: Scenario, chosen: dict[str, Any], args: argparse.Namespace
) -> DriveReport | ShiftReport | Plan:
    """Runs the simulation over ROS. Call it inside a private domain.

    Every node is given all the parameters, and takes those that it declares.
    """
    from ..ros.robot_interface import RobotInterface

    # Check here, before any node starts, so that a fault is reported only once.
    RobotInterface(_NAMESPACE, chosen).check({each.name: each.vehicle for each in scenario.robots})
    own = _ros_args({"real_time_factor": _SIMULATOR_SPECS[-1].default} | chosen)
    simulated = {"use_sim_time": True, "state_file": "none", "fleet_namespace": SIMULATED_LINK}
    others = _ros_args(chosen | simulated)
    followers = _followers(scenario, chosen)
    if not (args.jobs or followers):
        with running_command("node", *others), running_command("executor", *others):
            return drive(scenario, own)
    options = settings_from(Options, chosen)
    if not (args.jobs or any(robot.goal for robot in scenario.robots)):
        raise InputError("no robot has a goal. Give --jobs N for random jobs between the stations")
    limit = throughput_limit(scenario, options) if args.jobs else 0.0
    record, path = bool(args.output or args.picture), str(Path(args.scenario).resolve())
    with contextlib.ExitStack() as nodes:
        nodes.enter_context(running_command("coordinator", path, "--quiet", *others))
        if followers:
            nodes.enter_context(running_command("follower", "--", *followers, *others))
        return work_a_shift(scenario, args.jobs or 0, limit, record, own, followers)


def _watch(scenario: Scenario, chosen: dict[str, Any], args: argparse.Namespace) -> ShiftReport:
    options, record = settings_from(Options, chosen), bool(args.output or args.picture)
    if not options.clearance:
        warnings.warn("clearance is 0, which leaves no room for tracking error", stacklevel=1)
    limit = throughput_limit(scenario, options) if args.jobs else 0.0
    shift = watch_a_shift(scenario, chosen, args, args.jobs or 0, record)
    return shift.report(limit)


def run(args: argparse.Namespace) -> int:
    check_web_flags(args)
    with reading_for([args.output], [args.scenario], args.picture):
        scenario = scenario_of(args)
    specs = (
        *OPTION_SPECS,
        *EXECUTOR_PARAMETERS,
        *_SIMULATOR_SPECS,
        *_COORDINATOR_SPECS,
        *ROBOT_SPECS,
    )
    chosen = scenario.options | chosen_options(args, specs)
    scenario.options = {}
    for_links = [name for name in chosen if name.startswith("link_") or "blackout" in name]
    if for_links and not _followers(scenario, chosen):
        flag = "--" + for_links[0].replace("_", "-")
        raise InputError(f"{flag} applies only to followers. Add --drive follower")
    report: DriveReport | ShiftReport | Plan
    if args.web is not None:
        report = _watch(scenario, chosen, args)
    else:
        with private_domain():
            report = _simulate(scenario, chosen, args)
    if isinstance(report, Plan):
        if args.picture:
            draw_refusal(scenario, report, args.picture)
        return 1

    if _may_write(args.output, report):
        driven = Plan(Status.SOLVED, "driven in simulation", trajectories=report.driven)
        save_plan(driven, args.output, counter_clockwise=args.counter_clockwise)
    if _may_write(args.picture, report):
        from ..drawing import save_picture

        if isinstance(report, ShiftReport) and (args.jobs or args.web):
            # A shift drives to the stations, whatever goals the scenario has.
            scenario.robots = [dataclasses.replace(each, goal=None) for each in scenario.robots]
        save_picture(scenario, report.driven, args.picture)
    say(report.summary())
    if report.contacts and not chosen.get("clearance"):
        say("The plan kept no room for tracking error: try --clearance 0.1")
    return 0 if report.succeeded else 1
