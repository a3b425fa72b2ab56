"""What is asked: a site, and robots with starts and goals. Metres, seconds and radians."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

GOAL_HEADINGS = ("exact", "either", "any")
GOAL_FIELDS = ("goal_heading", "goal_tolerance", "approach", "departure")
PLAIN_ENDS = ("exact", 0.0, 0.0, 0.0)
"""Their defaults."""
MASKS = ("keepout_mask", "speed_mask")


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
    reverse_only: bool = False
    wheelbase: float = 0.0
    """For commands that give a steering angle, and for simulated robots. 0: not known."""

    @property
    def reverse_speed(self) -> float:
        """The speed limit in reverse, with the default resolved."""
        return self.max_reverse_speed or self.max_speed

    @property
    def top_speed(self) -> float:
        return max(self.speed(1), self.speed(-1))

    def speed(self, direction: int) -> float:
        """The limit forwards for 1, and in reverse for -1. It is 0 for a gear that it lacks."""
        if direction > 0:
            return 0.0 if self.reverse_only else self.max_speed
        return 0.0 if self.forward_only else self.reverse_speed


@dataclass(frozen=True)
class Robot:
    name: str
    vehicle: Vehicle
    start: Pose
    goal: Pose | None = None
    """None for an idle robot, which moves only if it is in the way."""
    goal_heading: str = "exact"
    """Or `either`, for that yaw or its opposite, or `any`."""
    goal_tolerance: float = 0.0
    """Metres by which it may end off a goal that is blocked or hard to get to."""
    approach: float = 0.0
    """Metres driven straight at the end; negative in reverse."""
    departure: float = 0.0
    """Metres driven straight at the start; negative in reverse."""

    @property
    def has_free_goal(self) -> bool:
        """Whether the planner chooses where exactly it ends."""
        return self.goal is None or self.goal_heading != "exact" or bool(self.goal_tolerance)


@dataclass(frozen=True)
class Station:
    """A pose that robots are sent to, with the fields of a `Robot` that go with it."""

    pose: Pose
    goal_heading: str = "exact"
    goal_tolerance: float = 0.0
    approach: float = 0.0
    departure: float = 0.0
    """For a robot that leaves it."""


def as_station(station: Station | Pose) -> Station:
    return station if isinstance(station, Station) else Station(station)


def goal_fields(end: Robot | Station) -> dict[str, Any]:
    """Those that are set."""
    values = {name: getattr(end, name) for name in GOAL_FIELDS}
    return {name: value for name, value in values.items() if value != getattr(Station, name)}


@dataclass(frozen=True)
class Zone:
    """An area with at least one rule. Its polygon may be concave, but must not cross itself."""

    polygon: Sequence[tuple[float, float]]
    keep_out: bool = False
    """An obstacle for the whole footprint."""
    max_speed: float = 0.0
    """Holds while the middle of the rear axle is inside. 0: none."""
    direction: float | None = None
    """While inside, that point moves within 90 degrees of this yaw."""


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
    zones: Sequence[Zone] = field(default_factory=list)
    keepout_mask: GridMap | None = None
    """Cells of 100 are obstacles."""
    speed_mask: GridMap | None = None
    """A cell of v, from 1 to 99, allows (100 - v)% of a robot's `max_speed`."""
    stations: dict[str, Station] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    """Planner options, by name. Keywords and flags override them."""

    def masks(self) -> dict[str, GridMap]:
        """Those that it has, by field."""
        return {name: mask for name in MASKS if (mask := getattr(self, name)) is not None}


def masked_cells(name: str, mask: GridMap) -> NDArray[np.bool_]:
    """Where the mask in that field of a scenario has any effect."""
    return mask.cells >= 100 if name == "keepout_mask" else (mask.cells > 0) & (mask.cells < 100)
