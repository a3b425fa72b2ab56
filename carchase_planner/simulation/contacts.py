"""Watches the true footprints of simulated robots for contact."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model import FloatArray, Options, Scenario, Vehicle
from ..robots.boxes import BoxSet, footprints, gaps
from ..robots.load_areas import with_cleared_load_areas
from .walls import obstacles_of

GAP_RANGE = 0.5
"""The widest gap that is measured, in metres. A wider gap is reported as this value."""


class Contact(NamedTuple):
    """The first touch between two robots, or between a robot and the map if `other` is None."""

    time: float
    robot: str
    other: str | None

    def __str__(self) -> str:
        return f"{self.robot} touched {self.other or 'an obstacle'} at {self.time:.2f} s"


class ContactMonitor:
    def __init__(self, scenario: Scenario, options: Options) -> None:
        self.least_robot_gap = GAP_RANGE
        self.least_obstacle_gap = GAP_RANGE
        self._robots = scenario.robots
        self.set_vehicles([robot.vehicle for robot in scenario.robots])
        self._obstacles = obstacles_of(with_cleared_load_areas(scenario).map, options)
        self._contacts: dict[tuple[str, str | None], Contact] = {}

    def set_vehicles(self, vehicles: Sequence[Vehicle]) -> None:
        self._kinds: dict[Vehicle, list[int]] = {}
        for index, vehicle in enumerate(vehicles):
            self._kinds.setdefault(vehicle, []).append(index)

    @property
    def contacts(self) -> list[Contact]:
        return sorted(self._contacts.values(), key=lambda contact: contact.time)

    def check(self, times: Sequence[float], poses: FloatArray) -> None:
        """Check `poses[moment, robot]`. Contact between two moments is not detected."""
        boxes = np.empty((len(self._robots), len(times), 6))
        for vehicle, own in self._kinds.items():
            boxes[own] = footprints(vehicle, poses[:, own].swapaxes(0, 1)).reshape(len(own), -1, 6)

        rows, _, gap = self._obstacles.near(boxes.reshape(-1, 6), max(self.least_obstacle_gap, 0))
        self.least_obstacle_gap = float(gap.min(initial=self.least_obstacle_gap))
        for row in np.unique(rows[gap < 0]).tolist():
            self._note(times[row % len(times)], row // len(times), None)

        # Only robots whose swept areas are near each other can touch. To contain that area, the
        # first footprint is grown by the travel of its centre and by half its diagonal.
        swept = boxes[:, 0].copy()
        swept[:, 5] = np.hypot(*np.ptp(boxes[..., :2], axis=1).T) + np.hypot(*swept[:, 3:5].T)
        first, second, _ = BoxSet(swept).near(swept, max(self.least_robot_gap, 0))
        first, second = first[first < second], second[first < second]
        gap = gaps(boxes[first].reshape(-1, 6), boxes[second].reshape(-1, 6))
        self.least_robot_gap = float(gap.min(initial=self.least_robot_gap))
        for pair, moment in zip(*np.nonzero(gap.reshape(-1, len(times)) < 0), strict=True):
            self._note(times[moment], first[pair], self._robots[second[pair]].name)

    def _note(self, time: float, index: int, other: str | None) -> None:
        name = self._robots[index].name
        self._contacts.setdefault((name, other), Contact(time, name, other))
