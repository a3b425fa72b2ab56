"""Runs the coordinator in real time, without ROS, and times its commands and its plans.

    python benchmarks/coordinator_load.py SCENARIO [--seconds 120]
    python benchmarks/coordinator_load.py --robots 500

Planning has its own thread, as in the node. The simulator runs on the control loop's thread, so the
check for contacts is left until the end. Robots get their first jobs one by one, over the first
`--ramp` seconds.
"""

import argparse
import gc
import math
import random
import sys
import threading
import time
from collections.abc import Sequence

import numpy as np

from carchase_planner import (
    GridMap,
    Options,
    Pose,
    Robot,
    Scenario,
    Station,
    Vehicle,
    load_scenario,
)
from carchase_planner.coordination import Coordinator, Job, JobState
from carchase_planner.coordination.shifts.stream import JobStream
from carchase_planner.execution import FleetSimulator
from carchase_planner.model import FloatArray
from carchase_planner.simulation.contacts import ContactMonitor
from carchase_planner.simulation.simulator import TICK

TUG = Vehicle(0.7, 0.2, 0.6, 0.8, 1.0, max_acceleration=0.5, steering_time=0.6)
RESOLUTION, BLOCK = 0.1, (14.0, 6.0)


def warehouse(robots: int) -> Scenario:
    """Returns racks of 10 x 2 m with aisles of 4 m, and one robot and two stations per 42 m²."""
    rows = math.ceil(math.sqrt(robots / 2 * BLOCK[0] / BLOCK[1]))
    columns = math.ceil(robots / 2 / rows)
    block = np.zeros((60, 140), np.int8)
    block[20:40, 20:120] = 100
    cells = np.pad(np.tile(block, (rows, columns)), 20)
    corners = [(2 + BLOCK[0] * c, 2 + BLOCK[1] * r) for r in range(rows) for c in range(columns)]
    starts = [Pose(x + along, y, 0.0) for x, y in corners for along in (3, 10)]
    places = [
        Pose(x + along, y + aside, 0.0)
        for x, y in corners
        for along in (4, 9)
        for aside in (1.4, 4.6)
    ]
    return Scenario(
        GridMap(cells, RESOLUTION),
        [
            Robot(f"r{n}", TUG, pose)
            for n, pose in enumerate(random.Random(0).sample(starts, robots))
        ],
        stations={f"s{n}": Station(pose) for n, pose in enumerate(places)},
    )


class LateMonitor(ContactMonitor):
    """Records the poses, and checks them for contacts only in `catch_up`."""

    def __init__(self, scenario: Scenario, options: Options) -> None:
        super().__init__(scenario, options)
        self.batches: list[tuple[Sequence[float], FloatArray]] = []

    def check(self, times: Sequence[float], poses: FloatArray) -> None:
        self.batches.append((times, poses))

    def catch_up(self) -> None:
        for batch in self.batches:
            super().check(*batch)


def spread(seconds: list[float]) -> str:
    figures = 1000 * np.percentile(seconds, [50, 90, 99, 100])
    return "median {:.0f}, 90% {:.0f}, 99% {:.0f}, most {:.0f} ms".format(*figures)


def run(scenario: Scenario, options: Options, seconds: float, ramp: float) -> bool:
    simulator, woken = FleetSimulator(scenario, options=options, record=False), threading.Event()
    monitor = simulator._monitor = LateMonitor(scenario, options)
    fleet, stream = Coordinator(scenario, options, wake=woken.set), JobStream(scenario, 0)
    lateness: list[float] = []
    unplanned: dict[Job, float] = {}
    waits: list[float] = []
    ends: list[JobState] = []

    def give_job(robot: str) -> None:
        job = fleet.submit(stream.next_job(robot), simulator.time, robot, on_end=note_end)
        unplanned[job] = time.perf_counter()

    def note_end(job: Job) -> None:
        ends.append(job.state)
        unplanned.pop(job, None)
        give_job(job.robot)

    def work() -> None:
        woken.clear()
        fleet.work(simulator.time)
        for job in [each for each in unplanned if each.planned_at is not None]:
            waits.append(time.perf_counter() - unplanned.pop(job))

    gc.freeze()
    began, idle = time.perf_counter(), list(simulator.names)
    while simulator.time < seconds:
        for name, odometry in simulator.step().items():
            fleet.observe(name, odometry)
        due = began + simulator.time
        while woken.wait(max(due - time.perf_counter(), 0)) and time.perf_counter() < due:
            work()
        for name, command in fleet.step(simulator.time).items():
            simulator.command(name, command)
        lateness.append(time.perf_counter() - due)
        if idle and simulator.time > 1 + ramp * (1 - len(idle) / len(simulator.names)):
            give_job(idle.pop())
        work()
    fleet.close()
    monitor.catch_up()
    counters = fleet.counters
    print(f"{len(simulator.names)} robots, {seconds:g} s, a tick every {1000 * TICK:.0f} ms")
    print(f"commands late by   {spread(lateness)}; {sum(each > 0.1 for each in lateness)} over 100")
    print(f"from job to plan   {spread(waits)}, of {len(waits)}; {len(unplanned)} have none yet")
    print(f"one leg takes      {1000 * counters.sending_seconds / counters.sendings:.1f} ms")
    print(f"jobs               {ends.count(JobState.SUCCEEDED)} done of {len(ends)} that ended")
    print(f"contacts           {len(monitor.contacts)}; {counters}")
    return not monitor.contacts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", nargs="?")
    parser.add_argument(
        "--robots",
        type=int,
        default=500,
        help="without a scenario: the fleet's size in a generated warehouse",
    )
    parser.add_argument("--seconds", type=float, default=120.0)
    parser.add_argument("--ramp", type=float, default=60.0)
    parser.add_argument("--cache", default="context")
    args = parser.parse_args()
    scenario = load_scenario(args.scenario) if args.scenario else warehouse(args.robots)
    # Switch threads as often as the coordinator node does.
    sys.setswitchinterval(0.0005)
    return not run(scenario, Options(clearance=0.1, cache=args.cache), args.seconds, args.ramp)


if __name__ == "__main__":
    sys.exit(main())
