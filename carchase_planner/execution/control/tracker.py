"""Follows one robot along its path: how far it has got, whether it is sound, what it does next."""

from __future__ import annotations

import dataclasses
import math

from ...model import FloatArray, Pose
from ..planar import displacement, relative
from ..settings import ExecutorSettings
from ..signals import Command, Odometry
from .driver import Driver, Tick
from .estimator import Estimator
from .manoeuvre import Manoeuvre
from .path import Path
from .segment import Segment

REJOIN_RANGE = 0.5
"""Metres from its path beyond which a robot does not find its own way back."""
LOST = 1.5
"""Times max_path_error: beyond this a pose is too doubtful to steer by, even while braking."""
# Times max_path_error, and seconds: within this for so long, a robot is on its path again.
_BACK_WITHIN, _BACK_FOR = 0.8, 0.5
# Metres that a robot stays short of an obstruction, which leaves it room to steer round.
_STANDOFF = 0.1
# Tries at a manoeuvre onto the goal. A robot that is still askew after them gets as many again:
# a pose that jumps has it chase its goal, and break off the last try in mid-turn.
_MOST_ALIGNMENTS = 5
# In turning radii: too short for a manoeuvre.
_SHORT_SEGMENT = 0.4
# Metres short of a cusp within which a robot that is off its path may turn round.
_AT_CUSP = 0.03


class Tracker:
    def __init__(self, path: Path, settings: ExecutorSettings) -> None:
        self.path = path
        self.progress = path.start
        """Where on the path the robot was last measured."""
        self.reached = path.start
        """The furthest that it has been: this is what releases other robots."""
        self.path_error = 0.0
        self.offside = 0.0
        """That error, leaving out how far the robot has fallen back along the path."""
        self.off_path = False
        self.cancelled = False
        self.remark = ""
        """Why it has nothing to drive, if that is not plain."""
        self.manoeuvre: Manoeuvre | None = None
        self.failed_manoeuvres = 0
        self.beside_goal = False
        """It has come to the end too far off, and gets a few tries at a manoeuvre onto its goal."""
        self.assumed_pose = path.pose_at(path.start)
        """Where it is taken to be until it is seen."""
        self.unseen: FloatArray | None = None
        """The footprints that it may fill, if it was cancelled while it braked without odometry."""
        self.found_before = math.inf
        """When it is first seen, it can have got no further than this along its path."""
        self.estimator = Estimator(settings)
        self.driver = Driver(path.vehicle, self.estimator, settings)
        self._settings = settings
        self._reckoned = path.start
        self._parking_error = 0.0
        self._furthest = path.start
        self._strayed_at = -math.inf
        self._alignments = 0
        self._run_up: Segment | None = None

    @property
    def odometry(self) -> Odometry | None:
        return self.estimator.odometry

    @property
    def pose(self) -> Pose:
        return self.odometry.pose if self.odometry else self.assumed_pose

    @property
    def commanded_to_move(self) -> bool:
        return self.driver.controller.speed > 0

    @property
    def under_way(self) -> bool:
        """Whether the robot drives along its path, or has done since it was last measured."""
        odometry, driver = self.odometry, self.driver
        if odometry is None or self.manoeuvre or driver.watch.stuck:
            return False
        return driver.has_moved_since(odometry.stamp)

    @property
    def stopping_place(self) -> float:
        """The first place on the path at which the robot can be at rest."""
        if not (self.under_way and self.path.segments and self.odometry):
            return self.progress
        controller = self.driver.controller
        speed = max(controller.speed, abs(self.odometry.speed)) if controller.speed else 0.0
        place = self.driver.predicted + controller.braking_room(speed)
        return min(max(place, self.progress), self.path.segments[0].end)

    @property
    def leapt(self) -> bool:
        """Whether its pose has moved far along the path, and its wheels have not."""
        return not self._furthest - REJOIN_RANGE <= self.progress <= self._reckoned + REJOIN_RANGE

    def is_stale(self, now: float) -> bool:
        odometry = self.odometry
        if odometry is None or self.driver.watch.frozen:
            return True
        return abs(now - odometry.stamp) > self._settings.odometry_timeout

    def stands(self, now: float) -> bool:
        return bool(self.odometry and self.driver.stands(self.odometry)) and not self.is_stale(now)

    def wants_to_move(self, stop: float) -> bool:
        """Whether it has a way to go before that stop."""
        if self.odometry is None:
            return False
        return bool(self.manoeuvre or self.under_way or not self.driver.is_stopping_for(stop))

    def may_manoeuvre(self, now: float) -> bool:
        timetable = self.path.segments[0].timetable
        due = self.off_path or not timetable or timetable.time_at(self.reached) <= now
        rests = self.odometry and not self.driver.has_moved_since(self.odometry.stamp)
        return bool(due and rests) and not (self.is_stale(now) or self.manoeuvre or self.cancelled)

    def follow(self, path: Path, cleared: float) -> None:
        """Take a path that begins where the robot is, and leaves the old one at `cleared`."""
        self._drop_manoeuvre()
        if not self.under_way:
            self.driver.brakes.doubt()
            self.driver.watch.reset()
        self.path, self.off_path, self.cancelled, self.remark = path, False, False, ""
        self.progress = self._reckoned = self._furthest = max(self.progress, path.start)
        self.reached = max(min(self.reached, cleared), path.start)
        self.failed_manoeuvres, self._parking_error = 0, 0.0
        self.beside_goal, self._alignments, self._run_up = False, 0, None
        if self.odometry is None:
            self.assumed_pose = path.pose_at(path.start)
        self.driver.stop_for(-math.inf)
        self.driver.set_vehicle(path.vehicle)

    def cancel(self) -> None:
        """End the path as soon as the robot can stop."""
        path, end = self.path, self.stopping_place
        if path.segments:
            self._drop_manoeuvre()
            segments = path.between(path.start, end) if self.under_way else ()
            self.path = dataclasses.replace(
                path, segments=segments, goal=path.pose_at(end), end=end, splice=end
            )
            self.cancelled = True

    def resume(self) -> None:
        """An operator has seen to the robot, so wherever it is on its path will do."""
        self.off_path &= self.offside > self._settings.max_path_error
        self._reckoned = self._furthest = self.progress
        self.failed_manoeuvres = 0
        self.driver.watch.reset()
        if not self.under_way:
            self.driver.brakes.doubt()

    def note_search(self, found: bool) -> None:
        """A search for a manoeuvre has ended. Two that find none use up a round of tries."""
        self._alignments += self.beside_goal * (1 if found else (_MOST_ALIGNMENTS + 1) // 2)
        self.beside_goal = False

    def begin(self, manoeuvre: Manoeuvre) -> None:
        self.manoeuvre, self.off_path = manoeuvre, False
        self.driver.stop_for(-math.inf)

    def _drop_manoeuvre(self) -> None:
        if self.manoeuvre:
            self.manoeuvre = None
            self.driver.halt()
            self.driver.predicted = self.progress
            self.driver.stop_for(-math.inf)

    def observe(self, odometry: Odometry) -> None:
        last, jumps = self.estimator.raw, self.estimator.jumps
        self.estimator.observe(odometry, self.path.vehicle)
        self.driver.watch.note_pose(odometry.pose)
        if last is None:
            self._pick_up(odometry)
        if self.unseen is not None and not self.driver.watch.frozen:
            self.unseen = None
            if not self.path.segments:
                self.path = self.path.parked_at(self.pose)
        elapsed = abs(odometry.stamp - last.stamp) if last else 0.0
        self._locate(elapsed)
        if self.estimator.jumps > jumps:
            self.failed_manoeuvres = 0
        if self.manoeuvre:
            self.manoeuvre.observe(self.pose, self.estimator)
            self._furthest = self.progress
        else:
            self._judge_path_error(odometry, elapsed)
        if not self.off_path:
            self.reached, self._reckoned = max(self.reached, self.progress), self.progress
            self._furthest = max(self._furthest, self.progress)

    def _locate(self, elapsed: float) -> None:
        path = self.path
        if path.segments:
            # A pose that leaps along the path is a fault, and must not release other robots.
            reach = 1.5 * path.vehicle.top_speed * elapsed + self._settings.max_path_error
            self.progress, offset = path.segments[0].project(self.pose, self.progress, reach)
        else:
            self.progress, offset = path.end, relative(path.goal, self.pose)
        self.offside = displacement(path.vehicle, offset)
        # Behind the furthest that it has been, it is where others may have been let in.
        self.path_error = max(self.offside, self.reached - self.progress)

    def _judge_path_error(self, odometry: Odometry, elapsed: float) -> None:
        limit = self._settings.max_path_error
        # One that has jumped back along its path need only drive on, unless it is far.
        fallen_back = self._furthest - self.progress
        error = max(self.offside, fallen_back * (fallen_back > REJOIN_RANGE)) - self._parking_error
        self.off_path |= error > limit + self.estimator.uncertainty
        if not self.off_path:
            return
        if elapsed > self._settings.odometry_timeout:
            self._reckoned = max(self._reckoned, self.driver.predicted)
        else:
            self._reckoned += abs(odometry.speed) * elapsed * (abs(odometry.speed) > 0.03)
        if error > limit * (_BACK_WITHIN if self.path.segments else 1) or self.leapt:
            self._strayed_at = odometry.stamp
        elif abs(odometry.stamp - self._strayed_at) > _BACK_FOR:
            self.off_path = False

    def _pick_up(self, odometry: Odometry) -> None:
        """Find a robot that set off before this executor saw it, as after a restart."""
        path, tolerance = self.path, self._settings.max_path_error
        start = path.pose_at(path.start)
        if displacement(path.vehicle, relative(start, odometry.pose)) > tolerance:
            places = path.places_of(odometry.pose, tolerance)
            places = places or path.places_of(odometry.pose, REJOIN_RANGE)
            furthest = min(path.timetable.distance_at(odometry.stamp), self.found_before)
            if places and places[0] <= furthest + tolerance:
                self.path = dataclasses.replace(path, segments=path.between(places[0], path.end))
                self.progress = self.reached = self._reckoned = places[0]
        if self.path.segments:
            self.driver.take_over(odometry, self.path.segments[0], self.progress)

    def command(self, tick: Tick, hold: float, obstruction: float, paused: bool) -> Command:
        """The next command, such that the robot can stop by `hold` and short of `obstruction`."""
        odometry, driver = self.odometry, self.driver
        lost = self.off_path and self.offside > LOST * self._settings.max_path_error
        if odometry is None or not self.path.segments or lost:
            driver.halt()
        if odometry is None or not self.path.segments:
            return Command()
        if self.cancelled and self.is_stale(tick.now) and not self.commanded_to_move:
            self.unseen = self.path.sample(self.progress, self.stopping_place)[1]
            self._park(self.pose)
            return Command()
        if self.cancelled and self.stands(tick.now):
            # Wherever that is: a robot that has broken down would never make its planned stop.
            self._park(self.path.pose_at(self.progress))
            return Command()

        # Even blind, a robot brakes along its path: a bare zero may centre its wheels at speed.
        must_brake = paused or self.cancelled or self.off_path or self.is_stale(tick.now)
        if self.manoeuvre:
            return self._manoeuvre_on(self.manoeuvre, tick, hold, must_brake, obstruction)
        segment = self.path.segments[0]
        stop = min(hold, segment.end)
        if not must_brake and driver.has_made(stop, self.reached, odometry):
            self._rest_at(stop)
            return Command()
        if self.off_path and self._is_at_a_cusp(hold) and self.stands(tick.now):
            # The way back onto its path lies along the next segment.
            self._rest_at(stop)
            return Command()
        most, room = math.inf, obstruction - _STANDOFF - max(driver.predicted, self.progress)
        if must_brake or room <= 0:
            most = 0.0
        elif room < math.inf:
            most = driver.controller.speed_to_stop_in(room) * (
                self.commanded_to_move or room > _STANDOFF
            )
        return driver.command(segment, self.progress, stop, most, tick)

    def _is_at_a_cusp(self, hold: float) -> bool:
        segments, near = self.path.segments, self.offside < REJOIN_RANGE and not self.leapt
        return (
            near
            and not self.beside_goal
            and len(segments) > 1
            and segments[0].end <= min(hold, self.progress + _AT_CUSP)
        )

    def _manoeuvre_on(
        self, manoeuvre: Manoeuvre, tick: Tick, hold: float, must_brake: bool, obstruction: float
    ) -> Command:
        if must_brake or obstruction < math.inf or hold < manoeuvre.furthest:
            manoeuvre.abandoned = True
        command = manoeuvre.command(self.driver, self.estimator, tick)
        if manoeuvre.over:
            self.failed_manoeuvres += manoeuvre.failed
            self._drop_manoeuvre()
            stop = min(hold, self.path.segments[0].end)
            if not manoeuvre.abandoned and manoeuvre.ends_at >= stop:
                self._rest_at(stop)
        return command

    def _rest_at(self, stop: float) -> None:
        # Others may wait for this very point, which a robot only ever comes close to.
        self.reached = max(self.reached, stop)
        self.driver.stop_for(stop)
        self.driver.watch.reset()
        if stop < self.path.segments[0].end:
            return
        self.beside_goal = self._needs_aligning()
        if self.beside_goal:
            self._return_to_run_up()
            return
        if len(self.path.segments) == 1:
            self._park(self.path.goal)
            return
        if self.path.segments[1].timetable is not self.path.segments[0].timetable:
            # That was the goal of an earlier job.
            self.driver.brakes.doubt()
        self._run_up = self.path.segments[0]
        self.path = dataclasses.replace(self.path, segments=self.path.segments[1:])
        self.progress = self.reached = self._reckoned = self.driver.predicted = self.path.start
        self.driver.stop_for(-math.inf)

    def _return_to_run_up(self) -> None:
        """A short segment has no room to line up in, so use the one that led to its cusp."""
        segment, run_up = self.path.segments[0], self._run_up
        short = segment.end - segment.start < _SHORT_SEGMENT * self.path.vehicle.turning_radius
        if (
            short
            and run_up
            and run_up.end == segment.start
            and run_up.direction != segment.direction
        ):
            self.path = dataclasses.replace(self.path, segments=(run_up, *self.path.segments))
            self.progress = run_up.project(self.pose, run_up.end, REJOIN_RANGE)[0]
            self._furthest = self._reckoned = self.driver.predicted = self.progress
            self.driver.stop_for(run_up.end)

    def _needs_aligning(self) -> bool:
        """At the end of the last segment that is long enough to manoeuvre along."""
        segment, tolerance = self.path.segments[0], self._settings.arrival_tolerance
        last = self.path.end - segment.end < _SHORT_SEGMENT * self.path.vehicle.turning_radius
        if not last or not segment.clearance or self._alignments >= 2 * _MOST_ALIGNMENTS:
            return False
        along, across, turn = relative(segment.pose_at(segment.end), self.pose)
        # A centimetre over the tolerance is not worth the seconds.
        slack = max(tolerance / 4, self.estimator.uncertainty / 2)
        aside = math.hypot(along, across) > tolerance + slack
        return abs(turn) > 2 * tolerance or (aside and self._alignments < _MOST_ALIGNMENTS)

    def _park(self, pose: Pose) -> None:
        self.path = self.path.parked_at(pose)
        self.progress = self.reached = self._reckoned = self.path.end
        # Only a further displacement is news.
        self._parking_error = min(
            max(self.path_error, self._settings.max_sway), self._settings.max_path_error / 2
        )
        self.driver.brakes.doubt()
        if not self.driver.watch.frozen:
            self.driver.watch.reset()
