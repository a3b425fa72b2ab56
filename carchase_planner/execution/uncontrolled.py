"""A robot that the executor knows of and does not drive: a reserved one, or one that it refused."""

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

# Seconds by which a robot that cannot be seen may be behind its trajectory.
_UNSEEN_DELAY = 1.0
# Seconds behind its trajectory, and m/s, at which a robot counts as stranded.
_STRANDED_DELAY, _STRANDED_SPEED = 10.0, 0.05


class RefusedTrajectory(NamedTuple):
    cause: str
    goal: Pose
    """Of the trajectory that was refused."""


class UncontrolledRobot:
    """It is where its odometry says, or failing that where its path has it at the time."""

    def __init__(
        self,
        path: Path,
        settings: ExecutorSettings,
        refusal: RefusedTrajectory | None = None,
        placed: bool = True,
    ) -> None:
        self.path = path
        self.refusal = refusal
        """None for a reserved robot."""
        self.placed = placed
        """Whether the path says where it is."""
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
        """Whether it is seen to stand where it should long have left."""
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
        miss = displacement(self.path.vehicle, relative(self.planned_pose(seen.stamp), seen.pose))
        return self.is_due_to_move(seen.stamp) and miss <= REJOIN_RANGE

    @cached_property
    def _samples(self) -> tuple[FloatArray, FloatArray]:
        places = self.path.steps(self.path.start, self.path.end)
        return places, np.array([self.path.pose_at(each) for each in places.tolist()])

    def progress(self, now: float) -> tuple[float, bool]:
        """How far along its path it has surely got, and whether it was seen there."""
        seen = self.odometry
        if seen and not (self.is_stale(now) and self._has_driven_on_unseen(seen)):
            places, poses = self._samples
            dx, dy, turn = (poses - seen.pose).T
            distance = np.where(np.cos(turn) > math.cos(0.5), np.hypot(dx, dy), np.inf)
            near = np.flatnonzero((distance < REJOIN_RANGE) & (places >= self._seen_at))
            if len(near):
                # Of the first pass, if the path comes by more than once.
                first = near[near - np.arange(len(near)) == near[0]]
                self._seen_at = float(places[first[distance[first].argmin()]])
                return self._seen_at, True
        return self.path.timetable.distance_at(now - _UNSEEN_DELAY), False
