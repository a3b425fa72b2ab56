"""A trajectory cut into segments, each driven in one direction from rest to rest."""

from __future__ import annotations

import bisect
import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model import FloatArray, Pose, Trajectory
from ..planar import advance, relative

# A shorter step is a wait, blurred by rounding.
_LEAST_STEP = 1e-6


class Timetable(NamedTuple):
    """The distance that a robot should have driven at each time."""

    times: FloatArray
    distances: FloatArray

    def distance_at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.distances))

    def time_at(self, distance: float) -> float:
        """When the robot should leave that place."""
        return float(np.interp(distance + _LEAST_STEP, self.distances, self.times))


class Arc(NamedTuple):
    start: float
    pose: Pose
    curvature: float
    room_left: float = math.inf
    """Metres from that side of the footprint to the map's obstacles; infinite if not known."""
    room_right: float = math.inf
    speed_limit: float = math.inf
    """The site's."""

    @property
    def room(self) -> tuple[float, float]:
        return self.room_left, self.room_right


@dataclass(frozen=True, eq=False)
class Segment:
    """Places on a segment are named by the robot's distance, which runs on from plan to plan."""

    direction: int
    arcs: tuple[Arc, ...]
    end: float
    timetable: Timetable | None
    clearance: float = 0.0
    """That it was planned with; 0 if none, or if that is not known."""

    @property
    def start(self) -> float:
        return self.arcs[0].start

    @cached_property
    def _starts(self) -> list[float]:
        return [arc.start for arc in self.arcs]

    def _index(self, distance: float) -> int:
        return max(bisect.bisect_right(self._starts, distance) - 1, 0)

    @cached_property
    def _rooms(self) -> list[float]:
        return [min(arc.room_left, arc.room_right) for arc in self.arcs]

    def least_room(self, start: float, end: float) -> float:
        return min(self._rooms[self._index(start) : self._index(max(start, end)) + 1])

    @cached_property
    def limits(self) -> list[tuple[float, float, float]]:
        """The start, end and speed of each stretch on which the site limits it."""
        stretches = [
            (next(arcs).start, limit)
            for limit, arcs in itertools.groupby(self.arcs, lambda arc: arc.speed_limit)
        ]
        ends = [*(start for start, _ in stretches[1:]), self.end]
        return [
            (start, end, limit)
            for (start, limit), end in zip(stretches, ends, strict=True)
            if limit < math.inf
        ]

    def lowest_limit(self, start: float, end: float) -> float:
        within = (limit for low, high, limit in self.limits if low <= end and high >= start)
        return min(within, default=math.inf)

    def arc_at(self, distance: float) -> Arc:
        return self.arcs[self._index(distance)]

    def pose_at(self, distance: float) -> Pose:
        start, pose, curvature, _, _, _ = self.arcs[self._index(distance)]
        return advance(pose, self.direction * (distance - start), curvature)

    def project(self, pose: Pose, guess: float, reach: float) -> tuple[float, Pose]:
        """The nearest place within `reach` of `guess`, and the pose's offset from it."""
        low, high = max(self.start, guess - reach), min(self.end, guess + reach)
        distance = min(max(guess, low), high)
        offset = relative(self.pose_at(distance), pose)
        for _ in range(8):
            better = min(max(distance + self.direction * offset.x, low), high)
            if abs(better - distance) < 1e-3:
                break
            distance, offset = better, relative(self.pose_at(better), pose)
        return distance, offset

    def part(self, start: float, end: float) -> Segment:
        index = self._index(start)
        first = self.arcs[index]._replace(start=start, pose=self.pose_at(start))
        rest = (arc for arc in self.arcs[index + 1 :] if arc.start < end)
        return Segment(self.direction, (first, *rest), end, self.timetable, self.clearance)

    def retraced(self) -> Segment:
        """The way back from the end to the start."""
        ends = [*self._starts[1:], self.end]
        arcs = [
            arc._replace(start=2 * self.end - end, pose=self.pose_at(end))
            for arc, end in zip(self.arcs, ends, strict=True)
        ]
        end = 2 * self.end - self.start
        return Segment(-self.direction, tuple(reversed(arcs)), end, None, self.clearance)


def segments_of(trajectory: Trajectory, timetable: Timetable, clearance: float) -> list[Segment]:
    """The trajectory's segments, at the distances that `timetable` gives its samples."""
    lengths, turns = (each.tolist() for each in trajectory.steps())
    poses = np.column_stack([trajectory.x, trajectory.y, trajectory.yaw]).tolist()
    distances = timetable.distances.tolist()
    left, right = (
        room.tolist() if len(room) else [clearance or math.inf] * len(poses)
        for room in (trajectory.room_left, trajectory.room_right)
    )
    limits = [each or math.inf for each in trajectory.speed_limit.tolist() or [0] * len(poses)]
    moves = (index for index, length in enumerate(lengths) if abs(length) > _LEAST_STEP)
    segments = []
    for forward, group in itertools.groupby(moves, lambda index: lengths[index] > 0):
        steps = list(group)
        arcs = tuple(
            Arc(distances[i], Pose(*poses[i]), turns[i] / lengths[i], left[i], right[i], limits[i])
            for i in steps
        )
        segments.append(
            Segment(1 if forward else -1, arcs, distances[steps[-1] + 1], timetable, clearance)
        )
    return segments
