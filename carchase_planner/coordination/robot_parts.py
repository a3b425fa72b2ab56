"""The records that a `FleetRobot` is made of."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model import Pose, Station
from .jobs import Job, Stop


class JobStop(NamedTuple):
    """One stop of a job."""

    job: Job
    number: int

    @property
    def station(self) -> Station:
        return self.job.stations[self.number]

    @property
    def stop(self) -> Stop:
        return self.job.stops[self.number]

    @property
    def dwell(self) -> float:
        return float(self.stop.dwell)


@dataclass
class Attempts:
    """How the search for a route to one stop has gone so far."""

    stop: JobStop
    wanted_since: float
    next_at: float
    failures: int = 0
    cause: str = ""
    """Why the last attempt failed."""
    blocker: str = ""
    """The robot that was in the way then."""
    pose_resets: int = 0
    is_closed: bool = False
    """True if a closure was in the way then."""


@dataclass
class Confinement:
    """What keeps a robot from most of the site. `Traps` keeps this up to date."""

    trap: str = ""
    """The obstacle or keep-out area that the robot stands in, and cannot be driven out of."""
    barrier: str = ""
    """The closed areas that shut the robot in."""
    is_beyond_barrier: Callable[[Station], object] = lambda _: False
    must_leave: bool = False
    """True while the robot is in an area that was closed with `let_out`."""


@dataclass
class Blocked:
    """A robot's own sensors have found something in its way."""

    pose: Pose
    since: float
    last_at: float
    cause: str


@dataclass
class Battery:
    """A charge is a fraction from 0 (empty) to 1 (full). `Charging` keeps this up to date."""

    charge: float | None = None
    """As last reported."""
    target: float = 0.0
    """The charge that the robot must reach before it works again, or 0 if it may work."""
    needed: float = 0.0
    """The charge that a waiting job needs, if the robot was sent to charge for one."""
    unusable: frozenset[str] | None = None
    """The chargers that it did not fit or could not get to, when it last looked for one."""
    finds_no_charger: bool = False
    fails_to_charge: bool = False
    """True if the robot has stood at a charger for long, and its charge has not risen."""


@dataclass
class ErrandTimes:
    """When a robot without a job next looks for somewhere to go. See `errands`."""

    next_errand_at: float = -math.inf
    next_move_aside_at: float = -math.inf
    moves_aside: int = 0
    """How often in a row it has tried to leave a place where it must not stay."""
    parkings: int = 0
    """How often it has been sent to park since `jobs_ended` last changed."""
    jobs_ended: int = 0
    shuns: dict[str, float] = field(default_factory=dict)
    """The stations that an errand could not get it to, each with when it may try again."""
