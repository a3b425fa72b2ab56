"""What a coordinator and a follower tell each other. The messages in `msg/` have the same fields.

Each message holds its sender's whole current state, so any of them may be lost, late or repeated.
No message holds a time of day, so the two clocks need not agree.
"""

from __future__ import annotations

from typing import NamedTuple

from ...model import FloatArray, Pose, Vehicle
from ..adapter import Fault
from ..neighbours import Neighbour
from ..signals import Hindrance

IDLE_PERIOD = 0.5
"""The most seconds between two instructions, or between two reports."""
LINK_TIMEOUT = 3.0
"""Seconds of silence after which a link counts as lost."""
ARC_FIELDS = ("start", "x", "y", "yaw", "curvature", "room_left", "room_right", "speed_limit")


class RouteSegment(NamedTuple):
    """A part of a route that is driven in one gear, from rest to rest."""

    direction: int
    end: float
    clearance: float
    arcs: FloatArray
    """A row for each arc, with the columns `ARC_FIELDS`."""


class Route(NamedTuple):
    """The next few seconds of a robot's route. A later revision carries on from it."""

    reset: int
    """Rises with each pose reset. Distances can be compared only between routes of one reset."""
    vehicle: Vehicle
    segments: tuple[RouteSegment, ...]
    goal: Pose
    end: float
    close_to: tuple[str, ...] = ()
    """The robots that the route may pass within the clearance, since they start that close."""


class Instruction(NamedTuple):
    """From the coordinator to one follower."""

    coordinator: int
    """Identifies one run of a coordinator."""
    number: int
    """Rises with each instruction. An instruction is ignored once a later one has come."""
    follower: int
    """The run of the follower that the instruction is meant for."""
    report: int
    """The number of that follower's latest report that the coordinator has heard."""
    revision: int
    """The revision of the route that `authority` lies on."""
    authority: float
    brake: bool
    """If true, the robot has no authority at all: it stops as soon as it can."""
    resumes: int = 0
    """Rises whenever an operator has seen to the robot, so that it may try again."""
    report_period: float = IDLE_PERIOD
    """Seconds between the reports that the coordinator wants while the robot has a route."""
    route: Route | None = None
    """Left out once the follower drives this revision. It may also be left out with `brake`."""
    neighbours: tuple[Neighbour, ...] = ()


class Report(NamedTuple):
    """From a follower to the coordinator."""

    name: str
    follower: int
    """Identifies one run of a follower."""
    number: int
    """Rises with each report."""
    since: int
    """The number of the first report after the follower last dropped its route and authority."""
    coordinator: int
    """The coordinator that the follower obeys, or 0 for none."""
    instruction: int
    """The number of the instruction that the follower obeys, or 0 for none."""
    revision: int
    """The revision of the route that the distances below lie on, or 0 for none."""
    pose: Pose | None
    """None until there is odometry."""
    pose_uncertainty: float = 0.0
    speed: float = 0.0
    progress: float = 0.0
    reached: float = 0.0
    stopping_point: float = 0.0
    finished: float = 0.0
    """The robot has driven, and stopped at the end of, each segment that ends here or sooner."""
    wanted: float = 0.0
    """The authority that the robot needs in order not to slow down before the next instruction."""
    round_trip: float = 0.0
    """Seconds from a report to its answer, in the worst recent case. Lost messages add to it."""
    stands: bool = False
    is_off_path: bool = False
    needs_pose_reset: bool = False
    hears_another_coordinator: bool = False
    obstruction: Hindrance | None = None
    fault: Fault | None = None
    warning: str = ""
    refused: int = 0
    """The last revision that the follower has refused, unless it has accepted one since."""
    refusal: str = ""
