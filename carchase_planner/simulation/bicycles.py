"""The kinematic bicycle model, for a whole fleet at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..model import FloatArray, Robot, Vehicle
from .chassis import steering_rate, wheelbase
from .settings import SimulatorSettings


class Bicycles:
    """One array entry per robot. `poses` holds rows of x, y and yaw."""

    def __init__(
        self, robots: Sequence[Robot], settings: SimulatorSettings, random: np.random.Generator
    ) -> None:
        vehicles, count = [robot.vehicle for robot in robots], len(robots)
        self.poses = np.array([robot.start for robot in robots], float)
        self.speed = np.zeros(count)
        self.steering = np.zeros(count)
        self._settings = settings
        self.set_vehicles(vehicles)
        self.brake_strength = np.full(count, settings.brake_strength)
        self._deadband = settings.motor_deadband
        self._speed_gain = 1 + settings.speed_error * random.uniform(-1, 1, count)
        self._steering_bias = settings.steering_error * random.uniform(-1, 1, count)
        self._wanted_speed, self._wanted_steering = np.zeros(count), np.zeros(count)

    def set_vehicles(self, vehicles: Sequence[Vehicle]) -> None:
        settings = self._settings
        rates = (steering_rate(each, settings.steering_time_factor) for each in vehicles)
        self._steering_rate = np.array([rate or settings.steering_rate for rate in rates])
        self._wheelbase = np.array([wheelbase(each) for each in vehicles])
        radii = np.array([each.turning_radius for each in vehicles])
        self._lock = np.arctan(self._wheelbase / radii * (1 + settings.steering_reserve))
        self._top_speed = np.array([each.speed(1) for each in vehicles])
        self._least_speed = np.array([-each.speed(-1) for each in vehicles])
        self._acceleration = np.array([settings.acceleration_of(each) for each in vehicles])

    @property
    def curvature(self) -> FloatArray:
        return np.asarray(np.tan(self.steering) / self._wheelbase)

    def command(self, speed: FloatArray, curvature: FloatArray, stalled: NDArray[np.bool_]) -> None:
        """Set the target speeds and curvatures. A stalled robot brakes, but still steers."""
        angle = np.arctan(self._wheelbase * curvature)
        self._wanted_steering = np.clip(angle + self._steering_bias, -self._lock, self._lock)
        ignored = stalled | (abs(speed) < self._deadband)
        speed = np.clip(speed * self._speed_gain, self._least_speed, self._top_speed)
        self._wanted_speed = np.where(ignored, 0.0, speed)

    def step(self, duration: float) -> None:
        turn, push = self._steering_rate * duration, self._acceleration * duration
        steering = np.minimum(np.maximum(self._wanted_steering - self.steering, -turn), turn)
        speed = self._wanted_speed - self.speed
        push = np.where(speed * self.speed < 0, push * self.brake_strength, push)
        speed = np.minimum(np.maximum(speed, -push), push)
        length = (self.speed + speed / 2) * duration
        yaw = length * np.tan(self.steering + steering / 2) / self._wheelbase
        heading = self.poses[:, 2] + yaw / 2
        moved = np.array([length * np.cos(heading), length * np.sin(heading), yaw])
        self.poses = self.poses + moved.T
        self.speed, self.steering = self.speed + speed, self.steering + steering
