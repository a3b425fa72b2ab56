"""All that the live schedule has one robot drive, and how much of it the robot may drive yet."""

from __future__ import annotations

import math
from typing import Any

from ..core_input import core_vehicle
from ..execution.control.path import Path
from ..execution.control.segment import Segment, Timetable
from ..execution.control.tracker import Tracker
from ..execution.ordering.rules import ROUNDING
from ..model import Pose, Vehicle
from .revisions import Leg, Revision

# Metres of a segment that are kept behind the robot when it is joined to the next, for manoeuvres.
_KEPT_BEHIND = 10.0


def parked_path(vehicle: Vehicle, pose: Pose, distance: float) -> Path:
    """The passing order alone says when robots drive, so its timetable lies in the past."""
    return Path(vehicle, (), pose, distance, distance, Timetable([0.0], [distance]))


class Itinerary:
    """The tracker has the segments up to the gate. Those beyond it wait here."""

    def __init__(self, tracker: Tracker) -> None:
        self.tracker = tracker
        self.stop_at: float | None = None
        """The robot's distance at the stop that it is bound for."""
        self.gate = math.inf
        self.legs: list[Leg] = []
        self._beyond: list[Segment] = []

    @property
    def end(self) -> float:
        return self._beyond[-1].end if self._beyond else self.tracker.path.end

    @property
    def route(self) -> tuple[Any, ...]:
        """For the core: the vehicle, all its segments, and how far it has got."""
        path = self.tracker.path
        return core_vehicle(path.vehicle), [*path.segments, *self._beyond], self.tracker.progress

    @property
    def is_at_the_gate(self) -> bool:
        return self.gate < math.inf and not self.tracker.busy

    @property
    def has_arrived(self) -> bool:
        return self.gate == self.stop_at and not self.tracker.busy

    def leg_at(self, distance: float) -> Leg | None:
        """The one that leads up to that place."""
        begun = (leg for leg in reversed(self.legs) if leg.begin < distance)
        return next(begun, None)

    def restart(self, pose: Pose, distance: float) -> None:
        self.stop_at, self.gate, self.legs, self._beyond = None, math.inf, [], []
        self.tracker.follow(parked_path(self.tracker.path.vehicle, pose, distance), distance)
        self.tracker.path_error = self.tracker.offside = 0.0

    def open(self) -> None:
        """Let the robot drive on, up to its next stop."""
        self.gate = math.inf if self.stop_at is None else self.stop_at
        self._share([*self.tracker.path.segments, *self._beyond], math.inf)

    def revise(self, revision: Revision) -> None:
        splice = revision.splice
        if self.stop_at is not None and splice < self.stop_at - ROUNDING:
            self.stop_at = None
        if splice < self.gate - ROUNDING:
            self.gate = math.inf if self.stop_at is None else self.stop_at
        segments = [
            each if each.end <= splice + ROUNDING else each.part(each.start, splice)
            for each in (*self.tracker.path.segments, *self._beyond)
            if each.start < splice - ROUNDING
        ]
        for leg in revision.legs:
            new = list(leg.segments)
            if new and segments and leg.rolls_in and segments[-1].direction == new[0].direction:
                new[0] = self._joined(segments.pop(), new[0])
            segments += new
        reached = self.tracker.reached
        current = (leg for leg in self.legs if leg.end >= reached)
        self.legs = [*(leg for leg in current if leg.begin < splice), *revision.legs]
        self._share(segments, splice)

    def _joined(self, before: Segment, after: Segment) -> Segment:
        start = max(before.start, min(self.tracker.progress, before.end) - _KEPT_BEHIND)
        return before.part(start, before.end).joined(after)

    def _share(self, segments: list[Segment], splice: float) -> None:
        tracker, path = self.tracker, self.tracker.path
        driven = tuple(each for each in segments if each.start < self.gate - ROUNDING)
        self._beyond = segments[len(driven) :]
        if driven == path.segments:
            return
        end = driven[-1].end if driven else min(splice, self.gate, path.end)
        goal = driven[-1].pose_at(end) if driven else path.pose_at(end)
        tracker.follow(Path(path.vehicle, driven, goal, end, end, path.timetable), math.inf)
