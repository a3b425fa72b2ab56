"""`Path`: all that one robot has still to drive.

A *place* on a path is given as a distance: the metres that the robot will have driven when it gets
there, reversing included. Distances run on from one path to the next.
"""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property

from .. import _core
from ..core_input import core_vehicle
from ..model import FloatArray, Pose, Vehicle
from .planar import overhang
from .segment import Segment, Timetable


@dataclass(frozen=True, eq=False)
class Path:
    """Where one robot has yet to drive, as segments, with their timetables.

    Up to the distance `splice`, the path is the remainder of an earlier trajectory. From there to
    `end`, it is the latest trajectory.
    """

    vehicle: Vehicle
    segments: tuple[Segment, ...]
    """The segment being driven comes first. There are none once the robot is at its goal."""
    goal: Pose
    end: float
    splice: float
    timetable: Timetable
    """The timetable of the latest trajectory."""

    @cached_property
    def core(self) -> _core.Path:
        vehicle = core_vehicle(self.vehicle)
        return _core.Path(vehicle, self.segments, self.goal, self.end, self.splice, self.timetable)

    @property
    def start(self) -> float:
        return self.segments[0].start if self.segments else self.end

    @property
    def origin(self) -> float:
        """The distance at which the latest trajectory has its first sample."""
        return float(self.timetable.distances[0])

    @property
    def spacing(self) -> float:
        """A step along the path, in metres, so short that successive footprints mostly overlap."""
        return self.core.spacing()

    @property
    def sweep(self) -> float:
        """The most that any point of the footprint moves in one `spacing`."""
        return self.spacing * (1 + overhang(self.vehicle) / self.vehicle.turning_radius)

    def pose_at(self, distance: float) -> Pose:
        return self.core.pose_at(distance)

    def between(self, start: float, end: float) -> tuple[Segment, ...]:
        return tuple(self.core.between(start, end))

    def from_segment_at(self, distance: float) -> Path:
        """Returns the path without the segments that end at or before that distance."""
        rest = tuple(each for each in self.segments if each.end > distance)
        return self if rest == self.segments else dataclasses.replace(self, segments=rest)

    def parked_at(self, pose: Pose) -> Path:
        return dataclasses.replace(self, segments=(), goal=pose)

    def sample(self, start: float, end: float, fineness: int = 1) -> tuple[FloatArray, FloatArray]:
        """Returns evenly spaced places from `start` to `end`, and the footprint's box at each.

        There are `fineness` places in each `spacing`.
        """
        return self.core.sample(start, end, fineness)

    def steps(self, start: float, end: float) -> FloatArray:
        return self.sample(start, end)[0]

    def places_of(self, pose: Pose, tolerance: float) -> list[float]:
        """Returns the distances, in rising order, at which the path passes through `pose`."""
        return self.core.places_of(pose, tolerance)


def parked_path(vehicle: Vehicle, pose: Pose, distance: float) -> Path:
    """Returns an empty path for a robot that stands at `pose`, and has driven `distance` so far.

    Its timetable lies in the past, so routes that are built on it never wait for a set time.
    """
    return Path(vehicle, (), pose, distance, distance, Timetable([0.0], [distance]))
