"""The control law that drives one robot along one leg."""

from __future__ import annotations

import math

from ..model import Pose, Vehicle
from .leg import Leg
from .planar import overhang
from .settings import ExecutorSettings
from .steering import Handling, SteeringPlan

# An error dies away over this many turning radii, or seconds of driving if that is further.
_SETTLING_RADII = 0.4
_SETTLING_TIME = 0.6
# The last centimetres before a stop are closed with this time constant.
_APPROACH_TIME = 0.2
_CATCH_UP_TIME = 1.0


def _clamp(value: float, limit: float) -> float:
    return max(-limit, min(value, limit))


class Pilot:
    """`speed`, which is never negative, and `curvature` are those of the last command."""

    def __init__(self, vehicle: Vehicle, settings: ExecutorSettings) -> None:
        self.speed = 0.0
        self.curvature = 0.0
        self._settings = settings
        self._creep_time = 0.0
        self._leg: Leg | None = None
        self.set_vehicle(vehicle)

    def set_vehicle(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self.handling = Handling(vehicle, self._settings)

    def _plan_for(self, leg: Leg) -> SteeringPlan:
        if leg is not self._leg:
            self._leg, self._plan = leg, SteeringPlan(leg, self._vehicle, self._settings)
        return self._plan

    def speed_to_stop_in(self, room: float) -> float:
        braking = self.handling.braking
        lag = braking * _APPROACH_TIME
        return max(math.sqrt(lag**2 + 2 * braking * room) - lag, self._settings.creep_speed)

    def braking_room(self, speed: float) -> float:
        return speed * (speed / (2 * self.handling.braking) + _APPROACH_TIME)

    @staticmethod
    def speed_on_schedule(leg: Leg, distance: float, time: float) -> float:
        """The speed that keeps a robot from running ahead of its plan."""
        if leg.schedule is None or time >= leg.schedule.times[-1]:
            return math.inf
        due, soon = leg.schedule.distance_at(time), leg.schedule.distance_at(time + 0.1)
        return max((soon - due) / 0.1 + (due - distance) / _CATCH_UP_TIME, 0)

    def drive(self, leg: Leg, distance: float, pose: Pose, limit: float, period: float) -> None:
        """Choose the next command, no faster than `limit` if the brakes allow.

        `pose` is where the robot will be when the command acts, abreast of `distance`.
        """
        plan, handling, settings = self._plan_for(leg), self.handling, self._settings
        x, y, yaw = leg.pose_at(distance)
        across = math.cos(yaw) * (pose.y - y) - math.sin(yaw) * (pose.x - x)
        turn = math.remainder(pose.yaw - plan.yaw(distance), math.tau)
        ahead = plan.curvature(distance + self.speed * period / 2)
        wanted = ahead - self._correction(across, leg.direction * turn)
        wanted = _clamp(wanted, handling.max_curvature)
        if not self.speed:
            if not limit:
                return
            # A Twist cannot steer at rest, where some robots centre their wheels and others
            # leave them. So creep until the wheels have come round from either.
            turn = max(abs(wanted), abs(wanted - self.curvature))
            self._creep_time, self.curvature = turn / handling.curvature_rate, wanted
        self.curvature += _clamp(wanted - self.curvature, handling.curvature_rate * period)

        limit = min(limit, self._steerable_speed(plan, distance, wanted, period))
        limit = min(limit, self._cautious_speed(across, turn))
        self._creep_time -= period
        if self._creep_time > period:
            limit = min(limit, settings.creep_speed)
        limit = max(limit, settings.creep_speed) if limit else 0.0
        self.speed += _clamp(limit - self.speed, handling.acceleration * period)

    def _correction(self, across: float, drift: float) -> float:
        """Critically damped, and returning to the path at an angle that can be steered out of."""
        settling = max(_SETTLING_RADII * self._vehicle.turning_radius, _SETTLING_TIME * self.speed)
        return 2 * (_clamp(across / (2 * settling), 0.2) + drift) / settling

    def _cautious_speed(self, across: float, turn: float) -> float:
        """Off the path, slow down until steering that is slower or later than declared copes."""
        error = abs(across) + abs(turn) * overhang(self._vehicle)
        alarm = min((error / self._settings.max_sway) ** 2, 9)
        return self._vehicle.turning_radius / self._settings.steering_time / (alarm + 1e-9)

    def _steerable_speed(
        self, plan: SteeringPlan, distance: float, wanted: float, period: float
    ) -> float:
        limit = min(plan.speed_limit(distance), plan.speed_limit(distance + self.speed * period))
        if lag := wanted - self.curvature:
            swing = lag**2 * overhang(self._vehicle) / (2 * self.handling.curvature_rate)
            limit = min(limit, self._settings.max_sway / swing)
        return limit
