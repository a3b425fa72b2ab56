"""The states of a robot. `FleetRobot` makes all transitions between them."""

from __future__ import annotations

import enum


class Service(enum.Enum):
    """Whether operators want the robot to work.

    IN_SERVICE <-> OUT_OF_SERVICE -> LEAVING
    """

    IN_SERVICE = "in service"
    OUT_OF_SERVICE = "out of service"
    """The robot stands and gets no jobs. Other robots are routed round it."""
    LEAVING = "leaving the fleet"
    """The robot is removed from the fleet as soon as it stands."""


class Tracking(enum.Enum):
    """Whether the live schedule knows where the robot is.

    ABSENT -> JOINING -> TRACKED <-> AWAITING_POSE_RESET
    """

    ABSENT = enum.auto()
    """No odometry has come yet."""
    JOINING = enum.auto()
    """The robot has been seen, and the schedule has yet to be told."""
    TRACKED = enum.auto()
    AWAITING_POSE_RESET = enum.auto()
    """The robot is not where its route has it. It stops, and is planned again from there."""


class Activity(enum.Enum):
    """What a robot is doing, for whoever watches it. It is worked out, and never stored."""

    ABSENT = "absent"
    IDLE = "idle"
    DRIVING = "driving"
    WAITING = "waiting"
    QUEUEING = "queueing"
    DWELLING = "dwelling"
    MAKING_WAY = "making_way"
    PAUSED = "paused"
    OFF_PATH = "off_path"
    STUCK = "stuck"
    STALE_ODOMETRY = "stale_odometry"
    DISCONNECTED = "disconnected"
    OUT_OF_SERVICE = "out_of_service"
    TRAPPED = "trapped"
    BLOCKED = "blocked"
    CHARGING = "charging"

    @property
    def needs_a_person(self) -> bool:
        return self in _NEED_A_PERSON


_NEED_A_PERSON = Activity.STUCK, Activity.STALE_ODOMETRY, Activity.DISCONNECTED, Activity.TRAPPED
