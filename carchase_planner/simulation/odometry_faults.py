"""The ways in which a simulated robot's odometry goes wrong while its stamps stay fresh."""

from __future__ import annotations

from typing import Literal, NamedTuple, get_args

import numpy as np

from ..model import FloatArray, InputError
from .settings import SimulatorSettings

HungPart = Literal["all", "pose", "twist"]
# The columns of each part in a measurement, which is a row of x, y, yaw, speed and yaw rate.
_COLUMNS = {"all": slice(0, 5), "pose": slice(0, 3), "twist": slice(3, 5)}
# The range of a spike's size, in m/s or rad/s. The smallest spikes are plausible speeds.
_LEAST_SPIKE, _MOST_SPIKE = 0.3, 1000.0


class _Hang(NamedTuple):
    columns: slice
    values: FloatArray
    until: float


class OdometryFaults:
    """A robot is identified by its row in the array of measurements."""

    def __init__(self, settings: SimulatorSettings, random: np.random.Generator) -> None:
        self._settings, self._random = settings, random
        self._hangs: dict[int, _Hang] = {}
        self._spikes: dict[int, tuple[float, float]] = {}
        self._latest: FloatArray | None = None

    def is_hung(self, robot: int) -> bool:
        return robot in self._hangs

    def hang(self, robot: int, part: HungPart, until: float, true_now: FloatArray) -> None:
        if part not in _COLUMNS:
            raise InputError(f"part must be all, pose or twist, not {part!r:.60}")
        latest = true_now if self._latest is None else self._latest[robot]
        self._hangs[robot] = _Hang(_COLUMNS[part], latest[_COLUMNS[part]].copy(), until)

    def spike(self, robot: int, speed: float, yaw_rate: float) -> None:
        self._spikes[robot] = speed, yaw_rate

    def spoil(self, measured: FloatArray, now: float, duration: float) -> None:
        """Changes the measurements of one tick in place."""
        settings, random = self._settings, self._random
        if self._latest is None and settings.first_speed:
            measured[:, 3] = settings.first_speed
        for robot in self._struck(settings.spike_interval, len(measured), duration):
            sizes = _LEAST_SPIKE * (_MOST_SPIKE / _LEAST_SPIKE) ** random.random(2)
            self.spike(robot, *(sizes * random.choice([-1, 1], 2)))
        for robot in self._struck(settings.hang_interval, len(measured), duration):
            if not self.is_hung(robot):
                until = now + random.random() * settings.max_stall
                self.hang(robot, random.choice(get_args(HungPart)), until, measured[robot])

        for robot, twist in self._spikes.items():
            measured[robot, 3:] = twist
        self._spikes = {}
        self._hangs = {robot: hang for robot, hang in self._hangs.items() if now <= hang.until}
        for robot, hang in self._hangs.items():
            measured[robot, hang.columns] = hang.values
        self._latest = measured

    def _struck(self, interval: float, count: int, duration: float) -> list[int]:
        """Returns the robots that get a fault in this tick, at one per `interval` seconds each."""
        if not interval:
            return []
        return list(map(int, np.flatnonzero(self._random.random(count) < duration / interval)))
