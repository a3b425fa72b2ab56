"""A planning request: a site, and robots with starts and goals.

Units are metres, seconds and radians.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

GOAL_HEADINGS = ("exact", "either", "any")
GOAL_FIELDS = ("goal_heading", "goal_tolerance", "approach", "departure")
PLAIN_ENDS = ("exact", 0.0, 0.0, 0.0)
"""The default value of each of `GOAL_FIELDS`, in the same order."""
DRIVES = ("central", "follower")
MASKS = ("keepout_mask", "speed_mask")
_NEVER_LESS_WHEN_LADEN = (
    "front",
    "back",
    "width",
    "turning_radius",
    "steering_time",
    "tracking_margin",
    "arrival_tolerance",
)
LADEN_KEYS = (
    *_NEVER_LESS_WHEN_LADEN,
    "max_speed",
    "max_reverse_speed",
    "max_acceleration",
    "max_lateral_acceleration",
)
"""The fields of a `Vehicle` that may differ under a load."""


class Pose(NamedTuple):
    """The position of the middle of the rear axle, and the yaw, counter-clockwise from +x."""

    x: float
    y: float
    yaw: float


@dataclass(frozen=True)
class Vehicle:
    """A car-like vehicle with a rectangular footprint.

    Units are metres and seconds. The defaults describe the car of the CL-CBS benchmark.
    """

    front: float = 2.0
    """The distance from the rear axle to the front of the footprint."""
    back: float = 1.0
    """The distance from the rear axle to the back of the footprint."""
    width: float = 2.0
    turning_radius: float = 3.0
    """The radius of the tightest circle that the middle of the rear axle can drive."""
    max_speed: float = 2.118
    max_reverse_speed: float = 0.0
    """The speed limit in reverse. 0 means the same as `max_speed`."""
    max_acceleration: float = 0.0
    """The limit on accelerating and braking, in m/s². 0 means that speed can change instantly."""
    forward_only: bool = False
    steering_time: float = 0.0
    """The time to steer from straight ahead to `turning_radius`. 0 means instantly."""
    max_lateral_acceleration: float = 0.0
    """The limit on speed² times curvature, in m/s². 0 means no limit."""
    reverse_only: bool = False
    wheelbase: float = 0.0
    """The distance between the axles, or 0 if it is unknown.

    It is used for commands that carry a steering angle, and for simulated robots.
    """
    tracking_margin: float = 0.0
    """How far any part of the robot may stray from its path, if its controller is not exact."""
    arrival_tolerance: float = 0.0
    """How far from a stop the robot may come to rest. 0 leaves that to the node's parameter."""
    laden: Mapping[str, float] = field(default_factory=dict, hash=False)
    """Those of `LADEN_KEYS` that differ under a load, with their values."""
    battery_time: float = 0.0
    """The time in which the battery goes from full to empty, or 0 if it is unknown."""
    charge_time: float = 0.0
    """The time in which the battery goes from empty to full, or 0 if it is unknown."""

    def under_load(self) -> Vehicle:
        """Returns the vehicle as it is with a load.

        A load never makes it smaller or nimbler, so any route for it also suits the empty vehicle.
        """
        if not self.laden:
            return self
        values: dict[str, Any] = dict(self.laden)
        for key in values.keys() & _NEVER_LESS_WHEN_LADEN:
            values[key] = max(values[key], getattr(self, key))
        return replace(self, **values, laden={})

    @property
    def margin(self) -> float:
        """The distance by which the footprint is grown on all sides for planning."""
        return max(self.tracking_margin, self.arrival_tolerance)

    @property
    def reverse_speed(self) -> float:
        """`max_reverse_speed`, or `max_speed` if that is not set."""
        return self.max_reverse_speed or self.max_speed

    @property
    def top_speed(self) -> float:
        return max(self.speed(1), self.speed(-1))

    def speed(self, direction: int) -> float:
        """Returns the speed limit forwards (`direction` 1) or in reverse (-1).

        The limit is 0 if the vehicle cannot drive in that direction.
        """
        if direction > 0:
            return 0.0 if self.reverse_only else self.max_speed
        return 0.0 if self.forward_only else self.reverse_speed


@dataclass(frozen=True)
class Robot:
    """One robot to plan for. Its name must be unique in the request."""

    name: str
    vehicle: Vehicle
    start: Pose
    goal: Pose | None = None
    """The pose to reach. None makes the robot idle: it moves only if it is in another's way."""
    goal_heading: str = "exact"
    """`exact` ends at the goal's yaw, `either` also allows the opposite yaw, and `any` any yaw."""
    goal_tolerance: float = 0.0
    """Metres by which the robot may miss a goal that is blocked or hard to reach."""
    approach: float = 0.0
    """Metres that the robot must drive straight into its goal. Negative means in reverse."""
    departure: float = 0.0
    """Metres that the robot must drive straight out of its start. Negative means in reverse."""
    drive: str = ""
    """How a coordinator drives the robot: one of `DRIVES`, or empty for the coordinator's own."""
    tags: Sequence[str] = field(default=(), compare=False)
    """What the robot can do. A job goes only to a robot that has all of the job's `needs`."""

    @property
    def has_free_goal(self) -> bool:
        """True if the planner may choose the robot's exact final pose."""
        return self.goal is None or self.goal_heading != "exact" or bool(self.goal_tolerance)


class LoadArea(NamedTuple):
    """A box in line with a station, where a load may stand."""

    near: float
    """Metres ahead of the station's pose at which the box begins. Negative means behind."""
    far: float
    width: float

    def corners(self, pose: Pose) -> list[tuple[float, float]]:
        """Returns the box's corners on the map, for a station at `pose`."""
        (x, y, yaw), half = pose, self.width / 2
        cos, sin = math.cos(yaw), math.sin(yaw)
        own = (self.near, -half), (self.far, -half), (self.far, half), (self.near, half)
        return [(x + cos * ahead - sin * left, y + sin * ahead + cos * left) for ahead, left in own]


@dataclass(frozen=True)
class Station:
    """A pose that robots are sent to, such as a dock.

    `goal_heading`, `goal_tolerance` and `approach` apply to a robot that arrives, as in `Robot`.
    """

    pose: Pose
    goal_heading: str = "exact"
    goal_tolerance: float = 0.0
    approach: float = 0.0
    departure: float = 0.0
    """Metres that a robot must drive straight when it leaves. Negative means in reverse."""
    load_area: LoadArea | None = None
    """An obstacle for every move but the straight approach to this station and the departure."""
    parking: bool = False
    """If true, a coordinator sends idle robots here."""
    charger: bool = False
    """If true, a coordinator sends robots here to charge."""

    def __post_init__(self) -> None:
        area: Any = self.load_area
        if isinstance(area, Mapping) and area.keys() == set(LoadArea._fields):
            object.__setattr__(self, "load_area", LoadArea(**area))


def as_station(station: Station | Pose) -> Station:
    return station if isinstance(station, Station) else Station(station)


def goal_fields(end: Robot | Station) -> dict[str, Any]:
    """Returns those of `GOAL_FIELDS` that differ from their defaults, with their values."""
    values = {name: getattr(end, name) for name in GOAL_FIELDS}
    return {name: value for name, value in values.items() if value != getattr(Station, name)}


@dataclass(frozen=True)
class Zone:
    """An area of the map with at least one traffic rule.

    The polygon may be concave, but must not cross itself.
    """

    polygon: Sequence[tuple[float, float]]
    keep_out: bool = False
    """If true, the zone is an obstacle: no part of a footprint may enter it."""
    max_speed: float = 0.0
    """The speed limit while the middle of the rear axle is inside. 0 means no limit."""
    direction: float | None = None
    """Makes the zone one-way. While the middle of the rear axle is inside, it must move within 90
    degrees of this yaw, whether the robot drives forwards or in reverse.
    """
    no_parking: bool = False
    """If true, no robot idles or queues with any part inside."""
    capacity: int = 0
    """The most robots that may have any part inside at one time. 0 means no limit."""
    door: str = ""
    """The name of a door. No part of a robot enters the zone until that door is open."""


@dataclass(frozen=True, eq=False)
class GridMap:
    """An occupancy grid, as in `nav_msgs/OccupancyGrid`.

    `cells[row, column]` is 0 (free) to 100 (occupied), or -1 (unknown). `resolution` is the side of
    a cell in metres. `origin` is the outer corner of `cells[0, 0]`. With an origin yaw of 0, the
    column index rises along +x and the row index along +y. Another yaw rotates the grid about
    `origin`.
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
    """If true, the whole footprint must stay on the map. If false, as in CL-CBS instances, only the
    middle of the rear axle must.
    """


@dataclass
class Scenario:
    """A planning request: a map, the site's rules, and the robots to plan for."""

    map: GridMap | DiscMap
    robots: list[Robot]
    zones: Sequence[Zone] = field(default_factory=list)
    keepout_mask: GridMap | None = None
    """A Nav2 keep-out mask. Its cells of value 100 are obstacles."""
    speed_mask: GridMap | None = None
    """A Nav2 speed mask. A cell of value v, from 1 to 99, allows (100 - v)% of `max_speed`."""
    stations: dict[str, Station] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    """Planner options by name. Keyword arguments and command-line flags override them."""

    def load_areas(self) -> dict[str, Station]:
        """Returns the stations that have a load area, by name."""
        stations = ((name, as_station(each)) for name, each in self.stations.items())
        return {name: each for name, each in stations if each.load_area}

    def masks(self) -> dict[str, GridMap]:
        """Returns the masks that are set, by field name."""
        return {name: mask for name in MASKS if (mask := getattr(self, name)) is not None}


def masked_cells(name: str, mask: GridMap) -> NDArray[np.bool_]:
    """Returns which cells of a mask have an effect. `name` is one of `MASKS`."""
    return mask.cells >= 100 if name == "keepout_mask" else (mask.cells > 0) & (mask.cells < 100)
