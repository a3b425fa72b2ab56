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
ROOM_FIELDS = ("room_left", "room_right")
OPTIONAL_FIELDS = (*ROOM_FIELDS, "speed_limit")
"""Each is empty, or has a value for each sample that is not negative."""
_NO_VALUES = np.empty(0)


def wrap_angle(angle: _Angle) -> _Angle:
    """The same direction, in [-pi, pi)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


@dataclass(eq=False)
class Trajectory:
    """Samples joined by one arc, line or wait each.

    `velocity` (negative in reverse) and `curvature` (positive when steering left) are those with
    which the robot leaves the sample. It stands at the first sample before it and at the last one
    for ever after.
    """

    name: str
    t: FloatArray
    x: FloatArray
    y: FloatArray
    yaw: FloatArray
    velocity: FloatArray
    curvature: FloatArray
    vehicle: Vehicle | None = None
    """None only when read from a file that does not say."""
    start_time: float = 0.0
    """The caller's clock, in seconds, when `t` is 0."""
    room_left: FloatArray = field(default_factory=lambda: np.empty(0))
    """Metres by which the footprint could be wider on that side, from each sample to the next,
    without touching the map. Never too much. Empty if it is not known."""
    room_right: FloatArray = field(default_factory=lambda: np.empty(0))
    speed_limit: FloatArray = field(default_factory=lambda: _NO_VALUES)
    """The site's, from each sample to the next; 0 for none. Empty if it never has one."""

    @classmethod
    def parked(cls, name: str, vehicle: Vehicle, pose: Pose) -> Trajectory:
        """A robot that stands still for ever, to be passed as `reserved`."""
        t, x, y, yaw, velocity, curvature = np.array([[0.0, *pose, 0.0, 0.0]]).T
        return cls(name, t, x, y, yaw, velocity, curvature, vehicle)

    def pose(self, index: int) -> Pose:
        """The pose of one sample: 0 for the start and -1 for the end."""
        return Pose(float(self.x[index]), float(self.y[index]), float(self.yaw[index]))

    def steps(self) -> tuple[FloatArray, FloatArray]:
        """The signed length and the change of yaw from each sample to the next."""
        turn = wrap_angle(np.diff(self.yaw))
        heading = self.yaw[:-1] + turn / 2
        chord = np.diff(self.x) * np.cos(heading) + np.diff(self.y) * np.sin(heading)
        return chord / np.sinc(turn / (2 * np.pi)), turn

    def distances(self) -> FloatArray:
        """Metres driven up to each sample, reversing included: the scale of `PassingOrder`."""
        return np.concatenate([[0.0], np.cumsum(np.abs(self.steps()[0]))])

    def poses_at(self, times: ArrayLike) -> FloatArray:
        """Rows of (x, y, yaw) at the given values of `t`."""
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
