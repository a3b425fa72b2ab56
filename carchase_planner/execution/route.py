"""All that one robot has still to drive."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from ..model import FloatArray, Pose, Vehicle
from .boxes import bodies
from .leg import Leg, Schedule
from .planar import displacement, overhang, relative

_MAX_SAMPLES = 100_000


@dataclass(frozen=True, eq=False)
class Route:
    """The rest of any earlier trajectory up to `splice`, and from there the latest one."""

    vehicle: Vehicle
    legs: tuple[Leg, ...]
    """The one being driven comes first. None are left at the goal."""
    goal: Pose
    end: float
    splice: float
    schedule: Schedule
    """Of the latest trajectory."""

    @property
    def start(self) -> float:
        return self.legs[0].start if self.legs else self.end

    @property
    def origin(self) -> float:
        """The robot's distance where that of its latest trajectory is 0."""
        return float(self.schedule.distances[0])

    @property
    def spacing(self) -> float:
        """A step so short that successive bodies overlap by far."""
        vehicle = self.vehicle
        return min(vehicle.front + vehicle.back, vehicle.width, vehicle.turning_radius) / 4

    @property
    def sweep(self) -> float:
        """The most that any point of the body moves in one `spacing`."""
        return self.spacing * (1 + overhang(self.vehicle) / self.vehicle.turning_radius)

    def pose_at(self, distance: float) -> Pose:
        for leg in self.legs:
            if distance <= leg.end:
                return leg.pose_at(max(distance, leg.start))
        return self.goal

    def between(self, start: float, end: float) -> tuple[Leg, ...]:
        spans = ((leg, max(leg.start, start), min(leg.end, end)) for leg in self.legs)
        return tuple(leg.part(low, high) for leg, low, high in spans if low < high)

    def parked_at(self, pose: Pose) -> Route:
        return dataclasses.replace(self, legs=(), goal=pose)

    def steps(self, start: float, end: float, fineness: int = 1) -> FloatArray:
        count = math.ceil(max(end - start, 0) * fineness / self.spacing) + 1
        return np.linspace(start, end, min(count, _MAX_SAMPLES))

    def sample(self, start: float, end: float, fineness: int = 1) -> tuple[FloatArray, FloatArray]:
        """Distances from `start` to `end`, `fineness` to each `spacing`, and the body at each."""
        distances = self.steps(start, end, fineness)
        return distances, bodies(self.vehicle, [self.pose_at(d) for d in distances.tolist()])

    def places_of(self, pose: Pose, tolerance: float) -> list[float]:
        """The distances, rising, at which the route passes through `pose`."""
        places = []
        for leg in self.legs:
            for guess in self.steps(leg.start, leg.end).tolist():
                if math.dist(leg.pose_at(guess)[:2], pose[:2]) > tolerance + self.spacing:
                    continue
                place, offset = leg.project(pose, guess, tolerance + 2 * self.spacing)
                if displacement(self.vehicle, offset) <= tolerance:
                    places.append(place)
        if displacement(self.vehicle, relative(self.goal, pose)) <= tolerance and not self.legs:
            places.append(self.end)
        return sorted(places)
