"""All that one robot has still to drive."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from ...model import FloatArray, Pose, Vehicle
from ..boxes import footprints
from ..planar import displacement, overhang, relative
from .segment import Segment, Timetable

_MAX_SAMPLES = 100_000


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
        vehicle = self.vehicle
        return min(vehicle.front + vehicle.back, vehicle.width, vehicle.turning_radius) / 4

    @property
    def sweep(self) -> float:
        """The most that any point of the footprint moves in one `spacing`."""
        return self.spacing * (1 + overhang(self.vehicle) / self.vehicle.turning_radius)

    def pose_at(self, distance: float) -> Pose:
        for segment in self.segments:
            if distance <= segment.end:
                return segment.pose_at(max(distance, segment.start))
        return self.goal

    def between(self, start: float, end: float) -> tuple[Segment, ...]:
        spans = (
            (segment, max(segment.start, start), min(segment.end, end)) for segment in self.segments
        )
        return tuple(segment.part(low, high) for segment, low, high in spans if low < high)

    def parked_at(self, pose: Pose) -> Path:
        return dataclasses.replace(self, segments=(), goal=pose)

    def steps(self, start: float, end: float, fineness: int = 1) -> FloatArray:
        count = math.ceil(max(end - start, 0) * fineness / self.spacing) + 1
        return np.linspace(start, end, min(count, _MAX_SAMPLES))

    def sample(self, start: float, end: float, fineness: int = 1) -> tuple[FloatArray, FloatArray]:
        """Places from `start` to `end`, `fineness` to a `spacing`, and the footprint at each."""
        distances = self.steps(start, end, fineness)
        return distances, footprints(self.vehicle, [self.pose_at(d) for d in distances.tolist()])

    def places_of(self, pose: Pose, tolerance: float) -> list[float]:
        """The distances, rising, at which the path passes through `pose`."""
        places = []
        for segment in self.segments:
            for guess in self.steps(segment.start, segment.end).tolist():
                if math.dist(segment.pose_at(guess)[:2], pose[:2]) > tolerance + self.spacing:
                    continue
                place, offset = segment.project(pose, guess, tolerance + 2 * self.spacing)
                if displacement(self.vehicle, offset) <= tolerance:
                    places.append(place)
        if displacement(self.vehicle, relative(self.goal, pose)) <= tolerance and not self.segments:
            places.append(self.end)
        return sorted(places)
