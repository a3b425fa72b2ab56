"""Runs the coordinator node over DDS in real time, and times the commands that its robots get.

    python benchmarks/node_load.py [--robots 30] [--seconds 60]

The robots are simulated in this process, and their clock slows only if this process falls behind.
They get their first jobs one by one, and measuring starts when every robot has a job.
"""

import argparse
import contextlib
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import psutil
from coordinator_load import spread, warehouse
from rclpy.executors import SingleThreadedExecutor

from carchase_planner import Scenario, save_scenario
from carchase_planner.coordination.shifts.stream import JobStream
from carchase_planner.ros.job_client import JobClient
from carchase_planner.ros.processes import private_domain, running_command
from carchase_planner.ros.running import ros_context
from carchase_planner.ros.simulator.lockstep import PATIENCE, spin_until
from carchase_planner.ros.simulator.node import SimulatorNode
from carchase_planner.simulation.simulator import TICK

SECONDS_BETWEEN_FIRST_JOBS = 0.25
PARAMETERS = "-p", "use_sim_time:=true", "-p", "clearance:=0.1", "--log-level", "warn"


def processor_seconds(pid: int) -> float:
    return float(sum(psutil.Process(pid).cpu_times()[:2]))


class Shift:
    def __init__(self, robots: SimulatorNode) -> None:
        self.ages: list[float] = []
        """The age of each moving robot's newest command, at the end of each tick."""
        self._robots, self._spinner = robots, SingleThreadedExecutor()
        self._client, self._stream = JobClient(robots), JobStream(robots.fleet.scenario, 0)
        self._spinner.add_node(robots)
        if not spin_until(self._spinner, lambda: robots.connected, PATIENCE):
            sys.exit("the coordinator did not find the robots")

    def give_job(self, robot: str) -> None:
        self._client.send(self._stream.next_job(robot), lambda _: self.give_job(robot), robot)

    def run(self, seconds: float) -> None:
        robots, began = self._robots, time.monotonic()
        for tick in range(1, round(seconds / TICK) + 1):
            robots.tick()
            # Even a late tick gives the node half a tick to answer.
            end = max(began + tick * TICK, time.monotonic() + TICK / 2)
            while time.monotonic() < end:
                # Keep the timeout constant. When it changes, rclpy starts again at the first robot.
                self._spinner.spin_once(timeout_sec=0.002)
            self.ages += [robots.fleet.time - robots.commanded_at[name] for name in robots.moving]


def measure(robots: SimulatorNode, pid: int, seconds: float) -> bool:
    shift, names = Shift(robots), robots.fleet.names
    for name in names:
        shift.run(SECONDS_BETWEEN_FIRST_JOBS)
        shift.give_job(name)
    shift.ages.clear()
    began, used = time.monotonic(), processor_seconds(pid)
    shift.run(seconds)
    real, used = time.monotonic() - began, processor_seconds(pid) - used
    ticks, contacts = seconds / TICK, len(robots.fleet.monitor.contacts)
    print(f"{len(names)} robots, {len(shift.ages) / ticks:.0f} moving; {seconds:g} s in {real:.1f}")
    print(f"commands late by   {spread(shift.ages)}, in whole ticks")
    print(f"the node uses      {used / real:.0%} of a core")
    print(f"contacts           {contacts}")
    return not contacts


@contextlib.contextmanager
def running_coordinator(
    scenario: Scenario, parameters: Sequence[str], *flags: str
) -> Iterator[tuple[Any, Path]]:
    """Runs the node on a private domain. Yields its process and the path of its log."""
    with tempfile.TemporaryDirectory() as folder, private_domain(), ros_context():
        save_scenario(scenario, path := Path(folder, "site.yaml"))
        command = "coordinator", str(path), "--quiet", *flags, "--ros-args", *parameters
        with (
            (log := Path(folder, "log")).open("wb") as output,
            running_command(*command, output=output) as node,
        ):
            yield node, log


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--robots", type=int, default=30)
    parser.add_argument("--seconds", type=float, default=60.0)
    args = parser.parse_args()
    scenario = warehouse(args.robots)
    with running_coordinator(scenario, PARAMETERS) as (node, log):
        safe = measure(SimulatorNode(scenario, stepped=True), node.pid, args.seconds)
        # Print the log now, before the shutdown fills it with aborted jobs.
        print(log.read_text(), end="")
        if node.poll() is not None:
            sys.exit("the node ended early")
    return not safe


if __name__ == "__main__":
    sys.exit(main())
