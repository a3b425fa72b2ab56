"""Tells whether a robot moves when it is told to."""

from __future__ import annotations

import math

from ...model import Pose, Vehicle
from ..planar import advance
from ..signals import Odometry

# Seconds over which speeds are averaged.
_SMOOTHING = 0.5
# A robot that makes less than this share of the commanded speed does not count as moving.
_LEAST_SHARE = 0.3
# Seconds of that after which the command is raised, and after which the robot is called stuck.
_PUSH_AFTER, _STUCK_AFTER = 0.6, 3.0
# In m/s, and m/s each second: enough for a motor's deadband, and too little for a leap.
_MOST_PUSH, _PUSH_RISE, _PUSH_FALL = 0.25, 0.15, 0.1
# In m/s: a measured speed that is motion, and what is added to a push that has worked.
_SURELY_MOVING, _SPARE_PUSH = 0.025, 0.02
# Samples in a row that rule noise out, and seconds after which that push is no longer believed.
_SAMPLES_OF_MOTION, _PUSH_HARDER_AFTER = 4, 10.0
# The metres and seconds over which the pose is held against the wheels.
_LAP_LENGTH, _LAP_TIME = 0.3, 0.5
# Seconds that a probe lasts, and from one to the next.
_PROBE_TIME, _PROBE_PERIOD = 0.25, 1.0


class MotionWatch:
    def __init__(self) -> None:
        self.push = 0.0
        """The least speed to command, in case the motor ignores less."""
        self.frozen = False
        """The wheels turn and the pose is the same to the last digit: localisation has hung."""
        self._commanded = self._measured = self._standing_time = 0.0
        self._lap_pose: Pose | None = None
        self._lap_time = 0.0
        self._reckoned = Pose(0.0, 0.0, 0.0)
        self._slipped_laps = 0
        self._last_pose: Pose | None = None
        self._enough = self._set_off_by = _MOST_PUSH
        self._moving_samples, self._first_speed = 0, 0.0
        self._unchanged_for = self._probing_for = 0.0

    @property
    def slipping(self) -> bool:
        # One lap may be spoilt by a jump of the pose.
        return self._slipped_laps >= 2

    @property
    def stuck(self) -> bool:
        return self._standing_time > _STUCK_AFTER or self.slipping

    @property
    def may_be_blind(self) -> bool:
        """With a pose that is the same to the last digit, it may be odometry that has hung."""
        return self.stuck and self._unchanged_for > _STUCK_AFTER / 2

    def probe(self, vehicle: Vehicle, period: float) -> float:
        """The speed of brief nudges to and fro, which get a robot that does move nowhere."""
        self._probing_for += period
        turn = self._probing_for / _PROBE_PERIOD
        if vehicle.forward_only or vehicle.reverse_only:
            # It cannot come back, so the nudges grow ever rarer.
            turn = 4 * math.log1p(turn / 4)
            since = self._probing_for - 4 * _PROBE_PERIOD * math.expm1(int(turn) / 4)
            return _MOST_PUSH * (since < _PROBE_TIME)
        speed = min(_MOST_PUSH, vehicle.max_speed, vehicle.reverse_speed)
        return speed * (-1.0 if int(turn) % 2 else 1.0) * (turn % 1 < _PROBE_TIME / _PROBE_PERIOD)

    def reset(self) -> None:
        self.push = self._standing_time = 0.0
        self._slipped_laps, self._lap_pose, self.frozen = 0, None, False

    def note(self, odometry: Odometry, commanded: float, period: float, in_earnest: bool) -> None:
        """`odometry` is as measured. Creeping while the wheels come round is not `in_earnest`."""
        self._unchanged_for += period
        gain = min(period / _SMOOTHING, 1.0)
        self._commanded += gain * (commanded - self._commanded)
        self._measured += gain * (odometry.speed - self._measured)
        if commanded and self._measured * self._commanded > _LEAST_SHARE * self._commanded**2:
            # If the hardest push did not start it, it was held by something else.
            self.push *= self._standing_time < _PUSH_AFTER + _MOST_PUSH / _PUSH_RISE + _SMOOTHING
            self._standing_time = 0.0
        elif commanded and in_earnest:
            self._standing_time += period
        pushing = self._standing_time > _PUSH_AFTER and abs(odometry.speed) < self.push / 2 + 0.03
        change = _PUSH_RISE if pushing else -_PUSH_FALL
        self.push = min(max(self.push + change * period, 0.0), self._enough)
        self._compare_pose(odometry, commanded, period)

    def note_response(self, measured: float, commanded: float, noise: float) -> None:
        """A command that once set the robot off will again, so a stall needs no harder push."""
        moving = commanded > 0 and measured > max(_SURELY_MOVING, 3 * noise)
        self._moving_samples = (self._moving_samples + 1) * moving
        if self._moving_samples == 1:
            self._first_speed = measured
        elif self._moving_samples == 2:
            # By now the command that did it is surely in force.
            self._set_off_by = commanded
        # A robot that loses speed is only rolling on from before.
        elif (
            self._moving_samples == _SAMPLES_OF_MOTION and measured > self._first_speed + 2 * noise
        ):
            self._enough = min(self._enough, self._set_off_by + _SPARE_PUSH)
        if self._standing_time > _PUSH_HARDER_AFTER:
            self._enough = _MOST_PUSH

    def note_pose(self, pose: Pose) -> None:
        if pose != self._last_pose:
            if self.frozen or self.may_be_blind:
                self.reset()
            self._last_pose, self._unchanged_for, self._probing_for = pose, 0.0, 0.0

    def _compare_pose(self, odometry: Odometry, commanded: float, period: float) -> None:
        speed = min(odometry.speed, commanded, key=abs)
        if self._lap_pose is None:
            self._lap_pose, self._lap_time = odometry.pose, 0.0
            self._reckoned = Pose(0.0, 0.0, 0.0)
        if not speed:
            return
        curvature = odometry.yaw_rate / odometry.speed
        self._reckoned = advance(self._reckoned, speed * period, curvature)
        self._lap_time += period
        reckoned = math.hypot(*self._reckoned[:2])
        moved = math.dist(odometry.pose[:2], self._lap_pose[:2])
        if moved > _LAP_LENGTH / 2:
            self._slipped_laps, self._lap_pose = 0, None
        elif reckoned > _LAP_LENGTH and self._lap_time > _LAP_TIME:
            self._slipped_laps += 1
            self.frozen = self.slipping and odometry.pose == self._lap_pose
            self._lap_pose, self._lap_time = odometry.pose, 0.0
            self._reckoned = Pose(0.0, 0.0, 0.0)
