"""Plans one robot at a time through the planner node, each to a station that is free.

With `carchase node` running:  python service_client.py hall.yaml --jobs 20
The scenario's starts and goals are the stations.
"""

import argparse
import dataclasses
import itertools
import random
import sys

import rclpy
from rclpy.node import Node
from rclpy.utilities import remove_ros_args

from carchase_planner import InputError, Robot, Scenario, Trajectory, load_scenario
from carchase_planner.ros.client import PlannerClient
from carchase_planner.ros.running import ros_context, seconds_now

RETRY_SECONDS = 1.0
MOST_REFUSALS = 100


def manage(node: Node, site: Scenario, jobs: int | None, send_map: bool) -> None:
    planner = PlannerClient(node, wait=60.0)
    choose = random.Random(0).choice
    stations = [pose for robot in site.robots for pose in (robot.start, robot.goal) if pose]
    vehicles = {robot.name: robot.vehicle for robot in site.robots}
    # For each robot: the pose at which it will stop, its trajectory there, and when it is free
    # again.
    places = {robot.name: robot.start for robot in site.robots}
    drives = {name: Trajectory.parked(name, vehicles[name], places[name]) for name in places}
    free_at = dict.fromkeys(places, 0.0)

    for job in itertools.islice(itertools.count(1), jobs):
        for _ in range(MOST_REFUSALS):
            name = min(free_at, key=free_at.__getitem__)
            while seconds_now(node) <= free_at[name]:
                rclpy.spin_once(node, timeout_sec=0.01)
            goal = choose([each for each in stations if each not in places.values()] or stations)
            # Every other robot is reserved: it drives its trajectory, and then stays parked.
            plan = planner.plan(
                dataclasses.replace(site, robots=[Robot(name, vehicles[name], places[name], goal)]),
                reserved=[drive for other, drive in drives.items() if other != name],
                send_map=send_map,
            )
            if plan.solved:
                break
            node.get_logger().warning(f"{name} waits: {plan.status.name}: {plan.message}")
            free_at[name] = seconds_now(node) + RETRY_SECONDS
        else:
            sys.exit(f"Giving up after {MOST_REFUSALS} refusals in a row")
        drive = plan.trajectories[0]
        places[name], drives[name] = goal, drive
        # Leave time to straighten the wheels: a trip may end with them turned, but starts straight.
        free_at[name] = drive.start_time + drive.t[-1] + vehicles[name].steering_time
        node.get_logger().info(
            f"Job {job}: {name} to {goal.x:g}, {goal.y:g} in {drive.t[-1]:.1f} s"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description="Hand out jobs as robots come free.")
    parser.add_argument("scenario")
    parser.add_argument("--jobs", type=int, help="stop after handing out this many")
    parser.add_argument("--map-from-topic", action="store_true", help="send no map")
    try:
        with ros_context(sys.argv[1:]):
            args = parser.parse_args(remove_ros_args(sys.argv)[1:])
            site = load_scenario(args.scenario)
            manage(Node("service_client"), site, args.jobs, not args.map_from_topic)
    except InputError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
