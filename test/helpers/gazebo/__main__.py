"""Drives a scenario in headless Gazebo, and prints what the true poses show. Needs `make gazebo`.

PYTHONPATH=test .venv/bin/python -m helpers.gazebo examples/hall.yaml
"""

import argparse
import random
import sys
import tempfile
from pathlib import Path

from carchase_planner.ros.processes import private_domain

_NAMESPACE = "/gazebo"


def drive(args, folder):
    # rclpy may be imported only within the private domain.
    from carchase_planner.ros.running import ros_context

    from ..ros_probe import Probe
    from .drives import drive_jobs, drive_plan
    from .simulation import Simulation

    with (
        ros_context(),
        Probe(_NAMESPACE) as probe,
        Simulation(args.scenario, folder, _NAMESPACE, lockstep=not args.real_time) as simulation,
    ):
        if not args.jobs:
            return drive_plan(simulation, probe, not args.gazebo_last)
        stations, chance = list(simulation.scenario.stations), random.Random(args.seed)
        jobs = [chance.sample(stations, 2) for _ in range(args.jobs)]
        return drive_jobs(simulation, probe, not args.gazebo_last, jobs, 300 * args.jobs)


def main():
    parser = argparse.ArgumentParser(prog="python -m helpers.gazebo", description=__doc__)
    add = parser.add_argument
    add("scenario")
    add("--jobs", type=int, default=0, help="run so many two-stop jobs through the coordinator")
    add("--seed", type=int, default=0, help="of the jobs' stations")
    add("--gazebo-last", action="store_true", help="start Gazebo after the plan or jobs are sent")
    add("--real-time", action="store_true", help="do not let Gazebo wait for the commands")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, private_domain():
        report = drive(args, Path(folder))
    print(report, *report.faults(), sep="\n")
    return 1 if report.faults() else 0


if __name__ == "__main__":
    sys.exit(main())
