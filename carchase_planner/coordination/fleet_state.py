"""What each robot is doing, for whoever watches the fleet."""

from __future__ import annotations

from typing import NamedTuple

from ..model import Pose
from ..robots import FaultKind
from ..robots.rules import OVERRUN
from .jobs import Job
from .robot import FleetRobot
from .states import Activity, Tracking


class RobotView(NamedTuple):
    name: str
    state: Activity
    detail: str = ""
    pose: Pose | None = None
    """None until the robot has been seen."""
    job: Job | None = None
    waiting_for: str = ""


def _trouble(robot: FleetRobot, paused: bool, now: float) -> tuple[Activity, str] | None:
    """Why the robot is not at work, with the most serious cause first."""
    adapter, confinement = robot.adapter, robot.confinement
    if not robot.in_service:
        return Activity.OUT_OF_SERVICE, ""
    fault = adapter.fault(now)
    if fault and fault.kind is not FaultKind.STUCK:
        is_blind = fault.kind in (FaultKind.NO_ODOMETRY, FaultKind.FAULTY_ODOMETRY)
        return Activity.STALE_ODOMETRY if is_blind else Activity.STUCK, fault.message
    if confinement.trap or confinement.barrier:
        return Activity.TRAPPED, confinement.trap or f"it is shut in by {confinement.barrier}"
    if fault:
        return Activity.STUCK, fault.message
    # A pause must not hide a fault: people pause the fleet in order to walk out to that robot.
    if paused or adapter.is_halted:
        return Activity.PAUSED, adapter.remark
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


def view_of(robot: FleetRobot, paused: bool, now: float) -> RobotView:
    if not robot.is_seen:
        state = Activity.ABSENT if robot.in_service else Activity.OUT_OF_SERVICE
        return RobotView(robot.name, state, "no odometry yet", None, robot.job)
    if trouble := _trouble(robot, paused, now):
        return RobotView(robot.name, *trouble, robot.adapter.pose, robot.job)
    state, other = _activity(robot)
    detail = robot.job.detail if robot.job else ""
    if state in (Activity.DRIVING, Activity.MAKING_WAY):
        detail = detail or robot.adapter.remark
    return RobotView(robot.name, state, detail, robot.adapter.pose, robot.job, other)
