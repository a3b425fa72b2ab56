"""Keeps a fleet busy: each job takes a load from one random station to another.

With `carchase coordinator shift.yaml` running:  python fleet_manager.py shift.yaml --jobs 20
If the scenario has no stations, its starts and goals are used. The exit code is 1 if a job fails.
"""

import argparse
import random
import sys
from typing import Any

import rclpy
from rclpy.node import Node
from rclpy.utilities import remove_ros_args

from carchase_planner import InputError, Pose, Scenario, load_scenario
from carchase_planner.coordination import Stop
from carchase_planner.ros.job_client import JobClient
from carchase_planner.ros.running import ros_context


def manage(node: Node, site: Scenario, jobs: int, dwell: float) -> bool:
    ends = [pose for robot in site.robots for pose in (robot.start, robot.goal) if pose]
    places: list[str | Pose] = [*(site.stations or ends)]
    if len(places) < 2:
        raise InputError("the scenario needs two stations, or else two starts and goals")
    coordinator, chance = JobClient(node, wait=60.0), random.Random(0)
    results: list[Any] = []

    def report(result: Any) -> None:
        results.append(result)
        print(f"Job {len(results)}: {result.robot} {result.state} {result.message}", flush=True)

    sent = 0
    while len(results) < jobs:
        if sent < min(jobs, len(results) + len(site.robots)):
            coordinator.send([Stop(each, dwell) for each in chance.sample(places, 2)], report)
            sent += 1
        elif not coordinator.is_connected:
            raise InputError("the coordinator has gone")
        rclpy.spin_once(node, timeout_sec=0.1)
    return all(each.state == "succeeded" for each in results)


def main() -> None:
    parser = argparse.ArgumentParser(description="Send random jobs to the coordinator.")
    parser.add_argument("scenario")
    parser.add_argument("--jobs", type=int, default=sys.maxsize, help="stop after this many")
    parser.add_argument("--dwell", type=float, default=5.0, help="seconds at each station")
    parser.add_argument("--map-from-topic", action="store_true", help=argparse.SUPPRESS)
    try:
        with ros_context(sys.argv[1:]):
            args = parser.parse_args(remove_ros_args(sys.argv)[1:])
            site = load_scenario(args.scenario)
            sys.exit(not manage(Node("fleet_manager"), site, args.jobs, args.dwell))
    except InputError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
