"""What each robot is doing, for whoever watches the fleet."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..model import Pose
from ..robots import FaultKind, Link, RobotAdapter
from ..robots.rules import OVERRUN
from .jobs import Job
from .robot import FleetRobot
from .states import Activity, Tracking
from .traffic import Traffic

# Seconds after which a robot that is blocked needs a person.
_BLOCKED_ALARM = 45.0
_NEVER_SEEN = (
    "it has never been seen, so no robot can avoid it. If it is not on the site, take it out of "
    "service"
)


class RobotView(NamedTuple):
    name: str
    state: Activity
    detail: str = ""
    pose: Pose | None = None
    """None until the robot has been seen."""
    job: Job | None = None
    waiting_for: str = ""
    authority: float = 0.0
    """Metres that the robot may still drive."""
    link: Link | None = None
    """None unless the robot drives itself, and has been seen."""
    alarm: str = ""
    """Why the robot needs a person, if its state does not show that."""

    @property
    def needs_a_person(self) -> bool:
        return self.state.needs_a_person or bool(self.alarm)


def _trouble(robot: FleetRobot, traffic: Traffic, now: float) -> tuple[Activity, str] | None:
    """Why the robot is not at work, with the most serious cause first."""
    adapter, confinement = robot.adapter, robot.confinement
    if not robot.in_service:
        return Activity.OUT_OF_SERVICE, ""
    fault = adapter.fault(now)
    if fault and fault.kind is FaultKind.DISCONNECTED:
        return Activity.DISCONNECTED, fault.message
    if fault and fault.kind is FaultKind.BLOCKED:
        return Activity.BLOCKED, fault.message
    if fault and fault.kind is not FaultKind.STUCK:
        is_blind = fault.kind in (FaultKind.NO_ODOMETRY, FaultKind.FAULTY_ODOMETRY)
        return Activity.STALE_ODOMETRY if is_blind else Activity.STUCK, fault.message
    if confinement.trap or confinement.barrier:
        return Activity.TRAPPED, confinement.trap or f"it is shut in by {confinement.barrier}"
    if fault:
        return Activity.STUCK, fault.message
    # A pause must not hide a fault: people pause the fleet in order to walk out to that robot.
    if traffic.paused or traffic.hold or adapter.is_halted:
        return Activity.PAUSED, traffic.hold or adapter.remark
    if adapter.is_off_path or robot.tracking is Tracking.AWAITING_POSE_RESET:
        return Activity.OFF_PATH, "it will rejoin its path, or be planned from where it stands"
    return None


def _activity(robot: FleetRobot) -> tuple[Activity, str]:
    """What the robot is doing, and the name of the robot that it waits for."""
    adapter = robot.adapter
    if robot.is_dwelling:
        return Activity.DWELLING, ""
    if not adapter.has_route:
        if robot.job and not robot.destination:
            return Activity.WAITING, robot.attempts.blocker if robot.attempts else ""
        return Activity.DRIVING if robot.job else Activity.IDLE, ""
    if not adapter.speed and (hindrance := adapter.hindrance):
        leg = robot.itinerary.leg_at(adapter.reached - OVERRUN)
        is_parked = leg and leg.to_a_queue and adapter.reached >= leg.end - OVERRUN
        return Activity.QUEUEING if is_parked else Activity.WAITING, hindrance.robot
    return Activity.DRIVING if robot.destination else Activity.MAKING_WAY, ""


def _authority(adapter: RobotAdapter) -> float:
    if adapter.link:
        end = adapter.granted
    else:
        end = -math.inf if adapter.is_braked else adapter.authority.distance
    return max(min(end, adapter.route.end) - adapter.reached, 0.0) if adapter.has_route else 0.0


def view_of(robot: FleetRobot, traffic: Traffic, now: float) -> RobotView:
    if not robot.is_seen:
        state = Activity.ABSENT if robot.in_service else Activity.OUT_OF_SERVICE
        alarm = _NEVER_SEEN if robot.in_service and robot.is_missing else ""
        return RobotView(robot.name, state, robot.why_unseen, None, robot.job, alarm=alarm)
    adapter, other = robot.adapter, ""
    if trouble := _trouble(robot, traffic, now):
        state, detail = trouble
    else:
        state, other = _activity(robot)
        detail = robot.job.detail if robot.job else ""
        if state in (Activity.DRIVING, Activity.MAKING_WAY):
            detail = detail or adapter.remark
    is_overdue = robot.blocked and now - robot.blocked.since > _BLOCKED_ALARM
    alarm = adapter.alarm or ("something is still in its way" if is_overdue else "")
    link = _authority(adapter), adapter.link, alarm
    return RobotView(robot.name, state, detail, adapter.pose, robot.job, other, *link)
