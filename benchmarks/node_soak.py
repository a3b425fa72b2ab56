"""Soaks the planner node with good and bad requests, from clients that come and go.

Checks every answer, and watches the node's memory. SCENARIO's fleet must be easy to solve.
"""

from __future__ import annotations

import argparse
import dataclasses
import math
import multiprocessing
import os
import random
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from node_tools import Caller, planner_process

from carchase.action import ComputeFleetPlan
from carchase.msg import FleetPlan
from carchase_planner import GridMap, Scenario, Status, check_plan, load_scenario, plan_fleet
from carchase_planner.ros.client import make_request
from carchase_planner.ros.conversion import grid_to_message, plan_from_message
from carchase_planner.ros.disc_grid import as_grid
from carchase_planner.ros.processes import private_domain
from carchase_planner.ros.running import ros_context
from carchase_planner.ros.topics import LATCHED, MAP_TOPIC, PLAN_TOPIC

CLIENTS = 4
REQUESTS_PER_LIFE = 125
WARM_UP = 500
MAX_GROWTH = 0.1


def littered_maps(site: Scenario, count: int) -> list[GridMap]:
    """Versions of the map with other scattered obstacles, on which the fleet is still solved."""
    grid, maps = as_grid(site.map), []
    for seed in range(100 * count):
        cells = grid.cells.copy()
        cells.flat[np.random.default_rng(seed).integers(cells.size, size=8)] = 100
        littered = dataclasses.replace(grid, cells=cells)
        if plan_fleet(Scenario(littered, site.robots), time_limit=2).solved:
            maps.append(littered)
        if len(maps) == count:
            return maps
    sys.exit("the scenario is too hard")


def spoil(request: Any, chance: random.Random) -> Status:
    """Make the request a bad one, and say which answer it deserves."""
    robot = request.robots[0]
    target, field, value, status = chance.choice(
        [
            (request, "robots", [], Status.INVALID_REQUEST),
            (request, "robots", [robot, robot], Status.INVALID_REQUEST),
            (request, "time_limit", -1.0, Status.INVALID_REQUEST),
            (request.map.info, "width", 3, Status.INVALID_REQUEST),
            (robot, "name", "", Status.INVALID_REQUEST),
            (robot.vehicle, "width", 0.0, Status.INVALID_REQUEST),
            (robot.goal.orientation, "w", math.nan, Status.INVALID_REQUEST),
            (robot.start.position, "x", -1e8, Status.START_BLOCKED),
            (robot.goal.position, "y", -1e8, Status.GOAL_BLOCKED),
        ]
    )
    setattr(target, field, value)
    return status


def one_request(caller: Caller, site: Scenario, maps: list[GridMap], chance: random.Random) -> str:
    robots = [
        dataclasses.replace(robot, name=f"{robot.name}_{chance.getrandbits(32)}")
        for robot in chance.sample(site.robots, chance.randint(1, min(6, len(site.robots))))
    ]
    grid, own_map, by_action = chance.choice(maps), chance.random() < 0.3, chance.random() < 0.3
    fields: dict[str, Any] = {"kind": ComputeFleetPlan.Goal} if by_action else {}
    reserved = []
    if len(robots) > 1 and chance.random() < 0.3:
        # Part of a joint plan, so that the rest can be solved around it.
        joint = plan_fleet(Scenario(grid, robots), start_time=1000.0, threads=1)
        robots, reserved, own_map = robots[:1], joint.trajectories[1:], True
        fields["start_time"] = 1000.0
    request = make_request(Scenario(grid, robots), reserved=reserved, send_map=own_map, **fields)
    allowed = {spoil(request, chance) if chance.random() < 0.4 else Status.SOLVED}
    if by_action:
        handle = caller.result(caller.action.send_goal_async(request))
        result = handle.get_result_async()
        if chance.random() < 0.3 and caller.result(handle.cancel_goal_async()).goals_canceling:
            allowed = {Status.CANCELLED} | (allowed & {Status.INVALID_REQUEST})
        plan = plan_from_message(caller.result(result).result.plan)
    else:
        plan = plan_from_message(caller.result(caller.service.call_async(request)).plan)
    if plan.status not in allowed:
        return f"WRONG: {plan.status.name}: {plan.message}"
    if plan.solved and not any(
        check_plan(Scenario(each, robots), plan, reserved=reserved).valid
        for each in ([grid] if own_map else maps)
    ):
        return "WRONG: an invalid plan"
    return plan.status.name


def client_life(site: Scenario, maps: list[GridMap], seed: int, outcomes: Any) -> None:
    """Makes its requests, and quits in the middle of the last: cleanly, or as in a crash."""
    chance = random.Random(seed)
    with ros_context():
        caller = Caller()
        caller.connect()
        for _ in range(REQUESTS_PER_LIFE - 1):
            try:
                outcomes.put(one_request(caller, site, maps, chance))
            except TimeoutError as error:
                outcomes.put(f"WRONG: {error}")
        outcomes.put("quit mid-call")
        caller.service.call_async(make_request(site, send_map=False, improve_time=0.2))
        time.sleep(0.05)
        if seed % 2:
            os._exit(0)


def resident_megabytes(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def report_growth(memory: list[float]) -> float:
    """Goes by medians, because a single reading includes whatever search is running."""
    levels = np.median(np.reshape(memory, (-1, REQUESTS_PER_LIFE)), axis=1)
    step = WARM_UP // REQUESTS_PER_LIFE
    warm = levels[step - 1]
    growth = float(levels[step - 1 :].max() / warm - 1)
    print(f"MB after each {WARM_UP}:", *(f"{each:.1f}" for each in levels[step - 1 :: step]))
    print(f"growth: {levels[-1] / warm - 1:.1%} at the end, {growth:.1%} at most")
    print(f"the highest single reading: {max(memory[WARM_UP:]) / warm - 1:+.1%}")
    return growth


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", metavar="SCENARIO", type=load_scenario)
    parser.add_argument("--requests", type=int, default=5000)
    args = parser.parse_args()
    maps = littered_maps(args.site, 5)
    spawn = multiprocessing.get_context("spawn")
    outcomes = spawn.SimpleQueue()
    unborn = [
        spawn.Process(target=client_life, args=(args.site, maps, seed, outcomes), daemon=True)
        for seed in range(math.ceil(max(args.requests, 2 * WARM_UP) / REQUESTS_PER_LIFE))
    ]
    expected = len(unborn) * REQUESTS_PER_LIFE
    counts: Counter[str] = Counter()
    memory: list[float] = []
    with private_domain(), ros_context(), planner_process() as node:
        caller, began = Caller(), time.monotonic()
        publisher = caller.create_publisher(OccupancyGrid, MAP_TOPIC, LATCHED)
        caller.create_timer(0.5, lambda: publisher.publish(grid_to_message(random.choice(maps))))
        published: list[int] = []
        caller.create_subscription(FleetPlan, PLAN_TOPIC, lambda p: published.append(p.status), 100)
        caller.connect()
        alive: list[Any] = []

        def finished() -> bool:
            alive[:] = [each for each in alive if each.is_alive()]
            if unborn and len(alive) < CLIENTS and time.monotonic() > began + 3:
                alive.append(unborn.pop())
                alive[-1].start()
            while not outcomes.empty():
                counts[outcomes.get()] += 1
                memory.append(resident_megabytes(node.pid))
            return not (alive or unborn) or any(each.startswith("WRONG") for each in counts)

        caller.spin_until(finished, timeout=expected)
    print(f"{counts.total():,} of {expected:,} requests in {time.monotonic() - began:.0f} s")
    print(*(f"{count:6,} {outcome}" for outcome, count in counts.most_common()), sep="\n")
    print(f"{len(published):,} plans were heard on {PLAN_TOPIC}")
    wrong = any(outcome.startswith("WRONG") for outcome in counts) or counts.total() < expected
    if wrong or node.returncode != 0:
        return 1
    return 0 if report_growth(memory) < MAX_GROWTH else 1


if __name__ == "__main__":
    sys.exit(main())
