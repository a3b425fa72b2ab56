"""Saves the floor that each robot may drive on, and keeps each robot on the floor that is saved.

A coordinator that has restarted must keep clear of a robot that it has not yet seen. So the next
few seconds of each route are written to the disk *before* the robot gets authority for them. That
also keeps a robot at its stop until the end of that stop has been saved.
"""

from __future__ import annotations

import math
from collections import deque
from concurrent.futures import Future

import numpy as np

from ...model import Pose
from ...robots.boxes import footprints
from ...robots.rules import ROUNDING
from ..robot import FleetRobot

# The floor that is saved reaches this many seconds at top speed beyond the robot's stopping point.
# More is saved when fewer than `_RENEWED_AT` seconds are left.
_SAVED_AHEAD, _RENEWED_AT = 5.0, 3.0
# Metres and radians by which a robot with no route may move before its pose is saved again.
_MOVED = 0.1


class SavedFloor:
    """One robot's."""

    def __init__(self, robot: FleetRobot) -> None:
        # The floor from before a restart counts until the robot has come to rest on it.
        self._inherited = robot.last_floor
        self.end = -math.inf
        """The distance along the robot's route up to which the floor is on the disk."""
        # The later ends that are being written, each with its write.
        self._pending: deque[tuple[Future[None], float]] = deque()
        self._noted_end, self._noted_pose = -math.inf, Pose(math.inf, 0.0, 0.0)
        self._had_route = False

    def update(self, robot: FleetRobot) -> bool:
        """Returns True if it has noted a new `robot.last_floor`, which must now be written."""
        adapter, route = robot.adapter, robot.adapter.route
        changed_from, robot.itinerary.changed_from = robot.itinerary.changed_from, math.inf
        if changed_from < math.inf:
            self.end, self._noted_end = (min(e, changed_from) for e in (self.end, self._noted_end))
            self._pending = deque((write, min(e, changed_from)) for write, e in self._pending)
        while self._pending and self._pending[0][0].done():
            self.end = self._pending.popleft()[1]
        speed, start = route.vehicle.top_speed, adapter.stopping_point
        if adapter.has_route and not adapter.is_off_path:
            is_due = self._noted_end < min(route.end, start + _RENEWED_AT * speed) - ROUNDING
        else:
            is_due = math.dist(adapter.pose, self._noted_pose) > _MOVED
            is_due |= self._had_route != adapter.has_route
        if self._inherited and robot.is_scheduled and not adapter.has_foreign_authority:
            self._inherited, is_due = [], True
        if is_due:
            self._noted_end = min(route.end, start + _SAVED_AHEAD * speed)
            self._noted_pose, self._had_route = adapter.pose, adapter.has_route
            boxes = footprints(route.vehicle, [adapter.pose])
            if adapter.has_route:
                boxes = np.vstack([boxes, route.sample(adapter.reached, self._noted_end)[1]])
            robot.last_floor = boxes[[0, *range(len(boxes) - 1, 0, -2)], :3].round(3).tolist()
            robot.last_floor += self._inherited
        return is_due

    def note_write(self, write: Future[None]) -> None:
        self._pending.append((write, self._noted_end))
