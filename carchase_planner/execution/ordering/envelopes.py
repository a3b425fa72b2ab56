"""The floor that each robot fills now, and may fill before it can stop."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...model import Pose, Vehicle
from ..boxes import footprints, reach_of
from ..control.brakes import braking_room
from ..control.forecast import Envelope, Forecast, forecast, horizon, rolling_envelope
from ..control.tracker import LOST, Tracker
from ..planar import Cover, cover_of, displacement, relative
from ..settings import ExecutorSettings
from .bystander import Bystander
from .roster import Roster


class Presence(NamedTuple):
    vehicle: Vehicle
    pose: Pose
    error: float
    """Metres from where the others' plans have it."""
    reach: float
    """Metres beyond its footprint that it may get to before it stops."""
    stray: bool


class Envelopes:
    """For one tick. All that is costly is worked out only when it is asked for."""

    def __init__(
        self, roster: Roster, stops: Mapping[str, float], settings: ExecutorSettings, now: float
    ) -> None:
        self._roster, self._stops, self._settings, self._now = roster, stops, settings, now
        self._forecasts: dict[str, Forecast] = {}
        self._covers: dict[str, Cover] = {}
        self._envelopes: dict[str, Envelope] = {}
        self.present = {name: self._own(name, each) for name, each in roster.trackers.items()}
        for name, each in roster.bystanders.items():
            if pose := each.pose(now):
                self.present[name] = self._other(each, pose)
        self._names = list(self.present)
        self._rows = {name: row for row, name in enumerate(self._names)}
        self._circles = np.array([_circle(each) for each in self.present.values()]).reshape(-1, 3)

    def _own(self, name: str, tracker: Tracker) -> Presence:
        stop = self._stops.get(name, tracker.progress)
        error = tracker.path_error + max(tracker.progress - stop, 0.0)
        reach = horizon(tracker, stop) - tracker.progress
        if tracker.manoeuvre:
            error = math.inf
            reach = reach_of(tracker.manoeuvre.envelope, tracker.pose[:2])
        elif tracker.unseen is not None:
            error = math.inf
            reach = reach_of(tracker.unseen, tracker.unseen[0, :2])
        elif tracker.odometry and not tracker.commanded_to_move:
            reach = max(reach, tracker.driver.controller.braking_room(abs(tracker.odometry.speed)))
        stray = tracker.off_path and tracker.path_error > LOST * self._settings.max_path_error
        return Presence(tracker.path.vehicle, tracker.pose, error, max(reach, 0.0), stray)

    def _other(self, bystander: Bystander, pose: Pose) -> Presence:
        vehicle, odometry = bystander.path.vehicle, bystander.odometry
        error = displacement(vehicle, relative(bystander.planned_pose(self._now), pose))
        speed = abs(odometry.speed) if odometry else 0.0
        reach = braking_room(speed, self._settings.acceleration_of(vehicle))
        return Presence(vehicle, pose, error, reach, error > LOST * self._settings.max_path_error)

    def near(self, name: str, margin: float) -> list[str]:
        """The robots that may come within `margin` of this one."""
        row, circles = self._rows[name], self._circles
        x, y, radius = circles[row].tolist()
        near = np.hypot(circles[:, 0] - x, circles[:, 1] - y) < circles[:, 2] + radius + margin
        return [self._names[index] for index in np.flatnonzero(near).tolist() if index != row]

    def forecast(self, name: str) -> Forecast:
        if name not in self._forecasts:
            self._forecasts[name] = forecast(self._roster.trackers[name], self._stops[name])
        return self._forecasts[name]

    def envelope(self, name: str) -> Envelope:
        if name not in self._envelopes:
            self._envelopes[name] = self._work_out_envelope(name)
        return self._envelopes[name]

    def _work_out_envelope(self, name: str) -> Envelope:
        vehicle, pose = self.present[name][:2]
        robot, own = self._roster[name], footprints(vehicle, pose)
        if isinstance(robot, Bystander):
            planned = footprints(vehicle, robot.planned_pose(self._now))
        else:
            planned = footprints(vehicle, robot.path.pose_at(robot.progress))
            if (more := robot.manoeuvre.envelope if robot.manoeuvre else robot.unseen) is not None:
                own = np.vstack([own, more])
                return Envelope(own, np.repeat(planned, len(own), axis=0))
            if robot.under_way and robot.path.segments:
                ahead = self.forecast(name)
                count = int(np.searchsorted(ahead.places, robot.stopping_place)) + 1
                # Footprints overlap by far, so every other one will do.
                rows = slice(min(count, len(ahead.places)) - 1, None, -2)
                return Envelope(
                    np.vstack([own, footprints(vehicle, ahead.poses[rows])]),
                    np.vstack([planned, footprints(vehicle, ahead.planned_poses[rows])]),
                )
        if robot.odometry and not robot.is_stale(self._now):
            own = rolling_envelope(vehicle, robot.odometry, self._settings.acceleration_of(vehicle))
        return Envelope(own, np.repeat(planned, len(own), axis=0))

    def _is_steered(self, tracker: Tracker) -> bool:
        return not tracker.manoeuvre and (tracker.under_way or tracker.stands(self._now))

    def cover(self, name: str) -> Cover:
        """Holds both the robot's forecast and its envelope, and costs far less than either."""
        if name not in self._covers:
            vehicle, pose, error, reach, _ = self.present[name]
            robot, poses, padding = self._roster[name], [pose], reach
            if isinstance(robot, Tracker) and robot.path.segments and self._is_steered(robot):
                segment, count = robot.path.segments[0], 1 + int(3 * reach / vehicle.turning_radius)
                places = (robot.progress + reach * step / count for step in range(1, count + 1))
                poses += [segment.pose_at(min(place, segment.end)) for place in places]
                padding = min(2 * (error + self._settings.max_sway), error + reach)
            self._covers[name] = cover_of(vehicle, poses, padding)
        return self._covers[name]


def _circle(presence: Presence) -> tuple[float, float, float]:
    """It holds the footprint wherever that gets to. The footprint swings out as the robot turns."""
    vehicle, (x, y, yaw) = presence.vehicle, presence.pose
    shift = (vehicle.front - vehicle.back) / 2
    radius = math.hypot(vehicle.front + vehicle.back, vehicle.width) / 2
    reach = presence.reach * math.hypot(1, shift / vehicle.turning_radius)
    return x + shift * math.cos(yaw), y + shift * math.sin(yaw), radius + reach
