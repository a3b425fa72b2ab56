"""The batteries of simulated robots."""

from __future__ import annotations

import numpy as np

from ..model import FloatArray, Scenario
from ..model.scenario import as_station

# Metres from a charger within which a robot charges, if it is slower than this many m/s.
_REACH, _AT_REST = 0.3, 0.02


class Batteries:
    """A battery starts full. It drains steadily, whether the robot drives or not, except while the
    robot stands at a charger. A robot with an empty battery does not move.
    """

    def __init__(self, scenario: Scenario) -> None:
        robots = scenario.robots
        self._indices = {r.name: n for n, r in enumerate(robots) if r.vehicle.battery_time}
        lasts = np.array([r.vehicle.battery_time or np.inf for r in robots], float)
        self._drain = 1 / lasts
        stated = np.array([r.vehicle.charge_time for r in robots], float)
        self._gain = 1 / np.where(stated > 0, stated, lasts / 10)
        self._charges = np.ones(len(robots))
        self.are_empty = np.zeros(len(robots), bool)
        self.least = 1.0
        """The lowest charge that any battery has had."""
        stations = [each for each in map(as_station, scenario.stations.values()) if each.charger]
        self._chargers = np.array([complex(*each.pose[:2]) for each in stations])
        tolerances = np.array([each.goal_tolerance for each in stations])
        self._reach = np.array([_REACH + r.vehicle.margin for r in robots])[:, None] + tolerances

    @property
    def charges(self) -> dict[str, float]:
        """From 0 to 1, for each robot whose vehicle has a `battery_time`."""
        return {name: self._charges.item(index) for name, index in self._indices.items()}

    def set_charge(self, name: str, fraction: float) -> None:
        self._charges[self._indices[name]] = fraction

    def step(self, poses: FloatArray, speeds: FloatArray, seconds: float) -> None:
        if not self._indices:
            return
        away = abs((poses[:, 0] + 1j * poses[:, 1])[:, None] - self._chargers)
        is_charging = (away < self._reach).any(axis=1) & (abs(speeds) < _AT_REST)
        change = np.where(is_charging, self._gain, -self._drain) * seconds
        self._charges = (self._charges + change).clip(0, 1)
        self.are_empty = self._charges == 0
        self.least = min(self.least, float(self._charges.min()))
