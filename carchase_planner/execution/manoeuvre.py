"""A few slow moves that take a robot back onto its path, or round a neighbour that juts into it."""

from __future__ import annotations

import math

import numpy as np

from ..model import FloatArray, Pose, Vehicle
from .boxes import bodies
from .driver import Driver, Tick
from .estimator import Estimator
from .leg import Leg
from .planar import displacement
from .signals import Command

_SPEED = 0.25
# Metres off the manoeuvre at which it is given up: it was only known to be safe where it lies.
_MAX_ERROR = 0.025
_CLAIM_SPACING = 0.05


class Manoeuvre:
    """Its legs have distances of their own. `ends_at` and `furthest` are places on the route."""

    def __init__(
        self, legs: list[Leg], vehicle: Vehicle, ends_at: float, furthest: float, jumps: int
    ) -> None:
        self.ends_at, self.furthest = ends_at, furthest
        self.abandoned = False
        self.failed = False
        """The robot left it, and not because its pose jumped."""
        self.over = False
        self.planned_gaps: dict[str, float] = {}
        """The least gap to each neighbour when it began."""
        self._legs, self._vehicle, self._jumps = legs, vehicle, jumps
        self._progress = self._reached = 0.0
        places = [
            (place, *leg.pose_at(place))
            for leg in legs
            for place in [*np.arange(leg.start, leg.end, _CLAIM_SPACING).tolist(), leg.end]
        ]
        self._places, self._bodies = (
            np.array(places)[:, 0],
            bodies(vehicle, np.array(places)[:, 1:]),
        )

    @property
    def claim(self) -> FloatArray:
        """The bodies of what is left of it."""
        return self._bodies[self._places >= self._progress - _CLAIM_SPACING]

    def observe(self, pose: Pose, estimator: Estimator) -> None:
        self._progress, offset = self._legs[0].project(pose, self._progress, math.inf)
        self._reached = max(self._reached, self._progress)
        if displacement(self._vehicle, offset) > _MAX_ERROR + estimator.uncertainty:
            self.failed |= not self.abandoned and estimator.jumps == self._jumps
            self.abandoned = True

    def command(self, driver: Driver, estimator: Estimator, tick: Tick) -> Command:
        leg, odometry = self._legs[0], estimator.odometry
        assert odometry
        if self.abandoned:
            self.over = not driver.pilot.speed
        elif driver.has_made(leg.end, self._reached, odometry):
            driver.stop_for(-math.inf)
            self.over = len(self._legs) == 1
            self._legs = self._legs[1:] or self._legs
            self._progress = self._reached = leg.end
            return Command()
        return driver.command(leg, self._progress, leg.end, _SPEED * (not self.abandoned), tick)
