"""Reads the core's changes to the live schedule as segments and rules that robots can follow."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from ..model import FloatArray, Trajectory
from ..robots.rules import Rule
from ..robots.segment import Segment, Timetable, segments_of

_TO_A_QUEUE = 1


class Leg(NamedTuple):
    """One trip: to a stop, or to a parking spot."""

    segments: list[Segment]
    begin: float
    end: float
    rolls_in: bool
    """True if the robot need not stop between the leg before and this one."""
    alone: Timetable
    """The leg's times if nobody is in the way."""
    to_a_queue: bool
    """True if it ends at a parking spot in which the robot waits for its turn at a station."""


class RobotChange(NamedTuple):
    """All that a robot was to drive beyond the distance `splice` is replaced by `legs`."""

    splice: float
    legs: list[Leg]
    neighbours: list[str]
    """The robots that are closer than the clearance where the new legs begin."""


class PackedRules:
    """One follower's rules, with the nearest last. A `Rule` is made only when it is read.

    In a large fleet one change carries thousands of rules, and most are replaced before they are
    due. Making them all would hold up the control loop, through the garbage collector.
    """

    def __init__(self, follower: str, rows: FloatArray, names: Mapping[int, str]) -> None:
        self._follower, self._rows, self._names = follower, rows, names

    def __iter__(self) -> Iterator[Rule]:
        return map(self._rule, self._rows)

    def __reversed__(self) -> Iterator[Rule]:
        return map(self._rule, self._rows[::-1])

    def _rule(self, row: FloatArray) -> Rule:
        distance, leader, leader_distance, notice = row.tolist()
        return Rule(self._follower, distance, self._names[int(leader)], leader_distance, notice)


class ScheduleChanges(NamedTuple):
    robots: dict[str, RobotChange]
    rules: dict[str, PackedRules]
    """All rules of each follower for which any rule has changed."""


def _leg(row: Sequence[Any], clearance: float) -> Leg:
    (t, x, y, yaw, velocity, curvature), left, right, limits, begin, end, rolls_in, leads_to = row
    trajectory = Trajectory("", t, x, y, yaw, velocity, curvature, None, 0.0, left, right, limits)
    # The rules use the core's distances, which differ from ours by rounding. So scale ours to fit.
    own = trajectory.distances()
    distances = begin + own * ((end - begin) / (own[-1] or 1.0))
    distances[own == own[-1]] = end
    alone = Timetable(t, np.minimum(distances, end))
    segments = segments_of(trajectory, alone, clearance, timed=False)
    return Leg(segments, begin, end, rolls_in, alone, leads_to == _TO_A_QUEUE)


def take_changes(
    schedule: _core.LiveSchedule, names: Mapping[int, str], clearance: float
) -> ScheduleChanges:
    """What has changed since `schedule.observe`. `names` has each robot's name by its number.

    A number that is not in `names` is a blockage.
    """
    robots, rules = schedule.changes()
    changes = {
        names[robot]: RobotChange(
            splice, [_leg(row, clearance) for row in legs], [names[n] for n in near if n in names]
        )
        for robot, splice, legs, near in robots
        if robot in names
    }
    queues = {
        names[n]: PackedRules(names[n], rows, names) for n, rows in rules.items() if n in names
    }
    return ScheduleChanges(changes, queues)
