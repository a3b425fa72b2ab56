"""Drives each scenario's plan in seeded simulations, with the faults that the flags ask for.

The exit code is 0 if, in every run, all robots reached their goals without contact.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from carchase_planner import InputError, Options, load_scenario, plan_fleet
from carchase_planner.cli.flags import add_option_flags, chosen_options
from carchase_planner.execution import (
    DriveReport,
    ExecutorSettings,
    SimulatorSettings,
    simulate_plan,
)
from carchase_planner.model.options import OptionSpec

RUNS = OptionSpec("runs", 20, "Runs of each scenario, seeded 0, 1, ...", bounds=(1, 10_000))
EXECUTOR = ExecutorSettings.specs()
SIMULATOR = [each for each in SimulatorSettings.specs() if each.name != "simulation_seed"]
COLUMNS = (
    "scenario",
    "robots",
    "runs",
    "with contact",
    "with a missed goal",
    "worst end, m",
    "worst end, rad",
    "least gap, m",
    "tracking error, m",
    "flowtime / planned",
)


def row(name: str, planned: float, reports: list[DriveReport]) -> list[object]:
    robots = [robot for report in reports for robot in report.robots]
    return [
        name,
        len(reports[0].robots),
        len(reports),
        sum(bool(report.contacts) for report in reports),
        sum(not all(robot.arrived for robot in report.robots) for report in reports),
        f"{max(robot.goal_distance for robot in robots):.3f}",
        f"{max(robot.goal_angle for robot in robots):.3f}",
        f"{min(min(each.least_robot_gap, each.least_obstacle_gap) for each in reports):.3f}",
        f"{max(robot.tracking_error for robot in robots):.3f}",
        f"{1 + sum(robot.delay for robot in robots) / len(reports) / (planned or 1):.2f}",
    ]


def measure(path: Path, args: argparse.Namespace) -> bool:
    scenario, options = load_scenario(path), chosen_options(args)
    plan = plan_fleet(scenario, **options)
    if not plan.solved:
        raise InputError(f"{path}: {plan.status.name}: {plan.message}")
    executor = ExecutorSettings(**chosen_options(args, EXECUTOR))
    robots = [
        SimulatorSettings(simulation_seed=seed, **chosen_options(args, SIMULATOR))
        for seed in range(args.runs or int(RUNS.default))
    ]
    reports = [
        simulate_plan(scenario, plan, executor, each, Options.of(scenario, **options))
        for each in robots
    ]
    print(
        "|",
        " | ".join(map(str, row(path.stem, plan.statistics.flowtime, reports))),
        "|",
        flush=True,
    )
    for seed, report in enumerate(reports):
        if not report.succeeded:
            print(f"{path}, seed {seed}:\n{report.summary()}", file=sys.stderr)
    return all(report.succeeded for report in reports)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", type=Path, metavar="SCENARIO")
    add_option_flags(parser)
    add_option_flags(parser, dict.fromkeys([RUNS, *EXECUTOR, *SIMULATOR]), "driving")
    args = parser.parse_args()
    print("|", " | ".join(COLUMNS), "|\n" + "| --- " * len(COLUMNS) + "|")
    try:
        passed = [measure(path, args) for path in args.scenarios]
    except InputError as error:
        parser.exit(2, f"{error}\n")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
