"""Odometry, commands and statuses: the values that go in and out of the control loop."""

from __future__ import annotations

import enum
import math
from typing import NamedTuple

from ..model import Pose
from ..model.validation import is_pose


class Odometry(NamedTuple):
    """The measured pose and speed of the middle of the rear axle, in the plan's frame."""

    stamp: float
    pose: Pose
    speed: float
    """Negative in reverse."""
    yaw_rate: float = 0.0

    @property
    def is_usable(self) -> bool:
        return is_pose(self.pose) and math.isfinite(self.stamp + self.speed + self.yaw_rate)


class Command(NamedTuple):
    """A Twist's `linear.x` and `angular.z`. At speed 0, a Twist cannot express a steering angle."""

    speed: float = 0.0
    yaw_rate: float = 0.0


class SteeringCommand(NamedTuple):
    """A command for a robot that can steer at rest. Left is positive, forwards or in reverse."""

    speed: float = 0.0
    curvature: float = 0.0

    @property
    def yaw_rate(self) -> float:
        return self.speed * self.curvature


AnyCommand = Command | SteeringCommand


class Hindrance(NamedTuple):
    """What keeps a robot from driving on."""

    robot: str
    """The robot that is being waited for. Empty if the map is in the way."""
    obstructed_for: float = 0.0
    """Seconds for which a footprint has been in the way. It is 0 while waiting for a rule."""


class RobotState(enum.Enum):
    SCHEDULED = "scheduled"
    DRIVING = "driving"
    WAITING = "waiting"
    ARRIVED = "arrived"
    PAUSED = "paused"
    CANCELLED = "cancelled"
    STALE_ODOMETRY = "stale_odometry"
    OFF_PATH = "off_path"
    STUCK = "stuck"
    DISCONNECTED = "disconnected"
    WEAK_BRAKES = "weak_brakes"
    BLOCKED = "blocked"
    REFUSED = "refused"
    UNMANAGED = "unmanaged"

    @property
    def is_fault(self) -> bool:
        return self in _FAULTS


_FAULTS = (
    RobotState.STALE_ODOMETRY,
    RobotState.OFF_PATH,
    RobotState.STUCK,
    RobotState.DISCONNECTED,
    RobotState.WEAK_BRAKES,
    RobotState.BLOCKED,
    RobotState.REFUSED,
)


class RobotStatus(NamedTuple):
    state: RobotState
    detail: str
    remaining: float
    """Metres still to drive."""
    delay: float
    """Seconds behind the plan; 0 once there is nothing left to drive."""
    path_error: float
    """Metres by which the footprint's front or back is off the path."""
