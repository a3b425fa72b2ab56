"""Every robot that the executor knows of: those that it drives, and uncontrolled ones."""

from __future__ import annotations

import copy

from ..robots.control.controlled_robots import ControlledRobots
from ..robots.control.tracker import Tracker
from ..robots.settings import ExecutorSettings
from .uncontrolled import UncontrolledRobot


class Roster(ControlledRobots):
    def __init__(self, settings: ExecutorSettings) -> None:
        super().__init__(settings)
        self.uncontrolled: dict[str, UncontrolledRobot] = {}

    def __getitem__(self, name: str) -> Tracker | UncontrolledRobot:
        return self.trackers.get(name) or self.uncontrolled[name]

    def __contains__(self, name: str) -> bool:
        return name in self.trackers or name in self.uncontrolled

    def remove(self, name: str) -> None:
        super().remove(name)
        self.uncontrolled.pop(name, None)

    def snapshot(self) -> Roster:
        """Returns a copy of the robots as they are now, for another thread to read."""
        frozen = copy.copy(self)
        frozen.trackers = {name: each.snapshot() for name, each in self.trackers.items()}
        frozen.uncontrolled = {name: copy.copy(each) for name, each in self.uncontrolled.items()}
        return frozen

    def close_to(self, name: str) -> list[str]:
        """Returns the robots from which this robot's plan may keep less than the clearance."""
        return [other for _, close in self.core.sources_of(name) for other in sorted(close)]

    def has_order(self, name: str) -> bool:
        """True if all that the robot has yet to drive came with a passing order."""
        return all(ordered for ordered, _ in self.core.sources_of(name))
