"""How to get round a segment's steps in curvature with wheels that steer at a limited rate.

Each step becomes a ramp centred on it. Over a ramp of length l, a step of k turns the robot off
the path by k l / 8 at most and leaves it k l² / 24 to the side. Each ramp is as long as `max_sway`
and the room there allow, and is driven slowly enough for the steering to follow.
"""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator

import numpy as np

from ...model import Vehicle
from ..planar import overhang
from ..settings import ExecutorSettings
from .brakes import PLANNED_SHARE
from .segment import Segment

# The rest of the steering rate is kept for correcting errors.
_PLANNED_SHARE = 0.8
# Metres of sway that are allowed however little room there is: less would mean standing still.
_LEAST_SWAY = 0.005


class Handling:
    """What one vehicle can do."""

    def __init__(self, vehicle: Vehicle, settings: ExecutorSettings, braking_share: float) -> None:
        self.acceleration = settings.acceleration_of(vehicle)
        self.braking = PLANNED_SHARE * braking_share * self.acceleration
        self.max_curvature = (1 + settings.steering_reserve) / vehicle.turning_radius
        self.curvature_rate = 1 / (vehicle.turning_radius * settings.steering_time)


def allowed_sway(segment: Segment, start: float, end: float, max_sway: float) -> float:
    """Half of the room between two places, since another robot may take the other half."""
    room = min(segment.least_room(start, end), segment.clearance or math.inf)
    return min(max_sway, max(room / 2, _LEAST_SWAY))


def _ramps(
    segment: Segment, vehicle: Vehicle, max_sway: float
) -> Iterator[tuple[float, float, float]]:
    """The place, the change in curvature and the length of each ramp."""
    steps, curvature = [], segment.arcs[0].curvature
    for arc in segment.arcs[1:]:
        if abs(arc.curvature - curvature) * vehicle.turning_radius > 0.01:
            steps.append((arc.start, arc.curvature - curvature))
            curvature = arc.curvature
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
        ramps = list(_ramps(segment, vehicle, max_sway))
        edges = [place + side * length / 2 for place, _, length in ramps for side in (-1, 1)]
        knots = np.unique([segment.start, segment.end, *edges])
        curvature = np.full(len(knots), segment.arcs[0].curvature)
        for place, step, length in ramps:
            curvature += step * np.clip((knots - place) / length + 0.5, 0, 1)
        slopes = np.diff(curvature) / np.diff(knots)
        top_speed = vehicle.max_speed if segment.direction > 0 else vehicle.reverse_speed
        rate = _PLANNED_SHARE * handling.curvature_rate

        self._braking = handling.braking
        self._knots: list[float] = knots.tolist()
        self._curvature: list[float] = curvature.tolist()
        self._slopes: list[float] = slopes.tolist()
        self._limits = [rate / max(abs(slope), rate / top_speed) for slope in self._slopes]
        spans = np.diff(knots)
        turns = segment.direction * spans * (curvature[:-1] + curvature[1:]) / 2
        self._yaws = list(itertools.accumulate(turns.tolist(), initial=segment.arcs[0].pose.yaw))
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
