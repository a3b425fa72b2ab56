"""A stand-in for Nav2's controller server, with the habits that make it hard to supervise.

It steers by pure pursuit. Like the real one:

- A new goal replaces the path without a stop, and the old goal ends as aborted.
- A goal succeeds wherever the robot is near the path's last pose, and the robot then stops short.
- A robot that has not moved half a metre in 10 s is aborted. A new goal does not restart that time.
- It does not brake for cusps, and drives at whatever speed limit it is given. 0 means no limit.
- When a goal ends in any way, it commands zero velocity at once.
"""

import itertools
import math
import random

import numpy as np
import shapely

from carchase_planner import Pose
from carchase_planner.robots import Command
from carchase_planner.robots.following.path_server import Outcome
from carchase_planner.robots.planar import advance, relative

from .job_shifts import outline

LOOKAHEAD, APPROACH, LEAST_SPEED = 0.5, 0.6, 0.05
PATIENCE, REQUIRED_MOVEMENT = 10.0, 0.5


class ControllerServer:
    """It aims up to `error` metres beside the path, by an amount that wanders as it drives."""

    def __init__(self, vehicle, error=0.0, tolerance=0.08, seed=0):
        self.vehicle, self.error, self.tolerance = vehicle, error, tolerance
        self.obstacles, self.goals, self.aborts, self.speed_limit = [], [], [], 0.0
        self._path, self._baseline = None, None
        chance = random.Random(seed)
        self._phase, self._wavelength = chance.uniform(0, math.tau), chance.uniform(8, 20)

    def start(self, poses):
        self.goals.append(poses)
        self._path = np.array([complex(*pose[:2]) for pose in poses])
        self._yaws = [pose.yaw for pose in poses]

    def stop(self):
        self._path = self._baseline = None

    def step(self, pose, now):
        """Returns the command, and how the goal has ended and why. Without a goal, returns None."""
        if self._path is None:
            return None
        command, outcome, cause = self._control(pose, now)
        if outcome is Outcome.ABORTED:
            self.aborts.append(cause)
        if outcome is not Outcome.RUNNING:
            self.stop()
        return command, outcome, cause

    def _control(self, pose, now):
        here = complex(pose.x, pose.y)
        if abs(self._path[-1] - here) <= self.tolerance:
            return Command(), Outcome.SUCCEEDED, ""
        if not self._baseline or abs(here - self._baseline[0]) > REQUIRED_MOVEMENT:
            self._baseline = here, now
        if now - self._baseline[1] > PATIENCE:
            return Command(), Outcome.ABORTED, "Failed to make progress"

        nearest = int(abs(self._path[:40] - here).argmin())
        self._path, self._yaws = self._path[nearest:], self._yaws[nearest:]
        left = abs(np.diff(self._path)).sum() + abs(self._path[0] - here) * (len(self._path) == 1)
        gear = math.copysign(1, relative(pose, self._pose(min(5, len(self._path) - 1))).x)
        beyond = np.flatnonzero(abs(self._path - here) >= LOOKAHEAD)
        carrot = self._pose(beyond[0] if len(beyond) else -1)
        carrot = advance(carrot, gear * max(LOOKAHEAD - left, 0), 0)
        aside = self.error * math.sin(self._phase) * min(left / 1.5, 1)
        x, y, _ = relative(pose, carrot)
        lock = 1.15 / self.vehicle.turning_radius
        curvature = np.clip(2 * (y + aside) / (x**2 + (y + aside) ** 2), -lock, lock)
        speed = self.speed_limit or self.vehicle.top_speed
        speed = gear * min(speed, max(speed * left / APPROACH, LEAST_SPEED))
        self._phase += math.tau * abs(speed) * 0.05 / self._wavelength
        ahead = np.linspace(0, gear * min(0.2 + speed**2 * 1.5, left), 6)[1:]
        on_the_arc = (advance(pose, each, curvature) for each in ahead)
        on_the_path = map(self._pose, range(0, min(len(self._path), int(abs(ahead[-1]) / 0.05)), 2))
        swept = (outline(self.vehicle, each) for each in itertools.chain(on_the_arc, on_the_path))
        if self.obstacles and any(shapely.intersects(box, self.obstacles).any() for box in swept):
            return Command(), Outcome.ABORTED, "collision ahead"
        return Command(speed, speed * curvature), Outcome.RUNNING, ""

    def _pose(self, index):
        return Pose(self._path[index].real, self._path[index].imag, self._yaws[index])


class DirectServer:
    """The `PathServer` of a follower that is in the same process as its stand-in."""

    def __init__(self, server):
        self.server, self.outcome, self.error, self.missing = server, Outcome.CANCELLED, "", ""
        self._must_stop = False

    def problem(self):
        return self.missing

    def send(self, poses):
        self.server.start(poses)
        self.outcome = Outcome.RUNNING

    def cancel(self):
        self.server.stop()
        self.outcome, self._must_stop = Outcome.CANCELLED, True

    def limit_speed(self, speed):
        self.server.speed_limit = speed

    def step(self, pose, now):
        """Returns the command that the server publishes, if any."""
        if result := self.server.step(pose, now):
            command, self.outcome, self.error = result
            return command
        must_stop, self._must_stop = self._must_stop, False
        return Command() if must_stop else None
