"""Measures the coordinator's state file and its HTTP API, with 60 robots.

    python benchmarks/store_load.py restart|post|soak

`restart` times a node from its start to its first answer, on a file with 10,000 open jobs and a
week of history. `post` has 8 clients post 10,000 jobs to a node while its robots drive. `soak` does
20,000 short jobs without ROS, and watches the memory and the file.
"""

import argparse
import contextlib
import http.client
import json
import multiprocessing
import random
import socket
import sqlite3
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

from coordinator_load import TUG, spread, warehouse

from carchase_planner import DiscMap, Options, Pose, Robot, Scenario, Station
from carchase_planner.coordination import Coordinator, CoordinatorSettings, Job, Shift, Stop
from carchase_planner.execution import FleetSimulator
from carchase_planner.simulation.simulator import TICK

ROBOTS, JOBS, CLIENTS, WEEK = 60, 10_000, 8, 7 * 86400
JOBS_A_WEEK, EVENTS_A_JOB = 200_000, 10
SOAK_JOBS, SOAK_MEGABYTES = 20_000, 20


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def ask(link: http.client.HTTPConnection, path: str, body: object = None) -> tuple[int, bytes]:
    headers = {"Content-Type": "application/json"}
    link.request("POST" if body else "GET", path, json.dumps(body) if body else None, headers)
    response = link.getresponse()
    return response.status, response.read()


def write_a_week(scenario: Scenario, path: Path) -> None:
    """A coordinator writes the open jobs and one row of each kind, which SQL then multiplies."""
    fleet, now = Coordinator(scenario, state_file=path), time.time()
    fleet.cancel(fleet.submit([Stop("s0", 5), Stop("s1", 5)], now, key="ended"), now)
    for number in range(JOBS):
        stops = [Stop(name, 5) for name in random.sample(sorted(scenario.stations), 2)]
        fleet.submit(stops, now, key=f"order {number}")
    fleet.step(now)
    fleet.close()
    count = "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < ?) "
    copies = {
        "poses": (WEEK, "{time}, roster, robots"),
        "events": (JOBS_A_WEEK * EVENTS_A_JOB, "NULL, {time}, record"),
        "jobs": (JOBS_A_WEEK, "-n, 'old ' || n, state, robot, {time}, digest, record"),
    }
    with contextlib.closing(sqlite3.connect(path)) as file, file:
        for table, (rows, columns) in copies.items():
            values = columns.format(time=f"{now - WEEK + 600} + n * {(WEEK - 600) / rows}")
            first = f"(SELECT * FROM {table} ORDER BY rowid LIMIT 1)"
            file.execute(f"{count} INSERT INTO {table} SELECT {values} FROM c, {first}", (rows,))


def restart(path: Path) -> bool:
    from node_load import running_coordinator

    scenario, port = warehouse(ROBOTS), free_port()
    write_a_week(scenario, path)
    print(f"the file has {path.stat().st_size / 1e6:,.0f} MB")
    parameters = "-p", f"state_file:={path}"
    with running_coordinator(scenario, parameters, "--web", str(port)) as (node, log):
        began = time.monotonic()
        while node.poll() is None:
            with contextlib.suppress(ConnectionError):
                link = http.client.HTTPConnection("127.0.0.1", port)
                if ask(link, f"/api/v1/jobs/order%20{JOBS - 1}")[0] == http.HTTPStatus.OK:
                    print(f"the first answer came after {time.monotonic() - began:.1f} s")
                    return True
            time.sleep(0.05)
        print(log.read_text())
    return False


def post_all(port: int, stations: list[str]) -> float:
    """Returns the jobs a second."""

    def client(number: int) -> None:
        link, chance = http.client.HTTPConnection("127.0.0.1", port), random.Random(number)
        for index in range(number, JOBS, CLIENTS):
            stops = [{"station": name, "dwell": 5} for name in chance.sample(stations, 2)]
            status, reply = ask(link, "/api/v1/jobs", {"key": f"order {index}", "stops": stops})
            assert status == http.HTTPStatus.CREATED, reply

    began = time.monotonic()
    with ThreadPoolExecutor(CLIENTS) as threads:
        list(threads.map(client, range(CLIENTS)))
    return JOBS / (time.monotonic() - began)


def post(path: Path) -> bool:
    import node_load

    from carchase_planner.ros.simulator.node import SimulatorNode

    scenario, port = warehouse(ROBOTS), free_port()
    parameters = *node_load.PARAMETERS, "-p", f"state_file:={path}"

    def lateness() -> dict[str, float]:
        lines = ask(http.client.HTTPConnection("127.0.0.1", port), "/metrics")[1].decode()
        buckets = (each for each in lines.splitlines() if "command_lateness_seconds_bucket" in each)
        return {each.split('"')[1]: float(each.split()[-1]) for each in buckets}

    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as clients,
        node_load.running_coordinator(scenario, parameters, "--web", str(port)) as (_, log),
    ):
        clients.submit(free_port).result()
        shift = node_load.Shift(robots := SimulatorNode(scenario, stepped=True))
        for name in robots.fleet.names:
            shift.run(node_load.SECONDS_BETWEEN_FIRST_JOBS)
            shift.give_job(name)
        shift.ages.clear()
        before, began = lateness(), (time.monotonic(), robots.fleet.time)
        posting = clients.submit(post_all, port, sorted(scenario.stations))
        while not posting.done():
            shift.run(1.0)
        real, simulated = time.monotonic() - began[0], robots.fleet.time - began[1]
        ticks = {limit: int(count - before[limit]) for limit, count in lateness().items()}
        print(f"jobs a second      {posting.result():.0f}")
        print(f"robots that move   {len(shift.ages) * TICK / simulated:.0f}")
        print(f"commands late by   {spread(shift.ages)}, in whole ticks")
        print(f"ticks that the node found to be at most so many seconds late: {ticks}")
        print(f"contacts           {len(robots.fleet.monitor.contacts)}")
        print(f"{simulated:.0f} simulated seconds took {real:.0f}", log.read_text(), sep="\n")
        return not robots.fleet.monitor.contacts


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


def soak(path: Path) -> bool:
    """Each robot shuttles between two stations of its own, so that jobs are short."""
    homes = [(3 + 6 * (n % 10), 2 + 3 * (n // 10)) for n in range(ROBOTS)]
    robots = [Robot(f"r{n}", TUG, Pose(x, y, 0)) for n, (x, y) in enumerate(homes)]
    ends = {
        f"r{n} {e}": Station(Pose(x + e, y, 0)) for n, (x, y) in enumerate(homes) for e in (0, 1)
    }
    scenario, options = (
        Scenario(DiscMap((64, 20), []), robots, stations=ends),
        Options(clearance=0.1),
    )
    settings = CoordinatorSettings(history_megabytes=SOAK_MEGABYTES)
    fleet = Coordinator(scenario, options, settings=settings, state_file=path)
    shift, sent = Shift(fleet, FleetSimulator(scenario, options=options, record=False)), 0

    def give_job(robot: str, end: int) -> None:
        nonlocal sent

        def next_job(_: Job) -> None:
            give_job(robot, 1 - end)

        stops, sent = [Stop(f"{robot} {end}")], sent + 1
        fleet.submit(stops, shift.simulator.clock, robot, on_end=next_job, key=f"order {sent}")

    for robot in robots:
        give_job(robot.name, 1)
    largest = 0
    for count in range(2000, SOAK_JOBS + 1, 2000):
        while fleet.jobs_done + fleet.jobs_failed < count:
            shift.run_until(shift.simulator.time + 1)
            largest = max(largest, sum(each.stat().st_size for each in path.parent.iterdir()))
        print(
            f"{count:6} jobs: {resident_megabytes():.1f} MB resident, files {largest / 1e6:.1f} MB"
        )
    fleet.close()
    print(f"{fleet.jobs_failed} jobs failed; the limit is {SOAK_MEGABYTES} MB")
    return not fleet.jobs_failed


def main() -> int:
    modes = {each.__name__: each for each in (restart, post, soak)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mode", choices=modes)
    with tempfile.TemporaryDirectory() as folder:
        return not modes[parser.parse_args().mode](Path(folder, "state.sqlite"))


if __name__ == "__main__":
    sys.exit(main())
