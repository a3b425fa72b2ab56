"""Soaks the planner node with good and bad requests, from clients that come and go.

It checks every answer. It also fails if the node's private memory grows after the warm-up: by 10%
when idle, which shows a leak, or by 20% under load. SCENARIO's fleet must be easy to solve.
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
# One generation of clients. The first clients crash only when it ends.
GENERATION = CLIENTS * REQUESTS_PER_LIFE
# Within this many requests the node reaches `max_path_topics`, each of which keeps its latest path.
WARM_UP = 2 * GENERATION
# Fast DDS keeps the replies that a crashed client has not acknowledged, up to the depth of
# `topics.SERVING`, until that client's lease of 20 s ends. Idle memory is read after that.
IDLE_SECONDS = 30
MAX_IDLE_GROWTH = 0.1
MAX_LOADED_GROWTH = 0.2
# The number of different robot names. It is well above `max_path_topics`, so path topics keep
# being dropped and made. It is finite because Fast DDS never frees its record of a topic's name.
NAMES = 1000


def littered_maps(site: Scenario, count: int) -> list[GridMap]:
    """Returns copies of the map with a few random obstacles, on which the fleet can be planned."""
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
    """Makes the request a bad one, and returns the status that its answer must have."""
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
    chosen = chance.sample(site.robots, chance.randint(1, min(6, len(site.robots))))
    robots = [
        dataclasses.replace(robot, name=f"robot_{number}")
        for robot, number in zip(chosen, chance.sample(range(NAMES), len(chosen)), strict=True)
    ]
    grid, own_map, by_action = chance.choice(maps), chance.random() < 0.3, chance.random() < 0.3
    fields: dict[str, Any] = {"kind": ComputeFleetPlan.Goal} if by_action else {}
    reserved = []
    if len(robots) > 1 and chance.random() < 0.3:
        # Reserve part of a joint plan, which proves that the remaining robot can be planned.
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
    """Runs one client. It quits during its last request, and every second client crashes."""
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


def private_megabytes(pid: int) -> float:
    """Returns the resident memory without libraries and Fast DDS's shared-memory segments.

    Those have a fixed size, and make up half of the total, in which they would hide a leak.
    """
    resident, shared = map(int, Path(f"/proc/{pid}/statm").read_text().split()[1:3])
    return (resident - shared) * os.sysconf("SC_PAGE_SIZE") / 1e6


def is_memory_steady(idle: list[float], loaded: list[float]) -> bool:
    """`idle` was read after the warm-up and at the end, and `loaded` after each request."""
    # Take medians, because a single reading includes whatever search is running.
    levels = np.median(np.reshape(loaded, (-1, CLIENTS, REQUESTS_PER_LIFE)), axis=2).max(axis=1)
    judged = levels[WARM_UP // GENERATION - 1 :]
    idle_growth, loaded_growth = idle[1] / idle[0] - 1, float(judged.max() / judged[0] - 1)
    print(f"private MB when idle: {idle[0]:.1f} after the warm-up, {idle[1]:.1f} at the end")
    print(f"private MB under load, in each {GENERATION}:", *(f"{mb:.1f}" for mb in levels))
    print(f"growth: {idle_growth:.1%} when idle, {loaded_growth:.1%} under load")
    return idle_growth < MAX_IDLE_GROWTH and loaded_growth < MAX_LOADED_GROWTH


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", metavar="SCENARIO", type=load_scenario)
    parser.add_argument("--requests", type=int, default=5000)
    args = parser.parse_args()
    maps = littered_maps(args.site, 5)
    spawn = multiprocessing.get_context("spawn")
    outcomes = spawn.SimpleQueue()
    clients = [
        spawn.Process(target=client_life, args=(args.site, maps, seed, outcomes), daemon=True)
        for seed in range(CLIENTS * math.ceil(max(args.requests, 2 * WARM_UP) / GENERATION))
    ]
    expected = len(clients) * REQUESTS_PER_LIFE
    counts: Counter[str] = Counter()
    idle: list[float] = []
    loaded: list[float] = []
    with private_domain(), ros_context(), planner_process() as node:
        caller, began = Caller(), time.monotonic()
        publisher = caller.create_publisher(OccupancyGrid, MAP_TOPIC, LATCHED)
        caller.create_timer(0.5, lambda: publisher.publish(grid_to_message(random.choice(maps))))
        published: list[int] = []
        caller.create_subscription(FleetPlan, PLAN_TOPIC, lambda p: published.append(p.status), 100)
        caller.connect()
        alive: list[Any] = []
        unborn: list[Any] = []

        def went_wrong() -> bool:
            return any(outcome.startswith("WRONG") for outcome in counts)

        def finished() -> bool:
            alive[:] = [each for each in alive if each.is_alive()]
            if unborn and len(alive) < CLIENTS and time.monotonic() > began + 3:
                alive.append(unborn.pop())
                alive[-1].start()
            while not outcomes.empty():
                counts[outcomes.get()] += 1
                loaded.append(private_megabytes(node.pid))
            return not (alive or unborn) or went_wrong()

        warm_up_clients = WARM_UP // REQUESTS_PER_LIFE
        for phase in clients[:warm_up_clients], clients[warm_up_clients:]:
            unborn += phase
            caller.spin_until(finished, timeout=expected)
            if went_wrong():
                break
            caller.spin_for(IDLE_SECONDS)
            idle.append(private_megabytes(node.pid))
    print(f"{counts.total():,} of {expected:,} requests in {time.monotonic() - began:.0f} s")
    print(*(f"{count:6,} {outcome}" for outcome, count in counts.most_common()), sep="\n")
    print(f"{len(published):,} plans were heard on {PLAN_TOPIC}")
    if went_wrong() or counts.total() < expected or node.returncode != 0:
        return 1
    return 0 if is_memory_steady(idle, loaded) else 1


if __name__ == "__main__":
    sys.exit(main())
