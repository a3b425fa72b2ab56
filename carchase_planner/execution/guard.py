"""Holds the bodies that robots really have against the map and each other, on every tick.

The passing order keeps robots apart as long as each is on its path and every plan knew of every
robot. The guard looks wherever that is in doubt, and tells a robot where it would come too near.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..model import FloatArray, Pose, Vehicle
from .boxes import all_gaps, bodies
from .bystander import Bystander
from .forecast import Claim, Forecast, forecast, horizon, rolling_claim
from .margins import UNAVOIDABLE_ERROR, localisation_margin, side_errors, usable
from .planar import Cover, are_apart, cover_of, displacement, relative
from .roster import Roster
from .settings import ExecutorSettings
from .tracker import Tracker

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


class _Presence(NamedTuple):
    vehicle: Vehicle
    pose: Pose
    error: float
    """Metres from where the others' plans have it."""
    reach: float
    """Metres beyond its body that it may get to before it stops."""
    stray: bool


class Guard:
    """For one tick. `stops` say how far each robot that has a leg to drive may go."""

    def __init__(
        self, roster: Roster, stops: Mapping[str, float], settings: ExecutorSettings, now: float
    ) -> None:
        self._roster, self._stops, self._settings, self._now = roster, stops, settings, now
        self._forecasts: dict[str, Forecast] = {}
        self._covers: dict[str, Cover] = {}
        self._claims: dict[str, Claim] = {}
        self._present = {name: self._own(name, each) for name, each in roster.trackers.items()}
        for name, each in roster.bystanders.items():
            if pose := each.pose(now):
                self._present[name] = self._other(each, pose)
        self._names = list(self._present)
        self._rows = {name: row for row, name in enumerate(self._names)}
        self._circles = np.array([_circle(each) for each in self._present.values()]).reshape(-1, 3)

    def _own(self, name: str, tracker: Tracker) -> _Presence:
        stop = self._stops.get(name, tracker.progress)
        error = tracker.path_error + max(tracker.progress - stop, 0.0)
        reach = horizon(tracker, stop) - tracker.progress
        if tracker.manoeuvre:
            error = math.inf
            reach = float(np.hypot(*(tracker.manoeuvre.claim[:, :2] - tracker.pose[:2]).T).max())
        elif tracker.odometry and not tracker.commanded_to_move:
            reach = max(reach, tracker.driver.pilot.braking_room(abs(tracker.odometry.speed)))
        stray = tracker.off_path and tracker.path_error > 1.5 * self._settings.max_path_error
        return _Presence(tracker.route.vehicle, tracker.pose, error, max(reach, 0.0), stray)

    def _other(self, bystander: Bystander, pose: Pose) -> _Presence:
        vehicle, odometry = bystander.route.vehicle, bystander.odometry
        error = displacement(vehicle, relative(bystander.planned_pose(self._now), pose))
        speed = abs(odometry.speed) if odometry else 0.0
        reach = speed * (speed / (2 * self._braking_of(vehicle)) + 0.2)
        return _Presence(vehicle, pose, error, reach, error > 1.5 * self._settings.max_path_error)

    def _braking_of(self, vehicle: Vehicle) -> float:
        return vehicle.max_acceleration or self._settings.default_acceleration

    def obstruction(self, name: str) -> Obstruction:
        """The first place at which the robot would be too near to something."""
        tracker = self._roster.trackers[name]
        if tracker.manoeuvre:
            planned, gaps = tracker.manoeuvre.planned_gaps, self.gaps(name, tracker.manoeuvre.claim)
            for other, gap in gaps.items():
                if (
                    gap
                    < min(planned.get(other, math.inf), self._margin(name, other))
                    - _MANOEUVRE_SLACK
                ):
                    return Obstruction(tracker.progress, other)
            return CLEAR
        watched = (each for each in self._neighbours(name) if self._is_in_doubt(name, each))
        return min([self._map_obstruction(name), *(self._meeting(name, each) for each in watched)])

    def gaps(self, name: str, claim: FloatArray) -> dict[str, float]:
        """The least gap from those bodies to each other robot nearby."""
        reach = float(np.hypot(*(claim[:, :2] - self._present[name].pose[:2]).T).max())
        return {
            other: float(all_gaps(claim, self._claim(other).bodies).min())
            for other in self._neighbours(name, reach)
        }

    def surroundings(self, name: str, planned: FloatArray) -> Iterator[tuple[str, FloatArray]]:
        """Each robot near the `planned` bodies: its claim, grown by the margin to keep from it."""
        reach = float(np.hypot(*(planned[:, :2] - self._present[name].pose[:2]).T).max())
        for other in self._neighbours(name, reach + self._settings.max_path_error):
            claim, margin = self._claim(other), self._margin(name, other)
            if self._may_be_close(name, other):
                margin = min(margin, float(_tolerated(all_gaps(planned, claim.planned).min())))
            grown = claim.bodies.copy()
            grown[:, 5] = margin
            yield other, grown

    def _neighbours(self, name: str, further: float = 0.0) -> list[str]:
        row, circles = self._rows[name], self._circles
        x, y, radius = circles[row].tolist()
        radius += further + max(self._clearance(name), self._settings.max_path_error)
        near = np.hypot(circles[:, 0] - x, circles[:, 1] - y) < circles[:, 2] + radius
        return [self._names[index] for index in np.flatnonzero(near).tolist() if index != row]

    def _clearance(self, name: str) -> float:
        return self._roster.trackers[name].route.legs[0].clearance

    def _is_planned_for(self, name: str, other: str) -> bool:
        strays = self._present[name].stray or self._present[other].stray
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
            return self._settings.max_path_error / 2 * self._present[other].stray
        # Where plans keep two robots apart, their localisation errors are allowed for already.
        return localisation_margin(clearance, self._settings) * (1 if planned_for else 2)

    def _is_in_doubt(self, name: str, other: str) -> bool:
        if not self._is_planned_for(name, other):
            return True
        clearance, error = self._clearance(name), self._present[other].error
        robot = self._roster[other]
        # No rule holds a reserved robot, and it may come to rest on a late robot's path.
        if isinstance(robot, Bystander) and robot.route.end > robot.route.origin:
            return True
        if not clearance:
            # The plan left no room, so there is nothing to tell an error from.
            return error == math.inf
        if self._roster.are_close(name, other) or isinstance(robot, Bystander) or robot.cancelled:
            return True
        if robot.route.legs:
            clearance = min(clearance, robot.route.legs[0].clearance)
        errors = _GROWTH * (self._present[name].error + error)
        return errors > clearance - self._margin(name, other)

    def _forecast(self, name: str) -> Forecast:
        if name not in self._forecasts:
            self._forecasts[name] = forecast(self._roster.trackers[name], self._stops[name])
        return self._forecasts[name]

    def _claim(self, name: str) -> Claim:
        if name not in self._claims:
            self._claims[name] = self._work_out_claim(name)
        return self._claims[name]

    def _work_out_claim(self, name: str) -> Claim:
        vehicle, pose = self._present[name][:2]
        robot, own = self._roster[name], bodies(vehicle, pose)
        if isinstance(robot, Bystander):
            planned = bodies(vehicle, robot.planned_pose(self._now))
        else:
            planned = bodies(vehicle, robot.route.pose_at(robot.progress))
            if robot.manoeuvre:
                own = np.vstack([own, robot.manoeuvre.claim])
                return Claim(own, np.repeat(planned, len(own), axis=0))
            if robot.under_way and robot.route.legs:
                ahead = self._forecast(name)
                count = int(np.searchsorted(ahead.places, robot.stopping_distance)) + 1
                # Bodies overlap by far, so every other one will do.
                rows = slice(min(count, len(ahead.places)) - 1, None, -2)
                return Claim(
                    np.vstack([own, bodies(vehicle, ahead.poses[rows])]),
                    np.vstack([planned, bodies(vehicle, ahead.planned_poses[rows])]),
                )
        if robot.odometry and not robot.is_stale(self._now):
            own = rolling_claim(vehicle, robot.odometry, self._braking_of(vehicle))
        return Claim(own, np.repeat(planned, len(own), axis=0))

    def _is_steered(self, tracker: Tracker) -> bool:
        return not tracker.manoeuvre and (tracker.under_way or tracker.stands(self._now))

    def _cover(self, name: str) -> Cover:
        """Holds both the robot's forecast and its claim, and costs far less than either."""
        if name not in self._covers:
            vehicle, pose, error, reach, _ = self._present[name]
            robot, poses, padding = self._roster[name], [pose], reach
            if isinstance(robot, Tracker) and robot.route.legs and self._is_steered(robot):
                leg, count = robot.route.legs[0], 1 + int(3 * reach / vehicle.turning_radius)
                places = (robot.progress + reach * step / count for step in range(1, count + 1))
                poses += [leg.pose_at(min(place, leg.end)) for place in places]
                padding = min(2 * (error + self._settings.max_sway), error + reach)
            self._covers[name] = cover_of(vehicle, poses, padding)
        return self._covers[name]

    def _meeting(self, name: str, other: str) -> Obstruction:
        if are_apart(self._cover(name), self._cover(other), self._margin(name, other)):
            return CLEAR
        ahead, claim, vehicle = (
            self._forecast(name),
            self._claim(other),
            self._present[name].vehicle,
        )
        gaps = all_gaps(bodies(vehicle, ahead.poses), claim.bodies)
        too_near = (gaps < self._margin(name, other)) & (gaps < gaps[0] - _CLOSING)
        if too_near.any() and self._may_be_close(name, other):
            planned = all_gaps(bodies(vehicle, ahead.planned_poses), claim.planned)
            too_near &= gaps < _tolerated(planned)
        rows = np.flatnonzero(too_near.any(axis=1))
        return Obstruction(float(ahead.places[rows[0] - 1]), other) if len(rows) else CLEAR

    def _map_obstruction(self, name: str) -> Obstruction:
        tracker = self._roster.trackers[name]
        leg, vehicle = tracker.route.legs[0], tracker.route.vehicle
        margin = localisation_margin(leg.clearance, self._settings)
        least = leg.least_room(tracker.progress, horizon(tracker, self._stops[name]))
        if _GROWTH * tracker.path_error < least - margin - UNAVOIDABLE_ERROR:
            return CLEAR
        places, across, turn, _, _ = self._forecast(name)
        sides = side_errors(vehicle, across, turn)
        room = np.array([leg.arc_at(place)[3:] for place in places.tolist()])
        rows = np.flatnonzero((sides > usable(room, margin)).any(axis=1))
        return Obstruction(float(places[max(rows[0] - 1, 0)])) if len(rows) else CLEAR


def _circle(presence: _Presence) -> tuple[float, float, float]:
    """It holds the body wherever that gets to. The body swings out as the robot turns."""
    vehicle, (x, y, yaw) = presence.vehicle, presence.pose
    shift = (vehicle.front - vehicle.back) / 2
    radius = math.hypot(vehicle.front + vehicle.back, vehicle.width) / 2
    reach = presence.reach * math.hypot(1, shift / vehicle.turning_radius)
    return x + shift * math.cos(yaw), y + shift * math.sin(yaw), radius + reach


def _tolerated(planned_gaps: FloatArray) -> FloatArray:
    """Where a plan brings two robots closer than the margin, as at a tight start."""
    return np.maximum(planned_gaps, 0) - UNAVOIDABLE_ERROR
