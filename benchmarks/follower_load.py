"""Runs the coordinator node over DDS in real time, with light stand-ins for many followers.

    python benchmarks/follower_load.py [--robots 500] [--rate 3] [--seconds 60]

A stand-in speaks the protocol, and slides along its route within its limits of speed and
acceleration. It is *starved* while it must slow down for an authority that is all it asked for:
then no other robot is in its way, and only the coordinator's answer is late.
"""

from __future__ import annotations

import argparse
import gc
import math
import sys
import time
from collections import deque
from typing import Any

import numpy as np
from coordinator_load import TUG, spread, warehouse
from node_load import processor_seconds, running_coordinator
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from carchase import msg
from carchase_planner import Robot, Scenario
from carchase_planner.coordination.shifts.stream import JobStream
from carchase_planner.robots.following.messages import IDLE_PERIOD
from carchase_planner.robots.planar import advance
from carchase_planner.ros.job_client import JobClient
from carchase_planner.ros.polled_topics import PolledTopics
from carchase_planner.ros.topics import NEWEST, REPORT_TOPIC, REPORTS

TICK = 0.1
SPEED, ACCELERATION = TUG.max_speed, TUG.max_acceleration


class StandIn:
    def __init__(self, robot: Robot, phase: float) -> None:
        self.report = msg.Report(
            name=robot.name, follower=1, since=1, frame_id="map", has_pose=True, stands=True
        )
        self.report.pose = np.array(robot.start)
        self.round_trips: deque[float] = deque([0.0], maxlen=30)
        self.segments: list[Any] = []
        self._distance = self._speed = self._wanted = 0.0
        self._authority, self._is_all_granted, self._reset = -math.inf, False, 0
        self._period, self._reported_at = IDLE_PERIOD, time.monotonic() - phase * IDLE_PERIOD
        self._unanswered: deque[tuple[int, float, float]] = deque()

    def receive(self, instruction: Any) -> None:
        report = self.report
        report.coordinator, report.instruction = instruction.coordinator, instruction.number
        if self._unanswered and self._unanswered[0][0] <= instruction.report:
            self.round_trips.append(time.monotonic() - self._unanswered[0][1])
        while self._unanswered and self._unanswered[0][0] <= instruction.report:
            self._wanted = self._unanswered.popleft()[2]
        if instruction.route and instruction.revision != report.revision:
            (route,) = instruction.route
            if route.reset != self._reset:
                self._reset = route.reset
                self._distance = route.segments[0].start[0] if route.segments else route.end
                report.finished = self._distance
            self.segments = [each for each in route.segments if each.end > report.finished + 1e-4]
            report.revision, self._reported_at = instruction.revision, -math.inf
            report.finished = report.finished if self.segments else route.end
        may_drive = not instruction.brake and instruction.revision == report.revision
        self._authority = instruction.authority if may_drive else -math.inf
        self._is_all_granted, self._period = (
            self._authority >= self._wanted,
            instruction.report_period,
        )

    def drive(self, seconds: float) -> tuple[bool, bool]:
        """Returns whether the robot moves, and whether it is starved."""
        if not self.segments:
            return False, False
        end = self.segments[0].end
        room = max(min(end, self._authority) - self._distance, 0.0)
        most = math.sqrt(2 * ACCELERATION * room)
        is_starved = most < self._speed and self._is_all_granted and self._authority < end
        self._speed = min(self._speed + ACCELERATION * seconds, SPEED, most)
        self._distance += min(self._speed * seconds, room)
        if self._distance >= end - 1e-6:
            self._locate()
            self._distance = self.report.finished = end
            self._speed, self._reported_at = 0.0, -math.inf
            del self.segments[0]
        return self._speed > 0, is_starved

    def _locate(self) -> None:
        segment = self.segments[0]
        arc = max(int(np.searchsorted(segment.start, self._distance, "right")) - 1, 0)
        length = segment.direction * (self._distance - segment.start[arc])
        start: Any = segment.x[arc], segment.y[arc], segment.yaw[arc]
        self.report.pose = np.array(advance(start, length, segment.curvature[arc]))

    def due_report(self, now: float) -> Any:
        if now - self._reported_at < (self._period if self.segments else IDLE_PERIOD):
            return None
        report, self._reported_at = self.report, now
        if self.segments:
            self._locate()
        report.number, report.round_trip = report.number + 1, max(self.round_trips)
        report.speed, report.stands = self._speed, self._speed == 0
        report.progress = report.reached = self._distance
        report.stopping_point = self._distance + self._speed**2 / (2 * ACCELERATION)
        # As a real follower asks, but for the longer tick.
        seconds = report.round_trip + self._period + 2 * TICK
        then = min(self._speed + ACCELERATION * seconds, SPEED)
        ahead = (self._speed + then) / 2 * seconds + then**2 / (2 * ACCELERATION)
        report.wanted = self._distance + ahead + 0.15
        self._unanswered.append((report.number, now, report.wanted))
        return report


class Site(Node):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__("stand_ins")
        count = len(scenario.robots)
        self.robots = {r.name: StandIn(r, n / count) for n, r in enumerate(scenario.robots)}
        self.idle, self.ends = deque(self.robots), list[str]()
        self._polled, self._stream = PolledTopics(self), JobStream(scenario, 0)
        for name, robot in self.robots.items():
            self._polled.subscribe(msg.Instruction, f"{name}/instruction", robot.receive, NEWEST)
        self._output = self._polled.create_publisher(msg.Report, REPORT_TOPIC, REPORTS)
        self._client, self._spinner = JobClient(self, 120), SingleThreadedExecutor()
        self._spinner.add_node(self)

    def _give_job(self) -> None:
        name = self.idle.popleft()

        def note_end(result: Any) -> None:
            self.ends.append(result.state)
            self.idle.append(name)

        self._client.send(self._stream.next_job(name), note_end, name)

    def run(self, seconds: float, rate: float) -> tuple[float, float, set[str]]:
        """Returns the seconds that robots have moved and been starved, and which were starved."""
        began = last = time.monotonic()
        given, moving, starving, starved = 0, 0.0, 0.0, set()
        while (now := time.monotonic()) < began + seconds:
            self._polled.poll()
            for name, robot in self.robots.items():
                moves, is_starved = robot.drive(now - last)
                moving, starving = (
                    moving + moves * (now - last),
                    starving + is_starved * (now - last),
                )
                starved |= {name} if is_starved else set()
                if report := robot.due_report(now):
                    self._output.publish(report)
            last = now
            if given < rate * (now - began) and self.idle:
                given += 1
                self._give_job()
            self._spinner.spin_once(timeout_sec=0)
            self._spinner.spin_once(timeout_sec=0)
            self._spinner.spin_once(timeout_sec=0)
            time.sleep(max(now + TICK - time.monotonic(), 0))
        return moving, starving, starved


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--robots", type=int, default=500)
    parser.add_argument("--rate", type=float, default=3.0, help="new jobs a second")
    parser.add_argument("--warm-up", type=float, default=120.0)
    parser.add_argument("--seconds", type=float, default=60.0)
    args = parser.parse_args()
    scenario = warehouse(args.robots)
    parameters = "-p", "drive:=follower", "-p", "clearance:=0.1", "--log-level", "warn"
    with running_coordinator(scenario, parameters) as (node, log):
        site = Site(scenario)
        gc.freeze()
        while not all(robot.report.revision for robot in site.robots.values()):
            site.run(1, 0)
        site.run(args.warm_up, args.rate)
        logged, used = len(log.read_text().splitlines()), processor_seconds(node.pid)
        moving, starving, starved = site.run(args.seconds, args.rate)
        used = processor_seconds(node.pid) - used
        print(*log.read_text().splitlines()[logged:][:10], sep="\n")
    busy = args.robots - len(site.idle)
    print(f"{args.robots} robots, {busy} with a job, {moving / args.seconds:.0f} moving")
    print(f"starved            {len(starved)} robots, for {starving:.1f} s of {moving:.0f} s")
    print(f"round trips        {spread([t for r in site.robots.values() for t in r.round_trips])}")
    print(f"the node uses      {used / args.seconds:.0%} of a core")
    print(f"jobs               {site.ends.count('succeeded')} done of {len(site.ends)} that ended")
    return bool(starved)


if __name__ == "__main__":
    sys.exit(main())
