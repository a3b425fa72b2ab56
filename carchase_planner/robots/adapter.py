"""`RobotAdapter`: all that the coordinator knows of a robot.

A place on a robot's route is given as a *distance*: the metres that the robot will have driven when
it gets there, reversing included. Distances run on from one route to the next.
"""

from __future__ import annotations

import enum
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..model import Pose, Vehicle
from .path import Path
from .rules import ROUNDING, Authority
from .signals import AnyCommand, Hindrance, Odometry

# Metres from the end of its authority within which a robot counts as waiting there.
_AT_END_OF_AUTHORITY = 0.05


class FaultKind(enum.Enum):
    NO_ODOMETRY = enum.auto()
    FAULTY_ODOMETRY = enum.auto()
    WHEEL_SLIP = enum.auto()
    """The wheels turn and the pose stays. The cause may be slip, a collision, or bad odometry."""
    STUCK = enum.auto()
    """The robot is told to move and does not. Its odometry is sound."""
    ADAPTER_ERROR = enum.auto()
    """The robot's adapter has raised an exception."""
    DISCONNECTED = enum.auto()
    """The robot does not get the coordinator's instructions, or cannot act on them."""
    REFUSES_ROUTES = enum.auto()
    BLOCKED = enum.auto()
    """The robot's own sensors show something in its way. It keeps trying to drive on."""


class Fault(NamedTuple):
    """Why a robot cannot drive."""

    kind: FaultKind
    message: str


class Link(NamedTuple):
    """The state of the link to a robot that drives itself."""

    round_trip: float
    """Seconds from a report to its answer, in the worst recent case."""
    silent_for: float
    """Seconds since the robot's last report came."""
    is_up: bool
    """True if the robot has lately confirmed what it was told."""


class RobotAdapter(ABC):
    """Drives one robot along the route that the coordinator gives it.

    The fleet is free of collisions if every adapter keeps three promises:

    1. The robot stays on its route, and never passes `authority.distance`.
    2. `reached` is never further than the robot has really driven. Other robots are let onto the
       floor behind it.
    3. The robot can always come to rest by `stopping_point`. The route may change from there on.

    The coordinator calls an adapter from one thread, and no call may block. An adapter must define
    the abstract members. All others have defaults that suit a robot without faults. If a member
    raises, the robot is braked and needs a person, and the rest of the fleet drives on.
    """

    authority = Authority()
    """How far the robot may drive. It changes through `authorise`."""
    is_braked = False
    """True while the robot must stop and stand, whatever its authority. Changed through `brake`."""

    # What the coordinator tells the robot.

    @abstractmethod
    def reset(self, route: Path) -> None:
        """Drop the old route. The new `route` is empty: its `goal` is where the robot stands.

        The robot's distance becomes `route.end`. This is the first call that a new adapter gets.
        Once the robot has had a route to drive, it is called only while the robot is at rest.
        `route.vehicle` differs from the last one if the robot has picked up or dropped a load.
        """

    @abstractmethod
    def follow(self, route: Path) -> None:
        """Drive this route. Up to `stopping_point` it is the same as the route before it."""

    def authorise(self, authority: Authority) -> None:
        """Called before each `step` and new route. Authority never ends before `stopping_point`."""
        self.authority = authority

    def brake(self, on: bool) -> None:
        """Stop along the route as soon as possible, or drive on again."""
        self.is_braked = on

    def clear_faults(self) -> None:
        """An operator has seen to the robot, so it may try again."""

    def note_neighbours(self, start: float, names: Sequence[str]) -> None:
        """The route from the distance `start` on is new, and was planned round all other robots.

        It keeps the clearance from all but those named, which were already closer at `start`.
        """

    def close(self) -> None:
        """The robot has been removed from the fleet."""

    # Time and odometry.

    def observe(self, odometry: Odometry) -> None:
        """Gets what was passed to `Coordinator.observe`."""

    def step(self, now: float) -> AnyCommand | None:
        """Called on each tick. A velocity command that it returns is sent to the robot."""
        return None

    def monitor(self, now: float) -> None:
        """Called four times a second, for judging faults that show only over time."""

    def shift_clock(self, seconds: float) -> None:
        """The coordinator's clock has been set back. Add `seconds` to every stored time."""

    # What the robot reports.

    @property
    @abstractmethod
    def route(self) -> Path:
        """What is left to drive. A segment is dropped once the robot stands at its end."""

    @property
    @abstractmethod
    def pose(self) -> Pose:
        """The pose of the middle of the rear axle, in the map's frame."""

    @property
    @abstractmethod
    def reached(self) -> float:
        """The furthest distance that the robot has certainly got to.

        A robot that has stopped at the end of its authority or of a segment reports exactly that
        distance, since other robots may be waiting for it.
        """

    @property
    @abstractmethod
    def stopping_point(self) -> float:
        """The first distance at which the robot can be at rest."""

    @property
    @abstractmethod
    def speed(self) -> float:
        """The speed that the robot is commanded to drive at, in m/s. It is never negative."""

    @property
    def has_route(self) -> bool:
        return bool(self.route.segments)

    @property
    def progress(self) -> float:
        """The distance at which the robot was last measured. Unlike `reached`, it may decrease."""
        return self.reached

    @property
    def has_granted_floor_ahead(self) -> bool:
        """True if the robot may drive further without another word from the coordinator."""
        return self.granted > self.reached + ROUNDING

    @property
    def granted(self) -> float:
        """For a robot behind a link: the furthest authority that it may be obeying.

        The robot may drive that far whatever it is told from now on, so `stopping_point` must be at
        least as far.
        """
        return -math.inf

    @property
    def has_foreign_authority(self) -> bool:
        """True while the robot may be driving for another coordinator. No robot moves meanwhile."""
        return False

    @property
    def link(self) -> Link | None:
        return None

    @property
    def is_under_way(self) -> bool:
        """True if the robot is moving along its route, or may have moved since it was measured."""
        return self.speed > 0

    @property
    def pose_uncertainty(self) -> float:
        """Metres by which noise may have moved `pose`."""
        return 0.0

    @property
    def hindrance(self) -> Hindrance | None:
        """What keeps the robot from driving on."""
        is_at_end = self.authority.distance < self.reached + _AT_END_OF_AUTHORITY
        return Hindrance(self.authority.leader) if self.has_route and is_at_end else None

    def stands(self, now: float) -> bool:
        """True if the robot is known to be at rest."""
        return not self.is_under_way

    def fault(self, now: float) -> Fault | None:
        return None

    def room_to_recover(self, now: float) -> float:
        """Metres of its route that a faulty robot keeps, so that it can show that it is mended."""
        return 0.0

    @property
    def is_off_path(self) -> bool:
        """True while the robot is too far from its route to follow it. It may find its way back."""
        return False

    @property
    def needs_pose_reset(self) -> bool:
        """True once the robot cannot get back onto its route. Only `reset` ends that."""
        return False

    @property
    def is_halted(self) -> bool:
        """True while the adapter itself keeps the robot from driving. It counts as a pause."""
        return False

    @property
    def remark(self) -> str:
        """Why the adapter slows or halts the robot, if it does."""
        return ""

    @property
    def warning(self) -> str:
        """A problem that does not stop the robot, but that someone should see to."""
        return ""

    @property
    def alarm(self) -> str:
        """A problem that does not stop the robot, but that needs a person at once."""
        return ""

    @property
    def clock_offset(self) -> float:
        """Seconds by which the robot's clock is ahead of the coordinator's."""
        return 0.0


AdapterFactory = Callable[[str, Vehicle, Pose], RobotAdapter]
"""Makes a robot's adapter from its name, its vehicle and the pose at which it was first seen."""
