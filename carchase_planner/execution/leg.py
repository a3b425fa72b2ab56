"""A trajectory cut into legs, each driven in one direction from rest to rest."""

from __future__ import annotations

import bisect
import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model import FloatArray, Pose, Trajectory
from .planar import advance, relative

# A shorter step is a wait, blurred by rounding.
_LEAST_STEP = 1e-6


class Schedule(NamedTuple):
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


@dataclass(frozen=True, eq=False)
class Leg:
    """Places on a leg are named by the robot's distance, which runs on from plan to plan."""

    direction: int
    arcs: tuple[Arc, ...]
    end: float
    schedule: Schedule | None

    @property
    def start(self) -> float:
        return self.arcs[0].start

    @cached_property
    def _starts(self) -> list[float]:
        return [arc.start for arc in self.arcs]

    def _index(self, distance: float) -> int:
        return max(bisect.bisect_right(self._starts, distance) - 1, 0)

    def pose_at(self, distance: float) -> Pose:
        start, pose, curvature = self.arcs[self._index(distance)]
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

    def part(self, start: float, end: float) -> Leg:
        index = self._index(start)
        first = Arc(start, self.pose_at(start), self.arcs[index].curvature)
        rest = (arc for arc in self.arcs[index + 1 :] if arc.start < end)
        return Leg(self.direction, (first, *rest), end, self.schedule)

    def retraced(self) -> Leg:
        """The way back from the end to the start."""
        ends = [*self._starts[1:], self.end]
        arcs = [
            Arc(2 * self.end - end, self.pose_at(end), arc.curvature)
            for arc, end in zip(self.arcs, ends, strict=True)
        ]
        return Leg(-self.direction, tuple(reversed(arcs)), 2 * self.end - self.start, None)


def legs_of(trajectory: Trajectory, schedule: Schedule) -> list[Leg]:
    """The trajectory's legs, at the distances that `schedule` gives its samples."""
    lengths, turns = (each.tolist() for each in trajectory.steps())
    poses = np.column_stack([trajectory.x, trajectory.y, trajectory.yaw]).tolist()
    distances = schedule.distances.tolist()
    moves = (index for index, length in enumerate(lengths) if abs(length) > _LEAST_STEP)
    legs = []
    for forward, group in itertools.groupby(moves, lambda index: lengths[index] > 0):
        steps = list(group)
        arcs = (Arc(distances[i], Pose(*poses[i]), turns[i] / lengths[i]) for i in steps)
        legs.append(Leg(1 if forward else -1, tuple(arcs), distances[steps[-1] + 1], schedule))
    return legs
