"""An uncontrolled robot is one that the executor knows of and does not drive.

Either a plan has reserved the robot's trajectory, or the robot's own plan was refused.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _core
from ..core_input import core_vehicle
from ..model import FloatArray, Pose
from ..robots.control.tracker import REJOIN_RANGE, core_settings
from ..robots.path import Path
from ..robots.planar import displacement, relative
from ..robots.settings import ExecutorSettings
from ..robots.signals import Odometry

# Seconds by which a robot without odometry is assumed to be behind its trajectory, at most.
_UNSEEN_DELAY = 1.0
# A standing robot counts as stranded once it is this many seconds behind its trajectory.
_STRANDED_DELAY = 10.0
# In m/s. A robot that is no faster than this counts as standing.
_STRANDED_SPEED = 0.05


class RefusedTrajectory(NamedTuple):
    cause: str
    goal: Pose
    """The goal of the trajectory that was refused."""


class UncontrolledRobot:
    """The robot's pose comes from its odometry or, failing that, from its path and timetable."""

    def __init__(
        self,
        path: Path,
        settings: ExecutorSettings,
        refusal: RefusedTrajectory | None = None,
        placed: bool = True,
    ) -> None:
        self.path = path
        self.refusal = refusal
        """Why the robot's plan was refused. None for a reserved robot."""
        self.placed = placed
        """True if `path` says where the robot is. An old plan, for example, does not."""
        self.estimator = _core.Estimator(core_settings(settings))
        self._seen_at = path.start

    @property
    def odometry(self) -> Odometry | None:
        return self.estimator.odometry

    def observe(self, odometry: Odometry) -> None:
        self.estimator.observe(odometry, core_vehicle(self.path.vehicle))

    def is_stale(self, now: float) -> bool:
        return self.estimator.is_stale(now)

    def is_due_to_move(self, now: float) -> bool:
        return bool(self.path.segments) and now < self.path.timetable.times[-1] + _UNSEEN_DELAY

    def is_stranded(self, now: float) -> bool:
        """True if odometry shows the robot standing at a place it was due to leave long ago."""
        if not (self.odometry and self.path.segments) or abs(self.odometry.speed) > _STRANDED_SPEED:
            return False
        progress, seen = self.progress(now)
        overdue = now > self.path.timetable.time_at(progress) + _STRANDED_DELAY
        return seen and overdue and progress < self.path.end - self.path.spacing

    def planned_pose(self, now: float) -> Pose:
        return self.path.pose_at(self.path.timetable.distance_at(now))

    def pose(self, now: float) -> Pose | None:
        seen = self.odometry
        if seen is None:
            return self.planned_pose(now) if self.placed else None
        if self.is_stale(now) and self._has_driven_on_unseen(seen):
            return self.planned_pose(now)
        return seen.pose

    def _has_driven_on_unseen(self, seen: Odometry) -> bool:
        """True if the robot was following its trajectory when it was last seen."""
        miss = displacement(self.path.vehicle, relative(self.planned_pose(seen.stamp), seen.pose))
        return self.is_due_to_move(seen.stamp) and miss <= REJOIN_RANGE

    @cached_property
    def _samples(self) -> tuple[FloatArray, FloatArray]:
        places = self.path.steps(self.path.start, self.path.end)
        return places, np.array([self.path.pose_at(each) for each in places.tolist()])

    def progress(self, now: float) -> tuple[float, bool]:
        """Returns how far the robot has surely got along its path, and whether it was seen there.

        The place is noted, so that the next call searches only from there on.
        """
        seen = self.odometry
        if seen and not (self.is_stale(now) and self._has_driven_on_unseen(seen)):
            places, poses = self._samples
            dx, dy, turn = (poses - seen.pose).T
            distance = np.where(np.cos(turn) > math.cos(0.5), np.hypot(dx, dy), np.inf)
            near = np.flatnonzero((distance < REJOIN_RANGE) & (places >= self._seen_at))
            if len(near):
                # If the path comes by this pose more than once, take the first pass.
                first = near[near - np.arange(len(near)) == near[0]]
                self._seen_at = float(places[first[distance[first].argmin()]])
                return self._seen_at, True
        return self.path.timetable.distance_at(now - _UNSEEN_DELAY), False
