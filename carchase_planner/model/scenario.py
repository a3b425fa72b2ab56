"""What is asked: a map, and robots with starts and goals. Metres, seconds and radians."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Pose(NamedTuple):
    """The middle of the rear axle. Yaw is counter-clockwise from +x."""

    x: float
    y: float
    yaw: float


@dataclass(frozen=True)
class Vehicle:
    """A rectangle that steers like a car. The defaults are the car of the CL-CBS benchmark."""

    front: float = 2.0
    back: float = 1.0
    width: float = 2.0
    turning_radius: float = 3.0
    max_speed: float = 2.118
    max_reverse_speed: float = 0.0
    """0: the same as `max_speed`."""
    max_acceleration: float = 0.0
    """0: speed may change at once."""
    forward_only: bool = False
    steering_time: float = 0.0
    """Seconds that the wheels need from straight to `turning_radius`. 0: they steer at once."""
    max_lateral_acceleration: float = 0.0
    """Limit on speed² times curvature. 0: none."""

    @property
    def reverse_speed(self) -> float:
        """The speed limit in reverse, with the default resolved."""
        return self.max_reverse_speed or self.max_speed


@dataclass(frozen=True)
class Robot:
    name: str
    vehicle: Vehicle
    start: Pose
    goal: Pose


@dataclass(frozen=True, eq=False)
class GridMap:
    """An occupancy grid, as in `nav_msgs/OccupancyGrid`.

    `cells[row, column]` is 0 (free) to 100 (occupied), or -1 (unknown). `origin` is the outer
    corner of `cells[0, 0]`; columns run along its yaw and rows to the left of that.
    """

    cells: NDArray[np.int8]
    resolution: float
    origin: Pose = field(default=Pose(0.0, 0.0, 0.0))


@dataclass(frozen=True)
class DiscMap:
    """A rectangle from (0, 0) to `dimensions`, with round obstacles given as (x, y, radius)."""

    dimensions: tuple[float, float]
    obstacles: Sequence[tuple[float, float, float]] = ()
    whole_body_inside: bool = True
    """False, as in CL-CBS instances: only the middle of the rear axle must stay on the map."""


@dataclass
class Scenario:
    map: GridMap | DiscMap
    robots: list[Robot]
