"""Sends a robot another way when something that is not on the map keeps blocking it.

Nobody knows that thing's shape. So the schedule gets a *blockage* for a while: a stalled robot of
the blocked robot's size, just ahead of it. Unlike a closed area, a stalled robot makes no stop
count as unreachable, so no job is aborted for an obstacle that may be gone by then.

After a restart, blockages also stand on the floor where a robot that has not been seen may be.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping

from ..model import Pose, Vehicle
from ..robots.planar import advance
from .robot import FleetRobot

# Seconds for which a robot keeps trying its route before it is sent another way.
_TRIES_FOR = 15.0
# Seconds for which a blockage lasts.
_LIFETIME = 60.0
# After this many failed searches for another way, the blockage is removed, so that the robot tries
# its original way again.
_MOST_FAILURES = 4
# Metres between a blockage and the clearance round its robot's margin.
_GAP = 0.02
# Metres by which a robot that has not been seen may have left its route.
_OFF_PATH = 0.05


@dataclasses.dataclass(eq=False)
class Blockage:
    number: int
    """The core knows it as the robot of this number."""
    robot: FleetRobot
    vehicle: Vehicle
    pose: Pose
    age: float = 0.0


class Blockages:
    def __init__(self, robots: Mapping[str, FleetRobot], clearance: float) -> None:
        self.wanted: set[Blockage] = set()
        self.scheduled: set[Blockage] = set()
        """Those that the schedule has."""
        self._robots, self._clearance = robots, clearance
        self._tried_for: dict[FleetRobot, float] = {}

    def free_number(self) -> int:
        """The lowest number that no robot and no blockage has."""
        taken = self._taken_numbers()
        return next(each for each in itertools.count() if each not in taken)

    def _taken_numbers(self) -> set[int]:
        taken = {robot.number for robot in self._robots.values()}
        return taken | {blockage.number for blockage in self.wanted | self.scheduled}

    def guard_floor_of(self, robot: FleetRobot) -> None:
        """Keep others off the robot's `last_floor`, until `forget` is called."""
        vehicle = robot.laden_vehicle if robot.may_be_laden else robot.vehicle
        # The footprints lie half a width apart, and a corner swings out between two of them.
        reach = max(vehicle.front, vehicle.back)
        room = vehicle.margin + _OFF_PATH + vehicle.width * reach / vehicle.turning_radius / 4
        half = (vehicle.front + vehicle.back) / 2 + room
        body = Vehicle(half, half, vehicle.width + 2 * room)
        taken = self._taken_numbers()
        free = (each for each in itertools.count() if each not in taken)
        for pose, number in zip(robot.last_floor, free, strict=False):
            self.wanted.add(Blockage(number, robot, body, Pose(*pose)))

    def forget(self, robot: FleetRobot) -> None:
        self.wanted = {each for each in self.wanted if each.robot is not robot}

    def update(self, elapsed: float) -> None:
        for each in [each for each in self.wanted if each.robot.is_seen]:
            each.age += elapsed
            attempts = each.robot.attempts if each.robot.blocked else None
            if each.age > _LIFETIME or (attempts and attempts.failures >= _MOST_FAILURES):
                self.wanted.remove(each)
        trying = [r for r in self._robots.values() if r.blocked and r.adapter.has_route]
        self._tried_for = {robot: self._tried_for.get(robot, 0.0) + elapsed for robot in trying}
        for robot in trying:
            if self._tried_for[robot] >= _TRIES_FOR and robot.is_stalled:
                del self._tried_for[robot]
                self.wanted.add(self._ahead_of(robot))
                robot.ask_for_pose_reset()

    def _ahead_of(self, robot: FleetRobot) -> Blockage:
        vehicle, direction = robot.vehicle, robot.adapter.route.segments[0].direction
        length = vehicle.front + vehicle.back + vehicle.margin + self._clearance + _GAP
        body = dataclasses.replace(vehicle, tracking_margin=0.0, arrival_tolerance=0.0)
        pose = advance(robot.adapter.pose, direction * length, 0.0)
        return Blockage(self.free_number(), robot, body, pose)
