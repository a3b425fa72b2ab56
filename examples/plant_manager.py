"""Sends a file of orders to the coordinator, and confirms each loading when its time is up.

With `carchase coordinator plant.yaml` running:  python plant_manager.py plant_orders.csv
Beside `carchase simulator`, add `--ros-args -p use_sim_time:=true`. A real plant would confirm from
a scanner or a PLC instead. The exit code is 1 if an order fails. Since each order has a key, the
coordinator may be restarted at any time.
"""

import argparse
import contextlib
import csv
import itertools
import sys
from functools import partial
from pathlib import Path
from typing import Any

import rclpy
from rclpy.node import Node
from rclpy.utilities import remove_ros_args

from carchase_planner import InputError
from carchase_planner.coordination import Stop
from carchase_planner.ros.job_client import JobClient
from carchase_planner.ros.running import ros_context, seconds_now


def manage(node: Node, orders: list[dict[str, str]]) -> bool:
    coordinator = JobClient(node, wait=60.0)
    results: list[Any] = []
    # For each order whose robot waits: the stop's index, and when to confirm it.
    waiting: dict[str, tuple[int, float]] = {}

    def note_feedback(key: str, feedback: Any) -> None:
        if not feedback.action:
            waiting.pop(key, None)
        elif key not in waiting or waiting[key][0] != feedback.stops_done:
            waiting[key] = feedback.stops_done, seconds_now(node) + dwells[key]

    def report(key: str, result: Any) -> None:
        results.append(result)
        waiting.pop(key, None)
        print(f"{key}: {result.robot} {result.state} {result.message}", flush=True)

    while not (start := seconds_now(node)):
        rclpy.spin_once(node, timeout_sec=0.1)
    dwells = {order["key"]: float(order["dwell"]) for order in orders}
    for order in orders:
        key = order["key"]
        coordinator.send(
            [
                Stop(order["pickup"], dwells[key], action="load", load="pick"),
                Stop(order["drop"], dwells[key], action="unload", load="drop"),
            ],
            partial(report, key),
            on_feedback=partial(note_feedback, key),
            key=key,
            needs=[order["needs"]],
            priority=int(order["priority"]),
            release=start + float(order["release"]),
            due=start + float(order["due"]),
        )
    while len(results) < len(orders):
        rclpy.spin_once(node, timeout_sec=0.1)
        for key, (stop, time) in waiting.items():
            if seconds_now(node) > time:
                # Repeat it until the robot goes on, since the coordinator may be restarting.
                waiting[key] = stop, seconds_now(node) + 2.0
                with contextlib.suppress(InputError):
                    coordinator.confirm(key, stop)
    return all(each.state == "succeeded" for each in results)


def main() -> None:
    parser = argparse.ArgumentParser(description="Send a file of orders to the coordinator.")
    parser.add_argument("orders", type=Path)
    parser.add_argument("--first", type=int, help="send only so many of the orders")
    try:
        with ros_context(sys.argv[1:]):
            args = parser.parse_args(remove_ros_args(sys.argv)[1:])
            with args.orders.open(newline="", encoding="utf-8") as stream:
                orders = list(itertools.islice(csv.DictReader(stream), args.first))
            sys.exit(not manage(Node("plant_manager"), orders))
    except (InputError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
