"""The control law that drives one robot along one segment."""

from __future__ import annotations

import math
import weakref
from collections.abc import Iterator
from typing import NamedTuple

from ...model import Pose, Vehicle
from ..planar import overhang
from ..settings import ExecutorSettings
from .brakes import APPROACH_TIME, braking_room
from .segment import Segment
from .steering import Handling, SteeringPlan, allowed_sway

# An error dies away over this many turning radii, or seconds of driving if that is further.
_SETTLING_RADII = 0.4
_SETTLING_TIME = 0.6
_CATCH_UP_TIME = 1.0
# Wheels that have fallen this share of full lock behind a ramp would need all their rate for that.
_FAR_BEHIND = 0.6
# Metres behind the timetable that may be only noise.
_ON_TIME = 0.03
# In m/s: a creep_speed up to this is slow enough for any steering.
_SLOW_CREEP = 0.05
# The share of the allowed sway that setting off may take.
_SWAY_AT_START = 0.1
# In radians.
_GENTLE_RETURN, _STEEPEST_RETURN = 0.03, 0.2


class Speeds(NamedTuple):
    limit: float
    """The command is no faster than this, if the brakes allow."""
    push: float
    """It is at least this, unless the limit is 0."""
    measured: float


def _clamp(value: float, limit: float) -> float:
    return max(-limit, min(value, limit))


class Controller:
    """`speed`, which is never negative, and `curvature` are those of the last command."""

    def __init__(self, vehicle: Vehicle, settings: ExecutorSettings) -> None:
        self.speed = 0.0
        self.curvature = 0.0
        self.braking_share = 1.0
        """Of the declared braking: what stops are planned with."""
        self.slowing_share = 1.0
        """Of the declared braking: how fast the commands may fall."""
        self.approach_time, self.speed_lag = APPROACH_TIME, 0.0
        self._settings = settings
        self._creep_time = 0.0
        self.set_vehicle(vehicle)

    @property
    def steering_to_set_off(self) -> bool:
        return self._creep_time > 0

    def set_vehicle(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self.count_on(self.braking_share)

    def count_on(self, braking_share: float) -> None:
        self.braking_share = braking_share
        self.handling = Handling(self._vehicle, self._settings, braking_share)
        self._plans: weakref.WeakKeyDictionary[Segment, SteeringPlan] = weakref.WeakKeyDictionary()

    def plan_for(self, segment: Segment) -> SteeringPlan:
        if (plan := self._plans.get(segment)) is None:
            plan = SteeringPlan(segment, self._vehicle, self.handling, self._settings.max_sway)
            self._plans[segment] = plan
        return plan

    def speed_to_stop_in(self, room: float) -> float:
        braking = self.handling.braking
        lag = braking * self.approach_time
        return max(math.sqrt(lag**2 + 2 * braking * max(room, 0)) - lag, self._settings.creep_speed)

    def braking_room(self, speed: float) -> float:
        slower = max(self.approach_time + self.speed_lag - APPROACH_TIME, 0.0)
        return braking_room(speed, self.handling.braking) + speed * slower

    def speed_on_timetable(self, segment: Segment, distance: float, time: float) -> float:
        """The speed that keeps a robot from running ahead of its plan."""
        if segment.timetable is None or time >= segment.timetable.times[-1]:
            return math.inf
        due, soon = segment.timetable.distance_at(time), segment.timetable.distance_at(time + 0.1)
        speed, behind = (soon - due) / 0.1, due - distance
        if behind > _ON_TIME:
            # As fast as lets it brake in time, should the timetable stop.
            return max(
                math.sqrt(speed**2 + 2 * self.handling.braking * (behind - _ON_TIME)),
                speed + behind / _CATCH_UP_TIME,
            )
        return max(speed + behind / _CATCH_UP_TIME, 0)

    def time_to_steer(self, segment: Segment, distance: float) -> float:
        """Seconds for which the robot has yet to creep if it is to set off from there."""
        if self.speed:
            return max(self._creep_time, 0.0)
        return abs(self.plan_for(segment).curvature(distance)) / self.handling.curvature_rate

    def drive(
        self, segment: Segment, distance: float, pose: Pose, speeds: Speeds, period: float
    ) -> None:
        """Choose the next command. The robot will then be at `pose`, abreast of `distance`."""
        limit, push, measured = speeds
        plan, handling = self.plan_for(segment), self.handling
        across, turn = _errors(segment, plan, distance, pose)
        ahead = plan.curvature(distance + self.speed * period / 2)
        wanted = self._wanted_curvature(segment, distance, ahead, across, turn, self.speed)
        if not self.speed:
            if not limit:
                return
            # A Twist cannot steer at rest, where some robots centre their wheels and others
            # leave them. So creep until the wheels have come round from either.
            swing = max(abs(wanted), abs(wanted - self.curvature))
            self._creep_time, self.curvature = swing / handling.curvature_rate, wanted
        self.curvature += _clamp(wanted - self.curvature, handling.curvature_rate * period)

        if limit:
            reach = distance + self.braking_room(self.speed)
            sway = allowed_sway(segment, distance, reach, self._settings.max_sway)
            limit = min(limit, self._steerable_speed(plan, distance, wanted, sway, period))
            limit = min(limit, self._cautious_speed(across, turn, sway))
            top_speed = self._vehicle.speed(segment.direction)
            if segment.limits:
                top_speed = min(top_speed, self._speed_for_limits(segment, distance, period))
            self._creep_time -= period
            creep = self._settings.creep_speed
            if self._creep_time > max(period, self._rolling_start(sway)):
                limit = push = 0.0
            # A robot that cannot go as slowly as its steering needs gets there in fits and starts.
            slow_enough = measured <= max(limit, _SLOW_CREEP)
            limit = min(
                max(limit, push, creep if slow_enough else min(creep, _SLOW_CREEP)), top_speed
            )
        step = handling.acceleration * period
        self.speed = min(max(limit, self.speed - self.slowing_share * step), self.speed + step)

    def _speed_for_limits(self, segment: Segment, distance: float, period: float) -> float:
        """Within the site's limit here, and slow enough to brake for those ahead."""
        speed, braking = math.inf, self.handling.braking
        for start, end, limit in segment.limits:
            if end < distance - limit * period:
                continue
            room = start - distance - self.speed * (period + self.speed_lag)
            if room > self.braking_room(self._vehicle.top_speed):
                break
            # It cannot go more slowly than it creeps.
            limit = max(limit, self._settings.creep_speed)
            speed = min(speed, math.sqrt(limit**2 + 2 * braking * max(room, 0)))
        return speed

    def _rolling_start(self, sway: float) -> float:
        """Seconds of steering that may be left when the robot sets off: it hardly moves in them."""
        handling = self.handling
        growth = handling.curvature_rate * handling.acceleration * overhang(self._vehicle) / 6
        return float((_SWAY_AT_START * sway / growth) ** (1 / 3))

    def forecast(
        self, segment: Segment, start: float, pose: Pose, end: float, step: float
    ) -> Iterator[tuple[float, ...]]:
        """Places up to `end`: how far left of each the robot will be and turned, and its pose."""
        plan, handling, direction = self.plan_for(segment), self.handling, segment.direction
        across, turn = _errors(segment, plan, start, pose)
        place, speed = start, self.speed
        excess = self.curvature - plan.curvature(start) if speed else math.nan
        while True:
            on_path = segment.pose_at(place)
            sway = math.remainder(plan.yaw(place) - on_path.yaw, math.tau)
            yield place, across, turn + sway, *on_path
            if place >= end:
                return
            length = min(step, end - place)
            planned = plan.curvature(place + length / 2)
            wanted = self._wanted_curvature(segment, place, planned, across, turn, speed) - planned
            if speed:
                excess += _clamp(wanted - excess, handling.curvature_rate * length / speed)
            else:
                excess = wanted
            # Inside a bend the path is shorter, so the same steering turns the robot less.
            change = direction * length * (excess - planned**2 * across)
            across += direction * length * (turn + change / 2)
            turn, place = turn + change, place + length
            cautious = self._cautious_speed(across, turn, self._settings.max_sway)
            if speed > cautious:
                speed = math.sqrt(max(speed**2 - 2 * handling.braking * length, cautious**2))

    def _wanted_curvature(
        self,
        segment: Segment,
        place: float,
        planned: float,
        across: float,
        turn: float,
        speed: float,
    ) -> float:
        """Critically damped, and returning to the path at an angle that can be steered out of."""
        vehicle, most = self._vehicle, self.handling.max_curvature
        settling = max(_SETTLING_RADII * vehicle.turning_radius, _SETTLING_TIME * speed)
        angle = abs(across) / (2 * settling)
        if angle > _GENTLE_RETURN:
            # The trailing end swings the other way, further from the path than it was.
            trailing = vehicle.back if segment.direction > 0 else vehicle.front
            swinging = 2 * self._settings.max_sway / max(trailing, 1e-3)
            # In a bend, little steering is left for straightening out.
            bend = segment.arc_at(place + settling).curvature
            side = math.copysign(1, across)
            spare = max(most - max(side * planned, side * bend), 0.0)
            # At the segment's end, heading the right way counts for more than the last centimetres.
            ending = _STEEPEST_RETURN * (segment.end - place) / (3 * settling)
            steepest = min(_STEEPEST_RETURN, swinging, math.sqrt(spare * abs(across) / 2), ending)
            angle = min(angle, max(steepest, _GENTLE_RETURN))
        error = math.copysign(angle, across) + segment.direction * turn
        return _clamp(planned - 2 * error / settling, most)

    def _cautious_speed(self, across: float, turn: float, sway: float) -> float:
        """Off the path, slow down until steering that is slower or later than declared copes."""
        error = abs(across) + abs(turn) * overhang(self._vehicle)
        alarm = min((error / sway) ** 2, 9)
        return self._vehicle.turning_radius**2 * self.handling.curvature_rate / (alarm + 1e-9)

    def _steerable_speed(
        self, plan: SteeringPlan, distance: float, wanted: float, sway: float, period: float
    ) -> float:
        limit = min(plan.speed_limit(distance), plan.speed_limit(distance + self.speed * period))
        if lag := wanted - self.curvature:
            swing = lag**2 * overhang(self._vehicle) / (2 * self.handling.curvature_rate)
            limit = min(limit, sway / swing)
        if lag * (slope := plan.slope(distance)) > 0:
            # The wheels are behind on a ramp. Leave them some of their rate to make that up.
            share = max(1 - abs(lag) * self._vehicle.turning_radius / _FAR_BEHIND, 0.5)
            limit = min(limit, share * self.handling.curvature_rate / abs(slope))
        return limit


def _errors(
    segment: Segment, plan: SteeringPlan, distance: float, pose: Pose
) -> tuple[float, float]:
    """How far the pose is left of the path, and turned from where the steering plan heads."""
    x, y, yaw = segment.pose_at(distance)
    across = math.cos(yaw) * (pose.y - y) - math.sin(yaw) * (pose.x - x)
    return across, math.remainder(pose.yaw - plan.yaw(distance), math.tau)
