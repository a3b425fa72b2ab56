"""What each robot is doing, for whoever watches the fleet."""

from __future__ import annotations

import enum
from typing import NamedTuple

from ..execution import RobotState
from ..execution.ordering.handover import OVERRUN
from ..execution.ordering.status import Hindrance, why_stale, why_stuck
from ..model import Pose
from .jobs import Job
from .live_fleet import LiveFleet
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
    TRAPPED = "trapped"

    @property
    def needs_a_person(self) -> bool:
        return self in _NEED_A_PERSON


_NEED_A_PERSON = Activity.STUCK, Activity.STALE_ODOMETRY, Activity.DISCONNECTED, Activity.TRAPPED


class RobotView(NamedTuple):
    name: str
    state: Activity
    detail: str = ""
    pose: Pose | None = None
    """None until it has been seen."""
    job: Job | None = None
    waiting_for: str = ""


def _trouble(member: Member, fleet: LiveFleet, now: float) -> tuple[Activity, str] | None:
    assert member.seen
    tracker = member.seen.tracker
    if not member.in_service:
        return Activity.OUT_OF_SERVICE, ""
    if tracker.is_stale(now):
        state, cause = why_stale(tracker, fleet.settings, now)
        return Activity.STUCK if state is RobotState.STUCK else Activity.STALE_ODOMETRY, cause
    if member.seen.trap:
        return Activity.TRAPPED, member.seen.trap
    if member.seen.shut_in:
        return Activity.TRAPPED, f"it is shut in by {member.seen.shut_in}"
    if member.seen.condition.is_stuck:
        return Activity.STUCK, why_stuck(tracker)
    # After the faults: a fleet is paused just so that someone can walk out to them.
    if fleet.is_halted:
        return Activity.PAUSED, fleet.pace.remark
    if tracker.off_path or member.seen.condition.is_astray:
        return Activity.OFF_PATH, "it will rejoin its path, or be planned from where it stands"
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
        leg = itinerary.leg_at(tracker.reached - OVERRUN)
        in_a_bay = leg and leg.to_a_queue and tracker.reached >= leg.end - OVERRUN
        return Activity.QUEUEING if in_a_bay else Activity.WAITING, hindrance.robot
    return Activity.DRIVING if member.bound_for else Activity.MAKING_WAY, ""


def view_of(member: Member, fleet: LiveFleet, now: float) -> RobotView:
    if not member.seen:
        state = Activity.ABSENT if member.in_service else Activity.OUT_OF_SERVICE
        return RobotView(member.name, state, "no odometry yet", None, member.job)
    pose = member.seen.tracker.pose
    if trouble := _trouble(member, fleet, now):
        return RobotView(member.name, *trouble, pose, member.job)
    state, other = _activity(member, fleet.hindrance(member.name))
    detail = member.job.detail if member.job else ""
    if state in (Activity.DRIVING, Activity.MAKING_WAY):
        detail = detail or fleet.pace.remark
    return RobotView(member.name, state, detail, pose, member.job, other)
