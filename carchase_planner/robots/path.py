"""All that one robot has still to drive."""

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

    Up to `splice` it is the rest of an earlier trajectory, and from there the latest one.
    """

    vehicle: Vehicle
    segments: tuple[Segment, ...]
    """The one being driven comes first. None are left at the goal."""
    goal: Pose
    end: float
    splice: float
    timetable: Timetable
    """Of the latest trajectory."""

    @cached_property
    def core(self) -> _core.Path:
        vehicle = core_vehicle(self.vehicle)
        return _core.Path(vehicle, self.segments, self.goal, self.end, self.splice, self.timetable)

    @property
    def start(self) -> float:
        return self.segments[0].start if self.segments else self.end

    @property
    def origin(self) -> float:
        """The robot's distance where that of its latest trajectory is 0."""
        return float(self.timetable.distances[0])

    @property
    def spacing(self) -> float:
        """A step so short that successive footprints overlap by far."""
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
        """Without the segments that end before that place or at it."""
        rest = tuple(each for each in self.segments if each.end > distance)
        return self if rest == self.segments else dataclasses.replace(self, segments=rest)

    def parked_at(self, pose: Pose) -> Path:
        return dataclasses.replace(self, segments=(), goal=pose)

    def sample(self, start: float, end: float, fineness: int = 1) -> tuple[FloatArray, FloatArray]:
        """Places from `start` to `end`, `fineness` to a `spacing`, and the footprint at each."""
        return self.core.sample(start, end, fineness)

    def steps(self, start: float, end: float) -> FloatArray:
        return self.sample(start, end)[0]

    def places_of(self, pose: Pose, tolerance: float) -> list[float]:
        """The distances, rising, at which the path passes through `pose`."""
        return self.core.places_of(pose, tolerance)


def parked_path(vehicle: Vehicle, pose: Pose, distance: float) -> Path:
    """An empty path for a robot that stands at `pose`, and has driven `distance` so far.

    Its timetable lies in the past, so routes that are built on it never wait for a set time.
    """
    return Path(vehicle, (), pose, distance, distance, Timetable([0.0], [distance]))
