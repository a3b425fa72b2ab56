"""One robot's timed path."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .scenario import Pose, Vehicle

FloatArray = NDArray[np.float64]
_Angle = TypeVar("_Angle", float, FloatArray)

SAMPLE_FIELDS = ("t", "x", "y", "yaw", "velocity", "curvature")
OPTIONAL_FIELDS = ("room_left", "room_right", "speed_limit")
"""Arrays that are either empty or hold one non-negative value for each sample."""


def wrap_angle(angle: _Angle) -> _Angle:
    """Returns the equivalent angle in [-pi, pi)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


@dataclass(eq=False)
class Trajectory:
    """One robot's motion, as arrays with one value for each sample.

    One arc, straight line or wait joins each sample to the next. `t` is in seconds since
    `start_time`, and `x`, `y` and `yaw` give the pose of the middle of the rear axle. `velocity`
    (negative in reverse) and `curvature` (positive when steering left) are the values with which
    the robot leaves the sample.

    The robot stands at its first pose before the first sample, and stays at its last pose for ever.
    """

    name: str
    t: FloatArray
    x: FloatArray
    y: FloatArray
    yaw: FloatArray
    velocity: FloatArray
    curvature: FloatArray
    vehicle: Vehicle | None = None
    """The robot's vehicle. None only if it was read from a file that names no vehicle."""
    start_time: float = 0.0
    """The time on the caller's clock, in seconds, at which `t` is 0."""
    room_left: FloatArray = field(default_factory=lambda: np.empty(0))
    """The free space to the left of the footprint, in metres, from each sample to the next.

    The footprint could be this much wider without touching the map's obstacles. The value is never
    an overestimate. The array is empty if the free space is unknown.
    """
    room_right: FloatArray = field(default_factory=lambda: np.empty(0))
    """The free space to the right of the footprint, defined like `room_left`."""
    speed_limit: FloatArray = field(default_factory=lambda: np.empty(0))
    """The site's speed limit from each sample to the next, or 0 where there is none.

    The array is empty if the robot never meets a limit.
    """

    @classmethod
    def parked(cls, name: str, vehicle: Vehicle, pose: Pose) -> Trajectory:
        """Returns the trajectory of a robot that never moves, for use in `reserved`."""
        t, x, y, yaw, velocity, curvature = np.array([[0.0, *pose, 0.0, 0.0]]).T
        return cls(name, t, x, y, yaw, velocity, curvature, vehicle)

    def pose(self, index: int) -> Pose:
        """Returns the pose of one sample. Index 0 is the start, and -1 is the end."""
        return Pose(float(self.x[index]), float(self.y[index]), float(self.yaw[index]))

    def steps(self) -> tuple[FloatArray, FloatArray]:
        """Returns the length (negative in reverse) and the change of yaw of each step.

        A step leads from one sample to the next.
        """
        turn = wrap_angle(np.diff(self.yaw))
        heading = self.yaw[:-1] + turn / 2
        chord = np.diff(self.x) * np.cos(heading) + np.diff(self.y) * np.sin(heading)
        return chord / np.sinc(turn / (2 * np.pi)), turn

    def distances(self) -> FloatArray:
        """Returns the metres driven up to each sample. Reversing adds to the distance too.

        The rules of a `PassingOrder` refer to these distances.
        """
        return np.concatenate([[0.0], np.cumsum(np.abs(self.steps()[0]))])

    def poses_at(self, times: ArrayLike) -> FloatArray:
        """Returns a row of (x, y, yaw) for each of `times`, which are values of `t`.

        Poses between samples are interpolated along the arc that joins them.
        """
        when = np.atleast_1d(np.asarray(times, float))
        length, turn = (np.append(each, 0.0) for each in self.steps())
        place = np.interp(when, self.t, np.arange(len(self.t)))
        index = place.astype(int)
        part = place - index
        turned = part * turn[index]
        chord = part * length[index] * np.sinc(turned / (2 * np.pi))
        heading = self.yaw[index] + turned / 2
        return np.column_stack(
            [
                self.x[index] + chord * np.cos(heading),
                self.y[index] + chord * np.sin(heading),
                self.yaw[index] + turned,
            ]
        )
