"""Counts the commands that a vehicle could not obey.

A simulated robot clips such a command. A real robot might tip over, so any such command fails
the run.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..model import Robot
from ..robots.signals import AnyCommand, SteeringCommand
from .settings import SimulatorSettings

# The fraction by which a limit may be exceeded, since some messages hold single-precision numbers.
_ROUNDING = 1e-3
# Seconds of acceleration that a command may run ahead by, since commands do not arrive evenly.
_JITTER = 0.25
# A gap between commands counts as this many seconds at most, so that it does not excuse any speed.
_LONGEST_GAP = 1.0


class ImpossibleCommands(NamedTuple):
    """The impossible commands that one robot got."""

    robot: str
    number: int
    time: float
    """When the first of them came."""
    cause: str
    """What was wrong with the first."""

    def __str__(self) -> str:
        count = f"{self.number} impossible command{'s' * (self.number != 1)}"
        return f"{self.robot} got {count}, first at {self.time:.2f} s: {self.cause}"


class CommandJudge:
    """Braking is never impossible: a robot that is told to stop at once brakes as it can."""

    def __init__(self, robots: Sequence[Robot], settings: SimulatorSettings) -> None:
        self.found: dict[str, ImpossibleCommands] = {}
        self.vehicles = [robot.vehicle for robot in robots]
        self._robots, self._settings = robots, settings
        self._last = [(0.0, 0.0)] * len(robots)
        """When each robot's last command came, and the speed that it could have reached by then."""

    def judge(self, index: int, command: AnyCommand, true_speed: float, now: float) -> None:
        if cause := self._fault(index, command, true_speed, now):
            name = self._robots[index].name
            before = self.found.get(name, ImpossibleCommands(name, 0, now, cause))
            self.found[name] = before._replace(number=before.number + 1)

    def _fault(self, index: int, command: AnyCommand, true_speed: float, now: float) -> str:
        vehicle, (speed, turning) = self.vehicles[index], command
        if not math.isfinite(speed + turning):
            return "it is not finite"

        gear, acceleration = 1 if speed >= 0 else -1, self._settings.acceleration_of(vehicle)
        then, reached = self._last[index]
        before = max(gear * reached, gear * true_speed, 0.0)
        reachable = before + acceleration * min(now - then, _LONGEST_GAP)
        self._last[index] = now, gear * min(abs(speed), reachable)

        if abs(speed) > vehicle.speed(gear) * (1 + _ROUNDING):
            return f"{speed:.3g} m/s, where its limit is {vehicle.speed(gear):g} m/s"
        tightest = (1 + self._settings.steering_reserve) / vehicle.turning_radius
        if isinstance(command, SteeringCommand):
            if abs(turning) > tightest * (1 + _ROUNDING):
                return f"a curvature of {turning:.3g}/m, where its limit is {tightest:.3g}/m"
        elif abs(turning) > abs(speed) * tightest * (1 + _ROUNDING):
            return f"{turning:.3g} rad/s at {speed:.3g} m/s, which is tighter than it can turn"
        if abs(speed) > reachable + acceleration * _JITTER:
            return f"{speed:.3g} m/s, where it could have reached only {reachable:.3g} m/s"
        return ""
