"""Runs examples/service_client.py, joins all the plans on `fleet_plan`, and checks the result.

Writes history.yaml and history.json to FOLDER, for `carchase check` or `carchase draw`.
"""

from __future__ import annotations

import argparse
import dataclasses
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from node_tools import Caller, planner_process
from rosgraph_msgs.msg import Clock

from carchase.msg import FleetPlan
from carchase_planner import (
    Plan,
    Pose,
    Robot,
    Scenario,
    Status,
    Trajectory,
    check_plan,
    load_scenario,
    save_scenario,
)
from carchase_planner.model.trajectory import SAMPLE_FIELDS
from carchase_planner.ros.conversion import plan_from_message, time_to_message
from carchase_planner.ros.processes import private_domain
from carchase_planner.ros.running import ros_context
from carchase_planner.ros.topics import PLAN_TOPIC

EXAMPLE = Path(__file__).parents[1] / "examples" / "service_client.py"


def run_example(scenario: str, jobs: int, speed: float) -> list[Trajectory]:
    ros_args = ["--ros-args", "-p", f"use_sim_time:={speed != 1}"]
    plans: list[FleetPlan] = []
    with private_domain(), ros_context(), planner_process(*ros_args):
        caller = Caller()
        caller.create_subscription(FleetPlan, PLAN_TOPIC, plans.append, jobs)
        clock, began = caller.create_publisher(Clock, "/clock", 1), time.monotonic()
        caller.create_timer(
            0.005,
            lambda: clock.publish(Clock(clock=time_to_message((time.monotonic() - began) * speed))),
        )
        caller.connect()
        command = [sys.executable, str(EXAMPLE), scenario, f"--jobs={jobs}", *ros_args]
        with subprocess.Popen([*command, "--log-level", "warn"]) as manager:
            caller.spin_until(lambda: manager.poll() is not None, timeout=60 + 60 * jobs / speed)
        if manager.returncode:
            sys.exit(f"the example exited with {manager.returncode}")
        caller.spin_until(lambda: len(plans) == jobs)
    return [drive for each in plans for drive in plan_from_message(each).trajectories]


def history(robot: Robot, drives: list[Trajectory], zero: float) -> Trajectory:
    """Returns the robot's drives joined into one trajectory, with a wait before each."""
    own = [each for each in drives if each.name == robot.name]
    parts = [Trajectory.parked(robot.name, robot.vehicle, robot.start)]
    parts += [dataclasses.replace(each, t=each.t + (each.start_time - zero)) for each in own]
    samples = {name: np.concatenate([getattr(p, name) for p in parts]) for name in SAMPLE_FIELDS}
    return dataclasses.replace(parts[0], **samples)  # type: ignore[arg-type]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", metavar="SCENARIO")
    parser.add_argument("folder", metavar="FOLDER", type=Path)
    parser.add_argument("--jobs", type=int, default=500)
    parser.add_argument(
        "--speed", type=float, default=10, help="speed of /clock; 1 uses the wall clock"
    )
    args = parser.parse_args()
    site = load_scenario(args.scenario)
    drives = run_example(args.scenario, args.jobs, args.speed)
    histories = [history(robot, drives, drives[0].start_time - 1) for robot in site.robots]
    robots = [
        dataclasses.replace(robot, goal=Pose(*each.poses_at(each.t[-1])[0].tolist()))
        for robot, each in zip(site.robots, histories, strict=True)
    ]
    scenario, plan = Scenario(site.map, robots), Plan(Status.SOLVED, trajectories=histories)
    args.folder.mkdir(parents=True, exist_ok=True)
    save_scenario(scenario, args.folder / "history.yaml")
    plan.save(args.folder / "history.json")
    verdict = check_plan(scenario, plan)
    print(f"{len(drives)} jobs, {verdict.length:,.0f} m in {verdict.makespan:,.0f} s")
    print(*verdict.faults or ["the joined history is valid"], sep="\n")
    return 0 if verdict.valid else 1


if __name__ == "__main__":
    sys.exit(main())
