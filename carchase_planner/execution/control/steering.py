"""The curvature to steer along a segment, and the speed limit that follows from it.

A plan for a vehicle with a `steering_time` has ramps, sampled as stairs, which are driven as they
are. Any larger step in curvature becomes a ramp centred on it. Over a ramp of length l, a step of k
turns the robot off the path by k l / 8 at most and leaves it k l² / 24 to the side. Each such ramp
is as long as `max_sway` and the room there allow, and is driven slowly enough for the wheels.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator

import numpy as np

from ...model import FloatArray, Vehicle
from ..planar import overhang
from ..settings import ExecutorSettings
from .brakes import PLANNED_SHARE
from .segment import Segment

# The rest of the steering rate is kept for correcting errors.
_PLANNED_SHARE = 0.8
# Likewise on planned ramps: a little more than the planner uses, so as not to fall behind.
_STAIRS_SHARE = 0.87
# Metres of sway that are allowed however little room there is: less would mean standing still.
_LEAST_SWAY = 0.005
# Seconds of steering in one stair of a planned ramp, and a little for rounding.
_STAIR_TIME = 0.105


class Handling:
    """What one vehicle can do."""

    def __init__(self, vehicle: Vehicle, settings: ExecutorSettings, braking_share: float) -> None:
        self.acceleration = settings.acceleration_of(vehicle)
        self.braking = PLANNED_SHARE * braking_share * self.acceleration
        self.max_curvature = (1 + settings.steering_reserve) / vehicle.turning_radius
        self.curvature_rate = 1 / (vehicle.turning_radius * settings.steering_time_of(vehicle))


def allowed_sway(segment: Segment, start: float, end: float, max_sway: float) -> float:
    """Half of the room between two places, since another robot may take the other half."""
    room = min(segment.least_room(start, end), segment.clearance or math.inf)
    return min(max_sway, max(room / 2, _LEAST_SWAY))


def _planned_ramps(segment: Segment, vehicle: Vehicle) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The middle of each arc, the curvature of the stairs alone there, and the steps left over."""
    starts = np.array([arc.start for arc in segment.arcs])
    steps = np.diff([arc.curvature for arc in segment.arcs])
    seconds = abs(steps) * vehicle.turning_radius * vehicle.steering_time
    stairs = steps * (seconds <= _STAIR_TIME) * bool(vehicle.steering_time)
    curvature = segment.arcs[0].curvature + np.concatenate([[0.0], np.cumsum(stairs)])
    return (starts + np.append(starts[1:], segment.end)) / 2, curvature, steps - stairs


def _ramps(
    segment: Segment, changes: FloatArray, vehicle: Vehicle, max_sway: float
) -> Iterator[tuple[float, float, float]]:
    """The place, the change in curvature and the length of a ramp for each change between arcs."""
    steps, change = [], 0.0
    for arc, more in zip(segment.arcs[1:], changes.tolist(), strict=True):
        change += more
        if abs(change) * vehicle.turning_radius > 0.01:
            steps.append((arc.start, change))
            change = 0.0
    lever = overhang(vehicle) / 8

    def length_for(step: float, sway: float) -> float:
        return min(
            12 * (math.sqrt(lever**2 + sway / abs(step) / 6) - lever), vehicle.turning_radius
        )

    for index, (place, step) in enumerate(steps):
        reach = vehicle.turning_radius / 2
        sway = allowed_sway(segment, place - reach, place + reach, max_sway)
        # Close steps the same way, as around a short line between opposite arcs, swing as one.
        joint = sum(
            other * max(1 - abs(there - place) / length_for(step, sway), 0)
            for there, other in steps[max(index - 1, 0) : index + 2]
            if other * step > 0
        )
        room = 2 * min(place - segment.start, segment.end - place)
        yield place, step, max(min(length_for(joint, sway), room), 1e-6)


class SteeringPlan:
    """Curvature and speed limit along one segment. Curvature is linear between knots."""

    def __init__(
        self, segment: Segment, vehicle: Vehicle, handling: Handling, max_sway: float
    ) -> None:
        middles, stairs, changes = _planned_ramps(segment, vehicle)
        ramps = list(_ramps(segment, changes, vehicle, max_sway))
        edges = [place + side * length / 2 for place, _, length in ramps for side in (-1, 1)]
        on_stairs = middles if vehicle.steering_time else np.empty(0)
        knots = np.unique([segment.start, segment.end, *edges, *on_stairs])
        # Rounding must not make a steep slope of two knots at one place.
        knots = knots[np.append(np.diff(knots) > 1e-9, True) | (knots == segment.start)]
        planned, added, sway = (
            np.interp(knots, middles, stairs),
            np.zeros(len(knots)),
            np.zeros(len(knots)),
        )
        for place, step, length in ramps:
            added += step * np.clip((knots - place) / length + 0.5, 0, 1)
            sway += step * np.maximum(length / 2 - abs(knots - place), 0) ** 2 / (2 * length)
        curvature, spans = planned + added, np.diff(knots)
        steering = (
            abs(np.diff(planned)) / _STAIRS_SHARE + abs(np.diff(added)) / _PLANNED_SHARE
        ) / spans
        top_speed = vehicle.max_speed if segment.direction > 0 else vehicle.reverse_speed
        pace = np.maximum(steering / handling.curvature_rate, 1 / top_speed)
        if vehicle.max_lateral_acceleration:
            sharpest = np.maximum(abs(curvature[:-1]), abs(curvature[1:]))
            pace = np.maximum(pace, np.sqrt(sharpest / vehicle.max_lateral_acceleration))

        self._braking = handling.braking
        self._knots: list[float] = knots.tolist()
        self._curvature: list[float] = curvature.tolist()
        self._slopes: list[float] = (np.diff(curvature) / spans).tolist()
        self._limits: list[float] = (1 / pace).tolist()
        yaws = [segment.pose_at(knot).yaw for knot in self._knots]
        self._yaws: list[float] = (yaws + segment.direction * sway).tolist()
        self._direction = segment.direction
        self._entry_speeds = [*self._limits, top_speed]
        for index in reversed(range(len(self._limits))):
            self._entry_speeds[index] = self.speed_limit(self._knots[index])

    def _piece(self, distance: float) -> tuple[int, float]:
        distance = min(max(distance, self._knots[0]), self._knots[-1])
        index = min(bisect.bisect_right(self._knots, distance), len(self._slopes)) - 1
        return index, distance - self._knots[index]

    def curvature(self, distance: float) -> float:
        index, into = self._piece(distance)
        return self._curvature[index] + self._slopes[index] * into

    def slope(self, distance: float) -> float:
        return self._slopes[self._piece(distance)[0]]

    def yaw(self, distance: float) -> float:
        """Where a robot heads that has followed `curvature`."""
        index, into = self._piece(distance)
        mean = self._curvature[index] + self._slopes[index] * into / 2
        return float(self._yaws[index] + self._direction * into * mean)

    def speed_limit(self, distance: float) -> float:
        """Slow enough for the ramp here, and to brake for those ahead."""
        index, _ = self._piece(distance)
        room = max(self._knots[index + 1] - distance, 0)
        ahead = math.sqrt(self._entry_speeds[index + 1] ** 2 + 2 * self._braking * room)
        return min(self._limits[index], ahead)
