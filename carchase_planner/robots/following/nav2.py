"""Has Nav2's controller server steer the robot, and supervises it. Imports no ROS.

The server gets one goal at a time: the authorised stretch of the current segment. It knows nothing
of the vehicle's acceleration or steering, so a speed limit that changes on each tick makes it keep
to those. Progress is taken from odometry, and never from what the server says.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from ... import _core
from ...core_input import core_vehicle
from ...model import InputError, Pose, Vehicle
from ...model.validation import validate_time
from ..adapter import Fault, FaultKind
from ..control.tracker import Tracker, core_settings
from ..control.wording import why_unusable
from ..neighbours import Neighbour
from ..path import Path, parked_path
from ..planar import displacement, relative
from ..segment import Segment
from ..settings import ExecutorSettings
from ..signals import Hindrance, Odometry
from .controller import Controller
from .margin import (
    CANCEL_DELAY,
    Surroundings,
    margin_on,
    share_of_margin,
    stopping_pose,
    swerving_pose,
)
from .path_server import Outcome, PathServer

# Metres. A route with less margin than this is refused, since Nav2 would keep leaving it.
_LEAST_MARGIN = 0.1
# Metres between the poses of a goal's path, and by which that path ends short of the authority.
_SPACING = _SHORT_OF_AUTHORITY = 0.05
# A new goal is sent when it would be this many metres longer than the one that is running.
_WORTH_A_GOAL = 0.4
# The goal checker sees only a path's last pose. So a path ends before it comes back to within
# `_SAME_SPOT` metres of where it was `_LOOP` metres earlier.
_SAME_SPOT, _LOOP = 0.6, 1.5
# Seconds from an odometry message until a speed limit acts on the robot.
_LIMIT_DELAY = 0.3
# The speed limit counts on this share of the vehicle's braking, and of its margin.
_BRAKING_SHARE, _MARGIN_SHARE = 0.7, 0.85
# In m/s: the lowest speed limit that is sent, since 0 means no limit, and the speed of a robot that
# counts as standing.
_CREEP, _STANDING = 0.08, 0.04
# Metres from a stop at which the robot is there, whatever the server's goal checker makes of it.
_THERE = 0.02
# Seconds before a goal is sent again that the server has given up, or that was cancelled.
_RETRY_AFTER = 1.0
# Metres that the robot must advance before an earlier abort or cancel is forgotten.
_PROGRESS = 0.3
# The robot asks for a pose reset after this many cancels in a row, or if it has stood for this many
# seconds where it cannot drive on.
_MOST_CANCELS, _HOPELESS_AFTER = 3, 1.5
# Seconds for which another robot may stand in the way before this one asks for a pose reset.
_OBSTRUCTED_FOR = 4.0
# Seconds for which the cause of a cancel is reported.
_WARNS_FOR = 10.0


class Nav2Controller(Controller):
    # Nav2 slows down for the end of its path, so that end must lie well ahead.
    spare_authority = 1.2

    def __init__(self, server: PathServer, settings: ExecutorSettings) -> None:
        self._server, self._settings = server, settings
        self._estimator = _core.Estimator(core_settings(settings))
        self._surroundings, self._now = Surroundings(), -math.inf
        self._limit, self._goal_stop = 0.0, -math.inf
        self._goal_end: float | None = None
        """The distance at which the running goal ends, if one is running."""
        self._warning, self._warned_at = "", -math.inf
        self.reset(parked_path(Vehicle(), Pose(0.0, 0.0, 0.0), 0.0))

    # What the follower tells it.

    def check(self, route: Path) -> None:
        if any(margin_on(each, route.vehicle) < _LEAST_MARGIN for each in route.segments):
            raise InputError(
                f"Nav2 needs a vehicle with a tracking_margin of at least {_LEAST_MARGIN:g} m"
            )
        if route.segments and not route.vehicle.arrival_tolerance:
            raise InputError("Nav2 stops short, so it needs a vehicle with an arrival_tolerance")

    def reset(self, route: Path) -> None:
        self._cancel()
        self._route, self._progress, self._reached = route, route.end, route.end
        # The stop for which the last goal has ended, and where the robot stops while it is braked.
        self._ended_for, self._brakes_for = -math.inf, math.inf
        self._retry_at, self._troubled_at, self._cancels = -math.inf, route.end, 0
        self._trouble: Fault | None = None
        self._in_the_way, self._hopeless_since, self._needs_pose_reset = "", math.inf, False
        # Our own controller knows how fast the steering lets the robot drive each stretch.
        sway = max(route.vehicle.margin / 4, self._settings.max_sway)
        settings = dataclasses.replace(self._settings, brake_test=False, max_sway=min(sway, 10))
        self._steering = Tracker(route, settings)

    def follow(self, route: Path) -> None:
        self._route = route
        self._reached = max(self._reached, route.start)

    def clear_faults(self) -> None:
        self._cancels, self._retry_at = 0, -math.inf

    def keep_clear_of(self, neighbours: Sequence[Neighbour]) -> None:
        self._surroundings = Surroundings(neighbours)

    def observe(self, odometry: Odometry) -> None:
        self._estimator.observe(odometry, core_vehicle(self._route.vehicle))

    def follow_clock(self, now: float) -> float:
        validate_time(now)
        if leap := min(now - self._now, 0.0):
            self._estimator.shift_clock(leap)
            self._now, self._retry_at = now, self._retry_at + leap
            self._hopeless_since += leap
        return leap

    # One tick.

    def step(self, now: float) -> None:
        self._now = now
        self._estimator.synchronise(now)
        self._take_outcome(now)
        if self._estimator.is_stale(now) or not self.has_route:
            self._cancel()
            is_astray = self.is_off_path and self.stands(now)
            self._note_hopeless(is_astray, _HOPELESS_AFTER, now)
            return

        # 1. Find where the robot is, and where it must stop.
        segment = self._route.segments[0]
        self._progress, _ = segment.project(
            self.pose, self._progress, self._route.vehicle.top_speed
        )
        if self._progress > self._troubled_at + _PROGRESS:
            self._troubled_at, self._trouble, self._cancels = self._progress, None, 0
        if self.is_braked:
            # A braked robot sends Nav2 no goal, so it cannot tell whether the obstacle has gone.
            self._trouble = None
        if not self.is_off_path:
            self._reached = max(self._reached, self._progress)
        self._brakes_for = (
            min(self._brakes_for, self.stopping_point) if self.is_braked else math.inf
        )
        stop = min(self.authority.distance, segment.end, self._brakes_for)

        # 2. Stop the server before it can take the robot too far, or out of its margin.
        if self._goal_end is not None:
            self._supervise(segment, stop, now)

        # 3. With no goal running, wait until the robot stands. It may then have made its stop.
        if self._goal_end is None and not (
            self.stands(now) and self._may_set_off(segment, stop, now)
        ):
            return

        # 4. Drive on.
        self._limit = self._speed_limit(segment, stop)
        self._server.limit_speed(self._limit)
        self._renew_goal(segment, stop)

    def _take_outcome(self, now: float) -> None:
        if self._goal_end is None or (outcome := self._server.outcome) is Outcome.RUNNING:
            return
        if outcome is Outcome.SUCCEEDED:
            self._ended_for = self._goal_stop
        else:
            kind = FaultKind.BLOCKED if outcome is Outcome.ABORTED else FaultKind.STUCK
            self._note_trouble(kind, f"Nav2 has stopped the robot: {self._server.error}", now)
        self._goal_end = None

    def _supervise(self, segment: Segment, stop: float, now: float) -> None:
        speed, vehicle = self._measured_speed, self._route.vehicle
        steered, straight = speed * CANCEL_DELAY, speed**2 / (2 * self._acceleration)
        rest = stopping_pose(segment, self.pose, self._progress, steered, straight)
        there = self._progress + steered + straight
        yaw_rate = seen.yaw_rate if (seen := self._estimator.odometry) else 0.0
        swerved = swerving_pose(segment, vehicle, rest, self._progress, speed, yaw_rate, straight)
        share = max(share_of_margin(segment, vehicle, each, there) for each in (rest, swerved))
        if there >= stop - _THERE:
            self._ended_for = stop
            if speed > max(3 * _CREEP, 1.2 * self._limit):
                hint = "If that happens at every stop, check speed_limit_topic"
                self._warn(f"as it did not slow down in time. {hint}", now)
        elif share > 1:
            margin = margin_on(segment, vehicle)
            self._warn(f"as it was about to leave its margin of {margin:g} m", now)
            self._cancels, self._troubled_at = self._cancels + 1, there
            self._retry_at = now + _RETRY_AFTER
        elif not self._surroundings.robot_in_the_way(vehicle, self.pose, rest):
            return
        self._cancel()

    def _may_set_off(self, segment: Segment, stop: float, now: float) -> bool:
        """For a robot that stands. Notes it if the robot is at its stop, or cannot drive on."""
        vehicle, short = self._route.vehicle, stop - self._progress
        ahead = stopping_pose(segment, self.pose, self._progress, min(max(short, 0), 2 * _CREEP), 0)
        is_there = short <= _THERE + _SHORT_OF_AUTHORITY * (stop < segment.end)
        has_ended = self._ended_for >= stop
        if (
            is_there or (has_ended and short <= vehicle.arrival_tolerance)
        ) and not self.is_off_path:
            self._note_hopeless(False, 0, now)
            if not self.is_braked:
                self._rest_at(segment, stop)
            return False
        self._in_the_way = self._surroundings.robot_in_the_way(vehicle, self.pose, ahead)
        is_lost = self.is_off_path or self._cancels >= _MOST_CANCELS
        patience = _HOPELESS_AFTER if is_lost else _OBSTRUCTED_FOR
        self._note_hopeless(is_lost or bool(self._in_the_way), patience, now)
        if has_ended and not self.is_braked:
            self._ended_for = -math.inf
            cause = "Nav2 stops short by more than arrival_tolerance. Lower its xy_goal_tolerance"
            self._note_trouble(FaultKind.STUCK, cause, now)
        may_drive = not (is_lost or self._in_the_way or self.is_braked or self._server.problem())
        return may_drive and now >= self._retry_at

    def _rest_at(self, segment: Segment, stop: float) -> None:
        """Count the stop as reached. The robot's margin covers the little that it may be short."""
        self._reached, self._trouble = max(self._reached, stop), None
        if stop == segment.end:
            self._route = self._route.from_segment_at(stop)
            self._progress = self._troubled_at = stop

    def _speed_limit(self, segment: Segment, stop: float) -> float:
        vehicle, here = self._route.vehicle, self._progress
        most = min(
            vehicle.speed(segment.direction),
            self._measured_speed + self._acceleration * _LIMIT_DELAY,
            self._steering.controller.speed_limit(segment, here + self._limit * _LIMIT_DELAY),
        )

        def is_safe(speed: float) -> bool:
            room = self.braking_room(speed)
            # A slow zone binds from where the robot must begin to brake for it.
            zone = segment.lowest_limit(here, here + room)
            if speed > zone:
                before = here + room - self.braking_room(zone) + zone * _LIMIT_DELAY
                if speed > segment.lowest_limit(here, before):
                    return False
            steered = speed * _LIMIT_DELAY
            rest = stopping_pose(segment, self.pose, here, steered, room - steered)
            return (
                here + room <= stop
                and share_of_margin(segment, vehicle, rest, here + room) <= _MARGIN_SHARE
                and not self._surroundings.robot_in_the_way(vehicle, self.pose, rest)
            )

        least = min(_CREEP, segment.arc_at(here).speed_limit, vehicle.speed(segment.direction))
        if most <= least or is_safe(most):
            return max(most, least)
        for _ in range(5):
            middle = (least + most) / 2
            least, most = (middle, most) if is_safe(middle) else (least, middle)
        return least

    def _renew_goal(self, segment: Segment, stop: float) -> None:
        end = stop - _SHORT_OF_AUTHORITY * (stop < segment.end)
        if (running := self._goal_end) is not None and running <= end:
            is_near = running - self._progress < self.braking_room(self._limit) + _WORTH_A_GOAL
            is_due = is_near or end - running >= _WORTH_A_GOAL or stop == segment.end
            if not (is_due and end - running > _THERE):
                return
        start = max(min(self._progress, end) - _SPACING, segment.start)
        distances = np.linspace(start, end, max(math.ceil((end - start) / _SPACING) + 1, 3))
        poses = [segment.pose_at(each) for each in distances.tolist()]
        points = np.array([complex(pose.x, pose.y) for pose in poses])
        is_return = (abs(points[:, None] - points) < _SAME_SPOT) & (
            distances[:, None] - distances > _LOOP
        )
        count = int(is_return.any(axis=1).argmax()) or len(poses)
        if running is None or abs(distances[count - 1] - running) > _THERE:
            self._goal_end = float(distances[count - 1])
            self._goal_stop = stop if count == len(poses) else -math.inf
            self._ended_for, self._in_the_way, self._hopeless_since = -math.inf, "", math.inf
            self._server.send(poses[:count])

    def _cancel(self) -> None:
        if self._goal_end is not None:
            self._server.cancel()
        self._goal_end, self._limit = None, 0.0

    def _warn(self, cause: str, now: float) -> None:
        self._warning, self._warned_at = f"Nav2 was stopped, {cause}", now

    def _note_trouble(self, kind: FaultKind, cause: str, now: float) -> None:
        self._trouble, self._troubled_at = Fault(kind, cause), self._progress
        self._retry_at = now + _RETRY_AFTER

    def _note_hopeless(self, is_hopeless: bool, patience: float, now: float) -> None:
        self._hopeless_since = min(self._hopeless_since, now) if is_hopeless else math.inf
        self._needs_pose_reset |= now - self._hopeless_since >= patience

    # What it reports.

    @property
    def _acceleration(self) -> float:
        return self._settings.acceleration_of(self._route.vehicle)

    @property
    def _measured_speed(self) -> float:
        return abs(seen.speed) if (seen := self._estimator.odometry) else 0.0

    def braking_room(self, speed: float) -> float:
        return speed * (_LIMIT_DELAY + speed / (2 * _BRAKING_SHARE * self._acceleration))

    @property
    def route(self) -> Path:
        return self._route

    @property
    def pose(self) -> Pose:
        return seen.pose if (seen := self._estimator.odometry) else self._route.goal

    @property
    def pose_uncertainty(self) -> float:
        return self._estimator.uncertainty

    @property
    def reached(self) -> float:
        return self._reached

    @property
    def progress(self) -> float:
        return self._progress

    @property
    def speed(self) -> float:
        """A robot that has a goal may set off at any moment, so its speed is then never 0."""
        if self._goal_end is not None:
            return max(self._measured_speed, _CREEP)
        is_rolling = self._measured_speed > _STANDING and not self._estimator.is_stale(self._now)
        return self._measured_speed if is_rolling and self.has_route else 0.0

    @property
    def stopping_point(self) -> float:
        if not self.has_route:
            return self._reached
        # Without fresh odometry, the robot may have driven on at its last speed until the cancel.
        is_stale = self._estimator.is_stale(self._now)
        speed = self._measured_speed if is_stale else max(self.speed, self._limit)
        room = self.braking_room(speed) + is_stale * speed * self._settings.odometry_timeout
        return min(self._progress + room, self._route.segments[0].end, self._brakes_for)

    def stands(self, now: float) -> bool:
        is_still = self._goal_end is None and self._measured_speed <= _STANDING
        return is_still and not self._estimator.is_stale(now)

    @property
    def is_off_path(self) -> bool:
        route = self._route
        if route.segments:
            return share_of_margin(route.segments[0], route.vehicle, self.pose, self._progress) > 1
        miss = displacement(route.vehicle, relative(route.goal, self.pose))
        return miss > max(math.sqrt(2) * route.vehicle.margin, self._settings.max_path_error)

    @property
    def needs_pose_reset(self) -> bool:
        return self._needs_pose_reset

    @property
    def hindrance(self) -> Hindrance | None:
        if self._in_the_way and self.has_route:
            return Hindrance(self._in_the_way, max(self._now - self._hopeless_since, 0.0))
        return super().hindrance

    def fault(self, now: float) -> Fault | None:
        if self._estimator.is_stale(now):
            return Fault(FaultKind.NO_ODOMETRY, why_unusable(self._estimator, self._settings, now))
        if problem := self._server.problem():
            return Fault(FaultKind.DISCONNECTED, problem)
        return self._trouble if self.has_route else None

    def room_to_recover(self, now: float) -> float:
        """Nav2 looks for obstacles only on its path, so that must reach as far as the obstacle."""
        return self.spare_authority if self._trouble else 0.0

    @property
    def warning(self) -> str:
        return self._warning if abs(self._now - self._warned_at) < _WARNS_FOR else ""
