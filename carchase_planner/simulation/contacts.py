"""Watches the true footprints of simulated robots for contact."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model import FloatArray, Options, Scenario, Vehicle
from ..robots.boxes import bounds, footprints, gaps
from .walls import obstacles_of

GAP_RANGE = 0.5
"""Gaps wider than this many metres are reported as this."""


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
        self._kinds: dict[Vehicle, list[int]] = {}
        for index, robot in enumerate(scenario.robots):
            self._kinds.setdefault(robot.vehicle, []).append(index)
        self._obstacles = obstacles_of(scenario.map, options)
        self._contacts: dict[tuple[str, str | None], Contact] = {}
        self._checked_still = np.zeros(len(scenario.robots), bool)

    @property
    def contacts(self) -> list[Contact]:
        return sorted(self._contacts.values(), key=lambda contact: contact.time)

    def check(self, times: Sequence[float], poses: FloatArray) -> None:
        """Take in `poses[moment, robot]`, which are so close in time as to miss nothing."""
        boxes = np.empty((len(self._robots), len(times), 6))
        for vehicle, own in self._kinds.items():
            boxes[own] = footprints(vehicle, poses[:, own].swapaxes(0, 1)).reshape(len(own), -1, 6)
        low, high = bounds(boxes)
        low, high = low.min(axis=1), high.max(axis=1)

        still = (poses == poses[0]).all(axis=(0, 2))
        due, self._checked_still = np.flatnonzero(~(still & self._checked_still)), still
        swept = np.zeros((len(due), 6))
        swept[:, :2], swept[:, 3:5] = (high + low)[due] / 2, (high - low)[due] / 2
        rows, walls, _ = self._obstacles.near(swept, max(self.least_obstacle_gap, 0))
        near = due[rows]
        gap = gaps(boxes[near].reshape(-1, 6), self._obstacles.boxes[walls.repeat(len(times))])
        self.least_obstacle_gap = float(gap.min(initial=self.least_obstacle_gap))
        for moment, pair in zip(*np.nonzero(gap.reshape(-1, len(times)).T < 0), strict=True):
            self._note(times[moment], near[pair], None)

        low = low - max(self.least_robot_gap, 0)
        reaches = (low[:, 0, None] <= high[:, 0]) & (low[:, 1, None] <= high[:, 1])
        first, second = np.nonzero(np.triu(reaches & reaches.T, 1))
        gap = gaps(boxes[first].reshape(-1, 6), boxes[second].reshape(-1, 6))
        self.least_robot_gap = float(gap.min(initial=self.least_robot_gap))
        for pair, moment in zip(*np.nonzero(gap.reshape(-1, len(times)) < 0), strict=True):
            self._note(times[moment], first[pair], self._robots[second[pair]].name)

    def _note(self, time: float, index: int, other: str | None) -> None:
        name = self._robots[index].name
        self._contacts.setdefault((name, other), Contact(time, name, other))
