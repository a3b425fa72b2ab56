"""All that the live schedule has one robot drive, and how much of that its adapter has got."""

from __future__ import annotations

import math
from typing import Any

from ..core_input import planned_vehicle
from ..model import Pose, Vehicle
from ..robots import Path, RobotAdapter
from ..robots.path import parked_path
from ..robots.rules import ROUNDING
from ..robots.segment import Segment
from .schedule_changes import Leg, RobotChange

# When two segments are joined, this many metres are kept behind the robot, as room to manoeuvre in.
_KEPT_BEHIND = 10.0


class Itinerary:
    """An itinerary goes on beyond the next stop: to a parking spot, or to the stop after it.

    The adapter's route ends at the next stop, so that the robot stays there for its dwell. The
    segments beyond wait here until `hand_over` is called.
    """

    def __init__(self, adapter: RobotAdapter) -> None:
        self.adapter = adapter
        self.stop_at: float | None = None
        """The distance of the robot's destination, if it has one."""
        self.handed_up_to = math.inf
        """The distance at which the adapter's route is cut off."""
        self.changed_from = math.inf
        """The least distance at which the itinerary has changed since the store last looked."""
        self._legs: list[Leg] = []
        self._beyond: list[Segment] = []

    @property
    def end(self) -> float:
        return self._beyond[-1].end if self._beyond else self.adapter.route.end

    @property
    def for_the_core(self) -> tuple[Any, ...]:
        """The vehicle, all segments, and how far the robot has got."""
        return planned_vehicle(self.adapter.route.vehicle), self._segments, self.adapter.progress

    @property
    def is_handed_up_to_the_stop(self) -> bool:
        return self.handed_up_to == self.stop_at

    @property
    def stands_at_a_stop(self) -> bool:
        """True if the robot has driven up to a stop, and has not been handed the way on."""
        return self.handed_up_to < math.inf and not self.adapter.has_route

    @property
    def has_arrived(self) -> bool:
        return self.is_handed_up_to_the_stop and not self.adapter.has_route

    @property
    def leads_to_a_queue(self) -> bool:
        """True if the robot is on its way to a place where it will wait for its turn."""
        return self.adapter.has_route and bool(self._legs) and self._legs[-1].to_a_queue

    @property
    def _segments(self) -> list[Segment]:
        return [*self.adapter.route.segments, *self._beyond]

    def leg_at(self, distance: float) -> Leg | None:
        """The leg that leads up to that distance."""
        return next((leg for leg in reversed(self._legs) if leg.begin < distance), None)

    def restart(self, vehicle: Vehicle, pose: Pose, distance: float) -> None:
        self.stop_at, self.handed_up_to, self._legs, self._beyond = None, math.inf, [], []
        self.changed_from = -math.inf
        self.adapter.reset(parked_path(vehicle, pose, distance))

    def change_vehicle(self, vehicle: Vehicle) -> None:
        """For a robot that stands at the end of the route that its adapter has."""
        route = self.adapter.route
        self.adapter.reset(parked_path(vehicle, route.goal, route.end))

    def hand_over(self) -> None:
        """Give the adapter the route up to the next stop, or all of it if there is no stop."""
        self.handed_up_to = math.inf if self.stop_at is None else self.stop_at
        self._set_segments(self._segments, math.inf)

    def revise(self, change: RobotChange) -> None:
        splice = change.splice
        self.changed_from = min(self.changed_from, splice)
        if self.stop_at is not None and splice < self.stop_at - ROUNDING:
            self.stop_at = None
        if splice < self.handed_up_to - ROUNDING:
            self.handed_up_to = math.inf if self.stop_at is None else self.stop_at
        segments = [
            each if each.end <= splice + ROUNDING else each.part(each.start, splice)
            for each in self._segments
            if each.start < splice - ROUNDING
        ]
        for leg in change.legs:
            new = list(leg.segments)
            if new and segments and leg.rolls_in and segments[-1].direction == new[0].direction:
                new[0] = self._joined(segments.pop(), new[0])
            segments += new
        reached = self.adapter.reached
        kept = (leg for leg in self._legs if leg.end >= reached and leg.begin < splice)
        self._legs = [*kept, *change.legs]
        self._set_segments(segments, splice)
        if change.legs:
            self.adapter.note_neighbours(splice, change.neighbours)

    def _joined(self, before: Segment, after: Segment) -> Segment:
        start = max(before.start, min(self.adapter.progress, before.end) - _KEPT_BEHIND)
        return before.part(start, before.end).joined(after)

    def _set_segments(self, segments: list[Segment], splice: float) -> None:
        old = self.adapter.route
        handed = tuple(each for each in segments if each.start < self.handed_up_to - ROUNDING)
        self._beyond = segments[len(handed) :]
        if handed == old.segments:
            return
        end = handed[-1].end if handed else min(splice, self.handed_up_to, old.end)
        goal = handed[-1].pose_at(end) if handed else old.pose_at(end)
        self.adapter.follow(Path(old.vehicle, handed, goal, end, end, old.timetable))
