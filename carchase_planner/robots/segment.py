"""A trajectory cut into segments, each driven in one direction from rest to rest."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._core import Segment, Timetable
from ..model import Pose, Trajectory
from .signals import Command, Odometry, SteeringCommand

__all__ = ["Arc", "Segment", "Timetable", "segments_of"]


class Arc(NamedTuple):
    """A piece of a segment with one curvature. It begins at `pose`, at the distance `start`."""

    start: float
    pose: Pose
    curvature: float
    room_left: float = math.inf
    """Metres from the footprint's left side to the map's obstacles; infinite if not known."""
    room_right: float = math.inf
    speed_limit: float = math.inf
    """The site's speed limit here, in m/s."""


_core.use_tuple_types(Pose, Odometry, Command, SteeringCommand, Arc)


def segments_of(
    trajectory: Trajectory, timetable: Timetable, clearance: float, timed: bool = True
) -> list[Segment]:
    """Returns the trajectory's segments, at the distances that `timetable` gives its samples."""
    rows = np.full((len(trajectory.t), 7), clearance or math.inf)
    rows[:, :4].T[:] = timetable.distances, trajectory.x, trajectory.y, trajectory.yaw
    for column, room in (4, trajectory.room_left), (5, trajectory.room_right):
        if len(room):
            rows[:, column] = room
    limits = trajectory.speed_limit
    rows[:, 6] = np.where(limits > 0, limits, math.inf) if len(limits) else math.inf
    return _core.segments_of(rows, timetable if timed else None, clearance)
