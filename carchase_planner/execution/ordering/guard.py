"""Holds the footprints that robots really have against the map and each other, on every tick.

The passing order keeps robots apart as long as each is on its path and every plan knew of every
robot. The guard looks wherever that is in doubt, and tells a robot where it would come too near.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...model import FloatArray
from ..boxes import all_gaps, footprints, reach_of
from ..control.forecast import horizon
from ..control.margins import UNAVOIDABLE_ERROR, localisation_margin, side_errors, usable
from ..control.tracker import Tracker
from ..planar import are_apart
from ..settings import ExecutorSettings
from .bystander import Bystander
from .envelopes import Envelopes
from .roster import Roster

# Metres nearer than now that count as closing in.
_CLOSING = 0.005
# The factor by which a path error may grow before it is steered out.
_GROWTH = 1.5
# Metres by which a manoeuvre may find a neighbour nearer than it planned for.
_MANOEUVRE_SLACK = 0.015


class Obstruction(NamedTuple):
    place: float
    robot: str = ""
    """Empty for the map."""


CLEAR = Obstruction(math.inf)


class Guard:
    """For one tick. `stops` say how far each robot that has a segment to drive may go."""

    def __init__(
        self, roster: Roster, stops: Mapping[str, float], settings: ExecutorSettings, now: float
    ) -> None:
        self._roster, self._stops, self._settings = roster, stops, settings
        self._floor = Envelopes(roster, stops, settings, now)

    def obstruction(self, name: str) -> Obstruction:
        """The first place at which the robot would be too near to something."""
        tracker = self._roster.trackers[name]
        if tracker.manoeuvre:
            planned, gaps = (
                tracker.manoeuvre.planned_gaps,
                self.gaps(name, tracker.manoeuvre.envelope),
            )
            for other, gap in gaps.items():
                least = min(planned.get(other, math.inf), self._margin(name, other))
                if gap < least - _MANOEUVRE_SLACK:
                    return Obstruction(tracker.progress, other)
            return CLEAR
        watched = (each for each in self._neighbours(name) if self._is_in_doubt(name, each))
        return min(
            [self._map_obstruction(name), *(self._obstruction_by(name, each) for each in watched)]
        )

    def gaps(self, name: str, envelope: FloatArray) -> dict[str, float]:
        """The least gap from those footprints to each other robot nearby."""
        reach = reach_of(envelope, self._floor.present[name].pose[:2])
        return {
            other: float(all_gaps(envelope, self._floor.envelope(other).footprints).min())
            for other in self._neighbours(name, reach)
        }

    def surroundings(self, name: str, planned: FloatArray) -> Iterator[tuple[str, FloatArray]]:
        """Each robot near the `planned` footprints: its envelope, grown by the margin to keep."""
        reach = reach_of(planned, self._floor.present[name].pose[:2])
        for other in self._neighbours(name, reach + self._settings.max_path_error):
            envelope, margin = self._floor.envelope(other), self._margin(name, other)
            if self._may_be_close(name, other):
                margin = min(margin, float(_tolerated(all_gaps(planned, envelope.planned).min())))
            grown = envelope.footprints.copy()
            grown[:, 5] = margin
            yield other, grown

    def _neighbours(self, name: str, further: float = 0.0) -> list[str]:
        return self._floor.near(
            name, further + max(self._clearance(name), self._settings.max_path_error)
        )

    def _clearance(self, name: str) -> float:
        return self._roster.trackers[name].path.segments[0].clearance

    def _is_planned_for(self, name: str, other: str) -> bool:
        strays = self._floor.present[name].stray or self._floor.present[other].stray
        return not strays and self._roster.planned_together(name, other)

    def _may_be_close(self, name: str, other: str) -> bool:
        """Whether their plans, and not an error of either, may be what brings them together."""
        close = self._roster.are_close(name, other) or not self._clearance(name)
        pair = [
            each for each in (self._roster[name], self._roster[other]) if isinstance(each, Tracker)
        ]
        fallen_back = any(
            each.reached - each.progress > self._settings.max_path_error / 2 for each in pair
        )
        return close and not fallen_back and self._is_planned_for(name, other)

    def _margin(self, name: str, other: str) -> float:
        clearance, planned_for = self._clearance(name), self._is_planned_for(name, other)
        if not clearance:
            return self._settings.max_path_error / 2 * self._floor.present[other].stray
        # Where plans keep two robots apart, their localisation errors are allowed for already.
        return localisation_margin(clearance, self._settings) * (1 if planned_for else 2)

    def _is_in_doubt(self, name: str, other: str) -> bool:
        if not self._is_planned_for(name, other):
            return True
        clearance, error = self._clearance(name), self._floor.present[other].error
        robot = self._roster[other]
        # No rule holds a reserved robot, and it may come to rest on a late robot's path.
        if isinstance(robot, Bystander) and robot.path.end > robot.path.origin:
            return True
        if not clearance:
            # The plan left no room, so there is nothing to tell an error from.
            return error == math.inf
        if self._roster.are_close(name, other) or isinstance(robot, Bystander) or robot.cancelled:
            return True
        if robot.path.segments:
            clearance = min(clearance, robot.path.segments[0].clearance)
        errors = _GROWTH * (self._floor.present[name].error + error)
        return errors > clearance - self._margin(name, other)

    def _obstruction_by(self, name: str, other: str) -> Obstruction:
        margin = self._margin(name, other)
        if are_apart(self._floor.cover(name), self._floor.cover(other), margin):
            return CLEAR
        ahead, envelope = self._floor.forecast(name), self._floor.envelope(other)
        vehicle = self._floor.present[name].vehicle
        gaps = all_gaps(footprints(vehicle, ahead.poses), envelope.footprints)
        too_near = (gaps < margin) & (gaps < gaps[0] - _CLOSING)
        if too_near.any() and self._may_be_close(name, other):
            planned = all_gaps(footprints(vehicle, ahead.planned_poses), envelope.planned)
            too_near &= gaps < _tolerated(planned)
        rows = np.flatnonzero(too_near.any(axis=1))
        return Obstruction(float(ahead.places[rows[0] - 1]), other) if len(rows) else CLEAR

    def _map_obstruction(self, name: str) -> Obstruction:
        tracker = self._roster.trackers[name]
        segment, vehicle = tracker.path.segments[0], tracker.path.vehicle
        margin = localisation_margin(segment.clearance, self._settings)
        least = segment.least_room(tracker.progress, horizon(tracker, self._stops[name]))
        if _GROWTH * tracker.path_error < least - margin - UNAVOIDABLE_ERROR:
            return CLEAR
        places, across, turn, _, _ = self._floor.forecast(name)
        sides = side_errors(vehicle, across, turn)
        room = np.array([segment.arc_at(place).room for place in places.tolist()])
        rows = np.flatnonzero((sides > usable(room, margin)).any(axis=1))
        return Obstruction(float(places[max(rows[0] - 1, 0)])) if len(rows) else CLEAR


def _tolerated(planned_gaps: FloatArray) -> FloatArray:
    """Where a plan brings two robots closer than the margin, as at a tight start."""
    return np.maximum(planned_gaps, 0) - UNAVOIDABLE_ERROR
