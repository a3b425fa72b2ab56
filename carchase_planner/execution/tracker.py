"""Follows one robot along its route: how far it has got, whether it is sound, what it does next."""

from __future__ import annotations

import dataclasses
import math

from ..model import Pose
from .estimator import Estimator
from .pilot import Pilot
from .planar import displacement, relative
from .route import Route
from .settings import ExecutorSettings
from .signals import Command, Odometry

# A robot brakes to rest this close to a stop, and tries again if it ends up further off than that.
_STOP_WITHIN = 0.003
_RETRY_BEYOND = 0.02
_STANDING_SPEED = 0.03


class Tracker:
    def __init__(self, route: Route, settings: ExecutorSettings) -> None:
        self.route = route
        self.progress = route.start
        """Where on the route the robot was last measured."""
        self.reached = route.start
        """The furthest that it has been: this is what releases other robots."""
        self.path_error = 0.0
        self.off_path = False
        self.cancelled = False
        self._settings = settings
        self._estimator = Estimator()
        self._pilot = Pilot(route.vehicle, settings)
        self._predicted = route.start
        self._stopping_for = -math.inf
        self._last_moved = -math.inf

    @property
    def odometry(self) -> Odometry | None:
        return self._estimator.odometry

    @property
    def commanded_to_move(self) -> bool:
        return self._pilot.speed > 0

    @property
    def under_way(self) -> bool:
        """Whether the robot moves, or has moved since it was last measured."""
        unseen = self.odometry is not None and self.odometry.stamp < self._last_moved
        return self.commanded_to_move or unseen

    @property
    def stopping_distance(self) -> float:
        """The first place on the route at which the robot can be at rest."""
        if not (self.under_way and self.route.legs):
            return self.progress
        return min(self._predicted + self.braking_room(self._pilot.speed), self.route.legs[0].end)

    def is_stale(self, now: float) -> bool:
        odometry = self.odometry
        return odometry is None or abs(now - odometry.stamp) > self._settings.odometry_timeout

    def braking_room(self, speed: float) -> float:
        return self._pilot.braking_room(speed)

    def follow(self, route: Route, cleared: float) -> None:
        """Take a route that begins where the robot is, and leaves the old one at `cleared`."""
        self.route, self.off_path, self.cancelled = route, False, False
        self.progress = max(self.progress, route.start)
        self.reached = max(min(self.reached, cleared), route.start)
        self._stopping_for = -math.inf
        self._pilot.set_vehicle(route.vehicle)

    def cancel(self) -> None:
        """End the route as soon as the robot can stop."""
        route, end = self.route, self.stopping_distance
        if route.legs:
            legs = route.between(route.start, end) if self.under_way else ()
            self.route = dataclasses.replace(
                route, legs=legs, goal=route.pose_at(end), end=end, splice=end
            )
            self.cancelled = True

    def halt(self) -> None:
        """Command rest from now on, without a ramp."""
        self._pilot.speed = 0.0
        self._last_moved = -math.inf
        self._estimator.forget_commands()

    def observe(self, odometry: Odometry) -> None:
        last, tolerance = self.odometry, self._settings.max_path_error
        if last is None:
            self._pick_up(odometry)
        self._estimator.observe(odometry, self.route.vehicle, tolerance / 2)
        pose, route = (self.odometry or odometry).pose, self.route
        if route.legs:
            # A pose that leaps along the path is a fault, and must not release other robots.
            speed = max(route.vehicle.max_speed, route.vehicle.reverse_speed)
            reach = 1.5 * speed * abs(odometry.stamp - last.stamp) if last else 0.0
            place, offset = route.legs[0].project(pose, self.progress, reach + tolerance)
        else:
            place, offset = route.end, relative(route.goal, pose)
        # Behind the furthest that it has been, it is where others may have been let in.
        self.path_error = max(displacement(route.vehicle, offset), self.reached - place)
        self.progress = place
        self.off_path |= self.path_error > tolerance
        if not self.off_path:
            self.reached = max(self.reached, place)

    def _pick_up(self, odometry: Odometry) -> None:
        """Find a robot that set off before this executor saw it, as after a restart."""
        route, tolerance = self.route, self._settings.max_path_error
        if displacement(route.vehicle, relative(route.pose_at(0), odometry.pose)) > tolerance:
            places = route.places_of(odometry.pose, tolerance)
            if places and places[0] <= route.schedule.distance_at(odometry.stamp) + tolerance:
                self.route = dataclasses.replace(route, legs=route.between(places[0], route.end))
                self.progress = self.reached = places[0]

    def command(self, now: float, period: float, hold: float, paused: bool) -> Command:
        """The next command, such that the robot can stop by the distance `hold`."""
        odometry, pilot = self.odometry, self._pilot
        if odometry is None or self.off_path or not self.route.legs:
            self.halt()
            return Command()
        # Even blind, a robot brakes along its path: a bare zero may centre its wheels at speed.
        leg, must_brake = self.route.legs[0], paused or self.is_stale(now)
        stop = min(hold, leg.end)
        if not pilot.speed and (must_brake or self._rests_at(stop, odometry)):
            return Command()

        # On average, a command acts half a period after it begins to.
        acts_at = now + self._settings.command_latency + period / 2
        pose = self._estimator.predict(odometry, acts_at)
        self._predicted = self._abreast_of(pose)
        room = stop - self._predicted - pilot.speed * period / 2
        if room <= _STOP_WITHIN:
            self._stopping_for = stop
        limit = 0.0
        if not must_brake and stop > self._stopping_for:
            # A stalled robot must not be left with a command that it would leap at.
            attainable = abs(odometry.speed) + _STANDING_SPEED
            attainable += pilot.handling.acceleration * (acts_at - odometry.stamp + 2 * period)
            on_schedule = pilot.speed_on_schedule(leg, self._predicted, acts_at)
            limit = min(pilot.speed_to_stop_in(room), attainable, on_schedule)
            # The schedule's last centimetres are not worth a second start.
            if limit < self._settings.creep_speed:
                limit = 0.0
        pilot.drive(leg, self._predicted, pose, limit, period)

        speed = leg.direction * pilot.speed
        self._estimator.note_command(acts_at, speed, pilot.curvature)
        if not speed:
            return Command()
        self._last_moved = acts_at + period
        return Command(speed, speed * pilot.curvature)

    def _abreast_of(self, pose: Pose) -> float:
        leg = self.route.legs[0]
        place, offset = leg.project(pose, self.progress, math.inf)
        return place + leg.direction * offset.x

    def _rests_at(self, stop: float, odometry: Odometry) -> bool:
        """Whether the robot has nowhere to go for now. At a leg's end, turn to the next."""
        if stop > self._stopping_for:
            return False
        if odometry.stamp < self._last_moved or abs(odometry.speed) > _STANDING_SPEED:
            return True
        if self.reached < stop - _RETRY_BEYOND:
            self._stopping_for = -math.inf
            return False
        # Others may wait for this very point, which a robot only ever comes close to.
        self.reached = max(self.reached, stop)
        if stop >= self.route.legs[0].end:
            self.route = dataclasses.replace(self.route, legs=self.route.legs[1:])
            self.progress = self.reached = self.route.start
            self._stopping_for = -math.inf
        return True
