"""A few slow moves that take a robot back onto its path, or round a neighbour that juts into it."""

from __future__ import annotations

import math

import numpy as np

from ...model import FloatArray, Pose, Vehicle
from ..boxes import footprints
from ..planar import displacement
from ..signals import Command
from .driver import Driver, Tick
from .estimator import Estimator
from .segment import Segment

_SPEED = 0.25
# Metres off the manoeuvre at which it is given up: it was only known to be safe where it lies.
_MAX_ERROR = 0.025
_ENVELOPE_SPACING = 0.05


class Manoeuvre:
    """Its segments have distances of their own. `ends_at` and `furthest` are places on the path."""

    def __init__(
        self, segments: list[Segment], vehicle: Vehicle, ends_at: float, furthest: float, jumps: int
    ) -> None:
        self.ends_at, self.furthest = ends_at, furthest
        self.abandoned = False
        self.failed = False
        """The robot left it, and not because its pose jumped."""
        self.over = False
        self.planned_gaps: dict[str, float] = {}
        """The least gap to each neighbour when it began."""
        self._segments, self._vehicle, self._jumps = segments, vehicle, jumps
        self._progress = self._reached = 0.0
        places = [
            (place, *segment.pose_at(place))
            for segment in segments
            for place in [
                *np.arange(segment.start, segment.end, _ENVELOPE_SPACING).tolist(),
                segment.end,
            ]
        ]
        self._places, self._footprints = (
            np.array(places)[:, 0],
            footprints(vehicle, np.array(places)[:, 1:]),
        )

    @property
    def envelope(self) -> FloatArray:
        """The footprints of what is left of it."""
        return self._footprints[self._places >= self._progress - _ENVELOPE_SPACING]

    def observe(self, pose: Pose, estimator: Estimator) -> None:
        self._progress, offset = self._segments[0].project(pose, self._progress, math.inf)
        self._reached = max(self._reached, self._progress)
        if displacement(self._vehicle, offset) > _MAX_ERROR + estimator.uncertainty:
            self.failed |= not self.abandoned and estimator.jumps == self._jumps
            self.abandoned = True

    def command(self, driver: Driver, estimator: Estimator, tick: Tick) -> Command:
        segment, odometry = self._segments[0], estimator.odometry
        assert odometry
        if self.abandoned:
            self.over = not driver.controller.speed
        elif driver.has_made(segment.end, self._reached, odometry):
            driver.stop_for(-math.inf)
            self.over = len(self._segments) == 1
            self._segments = self._segments[1:] or self._segments
            self._progress = self._reached = segment.end
            return Command()
        return driver.command(
            segment, self._progress, segment.end, _SPEED * (not self.abandoned), tick
        )
