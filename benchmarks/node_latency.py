"""Times the planner node from another process: a round trip, cancelling and SIGINT.

HARD is a scenario that keeps the planner searching for some seconds.
"""

from __future__ import annotations

import argparse
import signal
import statistics
import sys
import time

from nav_msgs.msg import OccupancyGrid, Path
from node_tools import Caller, planner_process

from carchase.action import ComputeFleetPlan
from carchase_planner import Scenario, Status, load_scenario
from carchase_planner.ros.client import make_request
from carchase_planner.ros.conversion import grid_to_message
from carchase_planner.ros.disc_grid import as_grid
from carchase_planner.ros.processes import private_domain
from carchase_planner.ros.running import ros_context
from carchase_planner.ros.topics import LATCHED, MAP_TOPIC


def report(what: str, seconds: list[float]) -> None:
    median, worst = statistics.median(seconds) * 1000, max(seconds) * 1000
    print(f"{what}: median {median:.1f} ms, worst {worst:.1f} ms of {len(seconds)}", flush=True)


def round_trips(caller: Caller, scenario: Scenario, count: int) -> None:
    maps = caller.create_publisher(OccupancyGrid, MAP_TOPIC, LATCHED)
    maps.publish(grid_to_message(as_grid(scenario.map)))
    request = make_request(scenario, send_map=False)
    caller.spin_until(
        lambda: caller.result(caller.service.call_async(request)).plan.status == Status.SOLVED
    )
    runtimes, overheads = [], []
    for _ in range(count):
        began = time.perf_counter()
        plan = caller.result(caller.service.call_async(request)).plan
        overheads.append(time.perf_counter() - began - plan.statistics.runtime)
        runtimes.append(plan.statistics.runtime)
        if plan.status != Status.SOLVED:
            sys.exit(f"not solved: {plan.message}")
    report("statistics.runtime", runtimes)
    report("round trip beyond it", overheads)

    time.sleep(1)
    paths: list[Path] = []
    for each in plan.trajectories:
        caller.create_subscription(Path, f"{each.name}/path", paths.append, LATCHED)
    caller.spin_until(lambda: len(paths) == len(plan.trajectories))
    poses, samples = sum(len(p.poses) for p in paths), sum(len(t.t) for t in plan.trajectories)
    print(f"a late subscriber got {len(paths)} paths, with {poses:,} poses of {samples:,}")


def cancel(caller: Caller, hard: Scenario, after: float) -> float:
    goal = make_request(hard, time_limit=60, kind=ComputeFleetPlan.Goal)
    handle = caller.result(caller.action.send_goal_async(goal))
    result = handle.get_result_async()
    caller.spin_for(after)
    began = time.perf_counter()
    handle.cancel_goal_async()
    if caller.result(result).result.plan.status != Status.CANCELLED:
        sys.exit("the search ended before it was cancelled: HARD is too easy")
    return time.perf_counter() - began


def interrupt(hard: Scenario) -> float:
    caller = Caller()
    with planner_process() as node:
        caller.connect()
        # An empty request is answered only once the node has discovered this caller too.
        caller.result(caller.service.call_async(make_request(Scenario(hard.map, []))))
        answer = caller.service.call_async(make_request(hard, time_limit=60))
        time.sleep(1)
        began = time.perf_counter()
        node.send_signal(signal.SIGINT)
        code = node.wait()
        taken = time.perf_counter() - began
    status = Status(caller.result(answer).plan.status)
    caller.destroy_node()
    if (code, status) != (0, Status.CANCELLED):
        sys.exit(f"the node exited with {code}, and its client got {status.name}")
    return taken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", metavar="SCENARIO", type=load_scenario)
    parser.add_argument("hard", metavar="HARD", type=load_scenario)
    parser.add_argument("--calls", type=int, default=100)
    args = parser.parse_args()
    with private_domain(), ros_context():
        with planner_process():
            caller = Caller()
            caller.connect()
            round_trips(caller, args.scenario, args.calls)
            report("cancel to result", [cancel(caller, args.hard, n / 10) for n in range(1, 21)])
            caller.destroy_node()
        report("SIGINT to exit", [interrupt(args.hard) for _ in range(5)])


if __name__ == "__main__":
    main()
