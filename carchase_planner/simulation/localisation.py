"""Localisation errors other than white noise: drift, jumps and skewed clocks."""

from __future__ import annotations

import numpy as np

from ..model import FloatArray
from .settings import SimulatorSettings

# Seconds in which a drifting pose crosses its whole range.
_DRIFT_TIME = 10.0


def _rotated(lengths: FloatArray, angles: FloatArray) -> FloatArray:
    return np.column_stack([lengths * np.cos(angles), lengths * np.sin(angles)])


class Localisation:
    """Arrays have one row per robot. `position_drift` and `position_jump` bound the two errors."""

    def __init__(
        self, count: int, settings: SimulatorSettings, random: np.random.Generator
    ) -> None:
        self.clock_skew = np.full(count, settings.clock_skew)
        self.shift = np.zeros((count, 3))
        """Errors in x, y and yaw that `FleetSimulator.shift_odometry` has added."""
        self._settings, self._random = settings, random
        self._drift, self._drift_target, self._jumped = np.zeros((3, count, 2))

    def step(self, duration: float) -> FloatArray:
        """Advance by `duration` seconds. Returns each robot's error in x, y and yaw."""
        if self._settings.position_drift:
            self._drift_on(duration)
        if self._settings.position_jump:
            self._jump(duration)
        error = self.shift.copy()
        error[:, :2] += self._drift + self._jumped
        return error

    def _drift_on(self, duration: float) -> None:
        radius = self._settings.position_drift
        step = 2 * radius * duration / _DRIFT_TIME
        to_target = self._drift_target - self._drift
        distance = np.hypot(*to_target.T)
        self._drift += to_target * (step / np.maximum(distance, step))[:, None]
        there = distance <= step
        angles = self._random.uniform(0, 2 * np.pi, int(there.sum()))
        self._drift_target[there] = _rotated(np.full(len(angles), radius), angles)

    def _jump(self, duration: float) -> None:
        size = self._settings.position_jump
        due = self._random.random(len(self._jumped)) < duration / self._settings.jump_interval
        x, y = self._jumped[due].T
        # Any jump within this angle of the direction to the true pose ends within `size` of it.
        spread = np.where(np.hypot(x, y) > 0, np.arccos(np.hypot(x, y) / (2 * size)), np.pi)
        angles = np.arctan2(-y, -x) + spread * self._random.uniform(-1, 1, len(x))
        self._jumped[due] += _rotated(np.full(len(x), size), angles)
