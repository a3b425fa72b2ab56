"""What each robot is doing, for whoever watches the fleet."""

from __future__ import annotations

import enum
from typing import NamedTuple

from ..execution import RobotState, RobotStatus
from ..execution.ordering.status import Hindrance
from ..model import Pose
from .jobs import Job
from .member import Member


class Activity(enum.Enum):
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

    @property
    def needs_a_person(self) -> bool:
        return self in (Activity.STUCK, Activity.STALE_ODOMETRY, Activity.DISCONNECTED)


class RobotView(NamedTuple):
    name: str
    state: Activity
    detail: str = ""
    pose: Pose | None = None
    """None until it has been seen."""
    job: Job | None = None
    waiting_for: str = ""


def _trouble(member: Member, status: RobotStatus, paused: bool) -> tuple[Activity, str] | None:
    assert member.seen
    if not member.in_service:
        return Activity.OUT_OF_SERVICE, ""
    if status.state is RobotState.STALE_ODOMETRY or member.fault == "has no odometry":
        detail = status.detail if status.state is RobotState.STALE_ODOMETRY else ""
        return Activity.STALE_ODOMETRY, detail or "its odometry has stopped"
    if paused:
        return Activity.PAUSED, ""
    if status.state is RobotState.STUCK or member.fault:
        detail = status.detail if status.state is RobotState.STUCK else ""
        return Activity.STUCK, detail or "it is told to move, and does not"
    if status.state is RobotState.OFF_PATH or member.seen.condition.is_astray:
        return Activity.OFF_PATH, "it will be planned again from where it comes to rest"
    return None


def _activity(member: Member, hindrance: Hindrance | None) -> tuple[Activity, str]:
    """With the robot that it waits for."""
    assert member.seen
    itinerary, tracker = member.seen.itinerary, member.seen.tracker
    if member.dwells_until is not None:
        return Activity.DWELLING, ""
    if not tracker.busy:
        if member.job and not member.bound_for:
            return Activity.WAITING, member.tries.blocker if member.tries else ""
        return Activity.DRIVING if member.job else Activity.IDLE, ""
    if hindrance and not tracker.commanded_to_move:
        leg = itinerary.leg_at(tracker.reached)
        in_a_bay = leg and leg.to_a_queue and tracker.reached >= leg.end
        return Activity.QUEUEING if in_a_bay else Activity.WAITING, hindrance.robot
    return Activity.DRIVING if member.bound_for else Activity.MAKING_WAY, ""


def view_of(
    member: Member, status: RobotStatus | None, hindrance: Hindrance | None, paused: bool
) -> RobotView:
    if not (member.seen and status):
        state = Activity.ABSENT if member.in_service else Activity.OUT_OF_SERVICE
        return RobotView(member.name, state, "no odometry yet", None, member.job)
    pose = member.seen.tracker.pose
    if trouble := _trouble(member, status, paused):
        return RobotView(member.name, *trouble, pose, member.job)
    state, other = _activity(member, hindrance)
    detail = member.job.detail if member.job else ""
    return RobotView(member.name, state, detail, pose, member.job, other)
