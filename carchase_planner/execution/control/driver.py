"""Chooses a robot's speed along a segment: when it sets off, how it stops, what it may risk."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...model import Pose, Vehicle
from ..planar import overhang
from ..settings import ExecutorSettings
from ..signals import Command, Odometry
from .brakes import UNTESTED_SHARE, Brakes
from .controller import Controller, Speeds
from .estimator import Estimator
from .motion_watch import MotionWatch
from .segment import Segment
from .speed_response import SpeedResponse
from .steering_response import Steered, SteeringResponse

# A robot brakes to rest this close to a stop, and tries again if it ends up further off than that.
_STOP_WITHIN = 0.003
_RETRY_BEYOND = 0.02
_STANDING_SPEED = 0.03
# So many seconds after its last command, a robot that reports less than this, in m/s, stands.
_SURELY_STANDING, _BIASED_SPEED = 2.0, 0.1
# In m/s, for a robot whose wheels turn without moving it.
_SLIPPING_SPEED = 0.15
# In m/s: as good as a stop, and unlike a zero it says where to steer.
_STEERING_SPEED = 0.005
# In seconds.
_SHORT_RAMP = 1.0


class Tick(NamedTuple):
    now: float
    period: float


class Driver:
    def __init__(self, vehicle: Vehicle, estimator: Estimator, settings: ExecutorSettings) -> None:
        self.controller = Controller(vehicle, settings)
        self.brakes = Brakes(settings.brake_test)
        self.watch = MotionWatch()
        self.speed_response, self.steering_response = SpeedResponse(), SteeringResponse()
        self.predicted = 0.0
        """Where on its segment the robot will be when the last command acts."""
        self.acts_at = -math.inf
        self._estimator, self._settings = estimator, settings
        self._stopping_for = -math.inf
        self._last_moved = -math.inf
        self._rolls_until: float | None = None
        self.set_vehicle(vehicle)

    def set_vehicle(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self.controller.set_vehicle(vehicle)
        self.brakes.declared = self.controller.handling.acceleration
        self.controller.count_on(self.brakes.share)

    def has_moved_since(self, stamp: float) -> bool:
        return self.controller.speed > 0 or stamp < self._last_moved

    def stands(self, odometry: Odometry) -> bool:
        """Whether the robot has been seen at rest since it was last told to move."""
        slack = max(_STANDING_SPEED, 2 * self._estimator.speed_noise)
        if odometry.stamp > self._last_moved + _SURELY_STANDING:
            slack = max(slack, _BIASED_SPEED)
        return not self.has_moved_since(odometry.stamp) and abs(odometry.speed) <= slack

    def halt(self) -> None:
        """Command rest from now on, without a ramp."""
        if self.controller.speed:
            self._estimator.note_command(self._last_moved, 0.0, 0.0)
        self.controller.speed = 0.0
        self._last_moved = -math.inf
        self.brakes.end_test()

    def take_over(self, odometry: Odometry, segment: Segment, place: float) -> None:
        """Go on from the motion of a robot that was already rolling."""
        if segment.direction * odometry.speed > 3 * _STANDING_SPEED:
            self.controller.speed, self.controller.curvature = (
                abs(odometry.speed),
                segment.arc_at(place).curvature,
            )
            self.predicted, self.acts_at = place, odometry.stamp

    def stop_for(self, stop: float) -> None:
        """Count the robot as having braked for that place; minus infinity lets it go on."""
        self._stopping_for = stop

    def is_stopping_for(self, stop: float) -> bool:
        return stop <= self._stopping_for

    def has_made(self, stop: float, reached: float, odometry: Odometry) -> bool:
        """Whether the robot rests at the stop. If it rests too far short, it will try again."""
        if not self.is_stopping_for(stop) or not self.stands(odometry):
            return False
        self.brakes.end_test()
        if reached < stop - _RETRY_BEYOND:
            self._stopping_for = -math.inf
            return False
        return True

    def command(
        self, segment: Segment, progress: float, stop: float, most: float, tick: Tick
    ) -> Command:
        """Drive on from `progress` towards `stop`, slowing to the speed `most`."""
        controller, estimator, (now, period) = self.controller, self._estimator, tick
        odometry, raw = estimator.odometry, estimator.raw
        assert odometry and raw
        self._check_response(odometry)
        if not (controller.speed or most or self.watch.frozen):
            # It is held for another reason now, and may well be able to move when that ends.
            self.watch.reset()
        if not controller.speed and (not most or self.is_stopping_for(stop)):
            self.predicted = max(self.predicted, progress) if self._unseen(odometry) else progress
            return Command()

        if most and self.watch.may_be_blind:
            self.halt()
            nudge, limit = (
                self.watch.probe(self._vehicle, period),
                segment.arc_at(progress).speed_limit,
            )
            return Command(segment.direction * min(max(nudge, -limit), limit))

        # On average, a command acts half a period after it begins to.
        self.acts_at = acts_at = now + self._settings.command_latency + period / 2
        controller.approach_time = self.speed_response.approach_time(
            max(acts_at - odometry.stamp, period)
        )
        pose = estimator.predict(odometry, acts_at)
        self.predicted = _abreast_of(segment, pose, progress)
        limit = min(most, self._speed_limit(segment, stop, odometry, acts_at, period))
        before, least = controller.speed, max(self._settings.creep_speed, self.watch.push)
        if self.brakes.testing:
            limit = 0.0
        controller.drive(
            segment,
            self.predicted,
            pose,
            Speeds(limit, min(self.watch.push, most), abs(odometry.speed)),
            period,
        )
        if before and not controller.speed:
            self._steer_while_rolling(odometry, now)
        elif controller.speed > _STEERING_SPEED:
            self._rolls_until = None
        if controller.speed <= before and not self._is_to_speed_up(segment, limit):
            self.brakes.offer_test(abs(odometry.speed) - least, acts_at)

        speed = segment.direction * controller.speed
        if now - odometry.stamp <= self._settings.odometry_timeout:
            self.watch.note(raw, speed, period, not controller.steering_to_set_off)
        estimator.note_command(acts_at, speed, controller.curvature)
        if not speed or controller.steering_to_set_off:
            self.steering_response.interrupt()
        if not speed:
            return Command()
        self._last_moved = acts_at + period
        measured = odometry._replace(pose=odometry.pose._replace(yaw=raw.pose.yaw))
        return Command(speed, speed * self._steering(segment, measured, period))

    def _steering(self, segment: Segment, measured: Odometry, period: float) -> float:
        """The curvature to send, so that the robot drives the controller's."""
        controller, response, vehicle = self.controller, self.steering_response, self._vehicle
        noise = self._estimator.pose_noise / overhang(vehicle)
        response.observe(measured, noise, vehicle.turning_radius)
        plan, speed = controller.plan_for(segment), controller.speed
        place, most = self.predicted + speed * period / 2, controller.handling.max_curvature
        planned = plan.curvature(place)
        lead = plan.curvature(place + speed * response.lag) - planned
        sent = min(max((controller.curvature + lead) / response.gain, -most), most)
        response.note_command(Steered(self.acts_at, sent, planned, speed * plan.slope(place)))
        return sent

    def _is_to_speed_up(self, segment: Segment, limit: float) -> bool:
        """Whether only a short ramp holds it back. A test now would delay all the rest."""
        speed = self.controller.speed
        soon = self.controller.plan_for(segment).speed_limit(self.predicted + speed * _SHORT_RAMP)
        return min(limit, soon) > speed + _STANDING_SPEED

    def _steer_while_rolling(self, odometry: Odometry, now: float) -> None:
        """Weak brakes leave a robot rolling after its commands have run down."""
        acceleration, speed = self.controller.handling.acceleration, abs(odometry.speed)
        if self._rolls_until is None:
            self._rolls_until = now + speed / (UNTESTED_SHARE * acceleration)
        commanded = abs(self._estimator.command_at(odometry.stamp)[0])
        if now < self._rolls_until and speed > commanded + _STANDING_SPEED:
            self.controller.speed = _STEERING_SPEED

    def _unseen(self, odometry: Odometry) -> bool:
        return odometry.stamp < self._last_moved

    def _check_response(self, odometry: Odometry) -> None:
        brakes, estimator, controller = self.brakes, self._estimator, self.controller
        speed, commanded = abs(odometry.speed), abs(estimator.command_at(odometry.stamp)[0])
        brakes.observe(odometry.stamp, speed, commanded, estimator.speed_noise)
        self.watch.note_response(speed, commanded, estimator.speed_noise)
        self.speed_response.observe(odometry.stamp, speed, commanded, brakes.declared)
        controller.speed_lag = self.speed_response.lag
        if brakes.share != controller.braking_share:
            controller.count_on(brakes.share)
        controller.slowing_share = min(1.25 * brakes.share, 1.0) if brakes.is_known else 1.0

    def _speed_limit(
        self, segment: Segment, stop: float, odometry: Odometry, acts_at: float, period: float
    ) -> float:
        controller, measured = self.controller, abs(odometry.speed)
        room = stop - self.predicted - controller.speed * period / 2
        # A robot that lags rolls on after its commands have run down.
        room -= measured * controller.speed_lag * (measured > _STANDING_SPEED)
        least = max(self._settings.creep_speed, self.watch.push)
        # It cannot come up to a stop more slowly than that, so it must brake from there.
        gained = controller.handling.acceleration * (acts_at - odometry.stamp)
        rolling = min(measured + gained * (measured > _STANDING_SPEED), controller.speed, least)
        braking = controller.handling.acceleration * controller.braking_share
        if room <= _STOP_WITHIN + rolling**2 / (2 * braking):
            self._stopping_for = stop
        # The wheels are to have come round by the time that it is due to leave.
        begun = not segment.timetable or acts_at >= segment.timetable.times[0]
        due_by = acts_at + begun * controller.time_to_steer(segment, self.predicted)
        on_timetable = controller.speed_on_timetable(segment, self.predicted, due_by)
        # The timetable's last centimetres are not worth a second start.
        if self.is_stopping_for(stop) or on_timetable < self._settings.creep_speed:
            return 0.0
        # A stalled robot must not be left with a command that it would leap at.
        ahead = 2 * period + controller.speed_lag * (measured > _STANDING_SPEED)
        attainable = measured + _STANDING_SPEED + gained + controller.handling.acceleration * ahead
        if self.watch.slipping:
            attainable = _SLIPPING_SPEED
        return min(controller.speed_to_stop_in(room), attainable, on_timetable)


def _abreast_of(segment: Segment, pose: Pose, guess: float) -> float:
    place, offset = segment.project(pose, guess, math.inf)
    return place + segment.direction * offset.x
