"""What each robot is doing, for whoever watches the fleet."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..model import Pose
from ..robots import FaultKind, Link, RobotAdapter
from ..robots.rules import OVERRUN
from .fleet import Fleet
from .jobs import Job
from .robot import FleetRobot
from .states import Activity, Tracking
from .traffic import Traffic

# Seconds after which a robot that is blocked needs a person.
_BLOCKED_ALARM = 45.0
# Failed tries at driving out of a closed area, after which a robot needs a person.
_MOST_TRIES_TO_LEAVE = 4
_NOT_SEEN_AGAIN = (
    "it has not been seen since the restart, so others keep clear of where it was, near "
    "({:.1f}, {:.1f}). If it is not on the site, remove it"
)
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
    is_laden: bool = False
    charge: float | None = None
    """From 0 to 1, or None if it has never been reported."""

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


def activity_of(robot: FleetRobot) -> tuple[Activity, str]:
    """What the robot is doing, and the name of the robot that it waits for."""
    adapter = robot.adapter
    if robot.is_at_a_charger:
        return Activity.CHARGING, ""
    if robot.errand:
        return Activity.CHARGING if robot.errand.purpose.is_charging else Activity.MAKING_WAY, ""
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
    if robot.job and robot.itinerary.leads_to_a_queue:
        return Activity.QUEUEING, robot.attempts.blocker if robot.attempts else ""
    return Activity.DRIVING if robot.destination else Activity.MAKING_WAY, ""


def _authority(adapter: RobotAdapter) -> float:
    if adapter.link:
        end = adapter.granted
    else:
        end = -math.inf if adapter.is_braked else adapter.authority.distance
    return max(min(end, adapter.route.end) - adapter.reached, 0.0) if adapter.has_route else 0.0


def _alarm(robot: FleetRobot, fleet: Fleet, now: float) -> str:
    job, door, faulty = robot.job, robot.next_shut_door, fleet.sites.latest.faulty_doors
    if robot.blocked and now - robot.blocked.since > _BLOCKED_ALARM:
        return "something is still in its way"
    if robot.confinement.must_leave and robot.errands.moves_aside > _MOST_TRIES_TO_LEAVE:
        return "it finds no way out of a closed area"
    if robot.is_stranded and not (job and job.has_load):
        return "it carries the load of a job that has ended. Unload it, or send it to drop the load"
    if job and job.action and robot.dwells_until is not None and not robot.errand:
        is_overdue = now - robot.dwells_until > fleet.settings.confirm_timeout
        return f"{job.name_of(job.stops_done)}: {job.action} has not been confirmed" * is_overdue
    if robot.battery.fails_to_charge:
        return "it stands at a charger, and its charge does not rise"
    if robot.battery.target and (robot.battery.finds_no_charger or not fleet.sites.latest.chargers):
        doors = f" while door {min(faulty)} does not open" if faulty else ""
        return f"its battery is low, and there is no charger that it can use{doors}"
    if faulty and job and (door in faulty or (robot.attempts and robot.attempts.is_closed)):
        return f"door {door if door in faulty else min(faulty)} does not open"
    return ""


def _errand_detail(robot: FleetRobot) -> str:
    if not (errand := robot.errand):
        return "it waits for a charger" * bool(robot.battery.target and not robot.jobs)
    return f"it {'is at' if robot.is_dwelling else 'goes to'} {errand.stops[0].place}"


def view_of(robot: FleetRobot, fleet: Fleet, now: float) -> RobotView:
    job = next(iter(robot.orders), None)
    load = robot.is_laden, robot.battery.charge
    if not robot.is_seen:
        state = Activity.ABSENT if robot.in_service else Activity.OUT_OF_SERVICE
        alarm = _NEVER_SEEN if robot.in_service and robot.is_missing else ""
        if alarm and robot.last_floor:
            alarm = _NOT_SEEN_AGAIN.format(*robot.last_floor[0])
        return RobotView(
            robot.name, state, robot.why_unseen, None, job, "", 0.0, None, alarm, *load
        )
    adapter, other = robot.adapter, ""
    if trouble := _trouble(robot, fleet.traffic, now):
        state, detail = trouble
    else:
        state, other = activity_of(robot)
        detail = job.detail if job else _errand_detail(robot)
        if state in (Activity.DRIVING, Activity.MAKING_WAY):
            detail = detail or adapter.remark
    link = _authority(adapter), adapter.link, adapter.alarm or _alarm(robot, fleet, now)
    return RobotView(robot.name, state, detail, adapter.pose, job, other, *link, *load)
