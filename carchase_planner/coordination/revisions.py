"""The core's changes to the live schedule, in the executor's terms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from ..execution.control.segment import Segment, Timetable, segments_of
from ..model import Trajectory

_TO_A_QUEUE = 1


class Leg(NamedTuple):
    segments: list[Segment]
    begin: float
    end: float
    rolls_in: bool
    """The robot need not stop before it."""
    alone: Timetable
    """Its times if nobody is in the way."""
    to_a_queue: bool


class Revision(NamedTuple):
    """All that a robot was to drive beyond `splice` is replaced by `legs`."""

    splice: float
    legs: list[Leg]
    neighbours: list[str]
    """The robots that it may start nearer to than the clearance."""


class Changes(NamedTuple):
    revisions: dict[str, Revision]
    rules: _core.Rules
    """All rules of each follower whose rules have changed."""


def _leg(row: Sequence[Any], clearance: float) -> Leg:
    (t, x, y, yaw, velocity, curvature), left, right, limits, begin, end, rolls_in, leads_to = row
    trajectory = Trajectory("", t, x, y, yaw, velocity, curvature, None, 0.0, left, right, limits)
    # The core has summed the same distances in another way, and the rules are in its figures.
    own = trajectory.distances()
    distances = begin + own * ((end - begin) / (own[-1] or 1.0))
    distances[own == own[-1]] = end
    alone = Timetable(t, np.minimum(distances, end))
    segments = segments_of(trajectory, alone, clearance, timed=False)
    return Leg(segments, begin, end, rolls_in, alone, leads_to == _TO_A_QUEUE)


def changes_from(
    robots: Sequence[Any], rules: _core.Rules, names: Mapping[int, str], clearance: float
) -> Changes:
    revisions = {
        names[robot]: Revision(
            splice, [_leg(row, clearance) for row in legs], [names[each] for each in neighbours]
        )
        for robot, splice, legs, neighbours in robots
    }
    return Changes(revisions, rules)
