"""Says why each job is not getting on.

A job is *held up* if nothing suggests that it will get on by itself. That counts towards its
`patience`. A job that is merely *waiting*, such as for its turn at a station, waits without limit.
"""

from __future__ import annotations

from collections.abc import Hashable

from .fleet import Fleet
from .fleet_state import activity_of
from .job_queue import kind_of
from .jobs import Job, JobState
from .robot import FleetRobot
from .states import Activity

MOST_POSE_RESETS = 12
"""A job is aborted once its robot has needed more pose resets than this on the way to one stop."""


class HoldUps:
    """For one moment. It works out only once which robots could do each kind of job."""

    def __init__(self, fleet: Fleet, now: float) -> None:
        self._fleet, self._now = fleet, now
        self._able = [r for r in fleet.robots.values() if not r.fault and not _is_flat(fleet, r)]
        self._by_kind: dict[Hashable, str] = {}
        self._is_barred = any(robot.confinement.barrier for robot in self._able)

    def cause(self, job: Job) -> str:
        """Why the job or errand is held up, or "" if it is not."""
        fleet, notes = self._fleet, job.notes
        if bug := fleet.sites.fault or fleet.schedule_bug:
            return bug
        if job not in fleet.jobs.queue:
            return _why_robot_is_held_up(fleet, fleet.robots[job.robot], job)
        if job.release > self._now:
            return ""
        if not ((charging := fleet.robots.get(notes.awaits_charge)) and charging.battery.target):
            notes.awaits_charge = ""
        lacks_charge = notes.lacks_charge and not fleet.sites.latest.chargers
        if robot := fleet.robots.get(job.robot):
            if robot.fault:
                return f"{robot.name} {robot.fault}"
            if not robot.orders and robot.is_too_laden_for(job):
                return f"{robot.name} carries another load"
            is_flat = not robot.orders and (lacks_charge or _is_flat(fleet, robot))
            return f"{robot.name} must charge, and cannot" * is_flat
        if cause := fleet.assignment_bug or self._why_no_robot(job):
            return fleet.assignment_bug or notes.last_failure or cause
        no_charge = "no robot has the charge for it, and the site has no charger" * lacks_charge
        return notes.closed_by or no_charge

    def _why_no_robot(self, job: Job) -> str:
        kind = job if self._is_barred else kind_of(job)
        if kind not in self._by_kind:
            has_one = any(robot.can_be_assigned(job) for robot in self._able)
            self._by_kind[kind] = "" if has_one else _why_no_robot(self._fleet, job)
        return self._by_kind[kind]


def _is_flat(fleet: Fleet, robot: FleetRobot) -> bool:
    """True if the robot must charge before it can work, and cannot."""
    has_no_charger = robot.battery.finds_no_charger or not fleet.sites.latest.chargers
    return bool(robot.battery.target) and (has_no_charger or robot.battery.fails_to_charge)


def _why_no_robot(fleet: Fleet, job: Job) -> str:
    fitting = [robot for robot in fleet.robots.values() if robot.fits(job) and not robot.fault]
    if fitting and all(robot.is_too_laden_for(job) for robot in fitting):
        return "every robot that could do it carries another load"
    if fitting and all(_is_flat(fleet, robot) for robot in fitting):
        return "every robot that could do it must charge, and cannot"
    shut_in = (robot for robot in fitting if robot.confinement.barrier)
    causes = (f"{robot.name} is shut in by {robot.confinement.barrier}" for robot in shut_in)
    return "; ".join(["no robot is in service that could do it", *list(causes)[:1]])


def _why_robot_is_held_up(fleet: Fleet, robot: FleetRobot, job: Job) -> str:
    """For a job that the robot works on, or will work on next."""
    attempts, is_current = robot.attempts, job is robot.job
    if robot.fault:
        # A robot that waits for a confirmation need not move, and its load may be half way on.
        awaits_signal = is_current and job.has_arrived and job.stops[job.stops_done].action
        return "" if awaits_signal and job is not robot.errand else f"{robot.name} {robot.fault}"
    if robot.blocked and is_current:
        return f"{robot.name} is blocked: {robot.blocked.cause}"
    if not (is_current and attempts and job is attempts.stop.job) or robot.is_dwelling:
        return ""
    stop, blocker = job.name_of(attempts.stop.number), fleet.robots.get(attempts.blocker)
    if attempts.pose_resets > MOST_POSE_RESETS:
        return f"{stop}: {robot.name} keeps straying from its path or missing the stop"
    if robot.itinerary.leads_to_a_queue or (blocker and blocker.is_dwelling and not blocker.fault):
        return ""
    if trap := not attempts.cause and robot.confinement.trap:
        return f"{stop}: {robot.name} cannot set off, as {trap}"
    return attempts.cause and f"{stop}: {attempts.cause}"


def why_waiting(fleet: Fleet, job: Job, now: float) -> str:
    """The `detail` of a job that is not held up. It is empty while the job gets on."""
    robot = fleet.robots.get(job.robot)
    if job.state is JobState.QUEUED:
        if job.release > now:
            return "it waits for its release"
        name = job.notes.awaits_charge or (job.robot if robot and robot.battery.target else "")
        return f"{name} must charge first" if name else job.notes.last_failure
    if not (robot and robot.is_seen) or robot.is_dwelling:
        return ""
    if robot.confinement.must_leave:
        return f"{robot.name} drives out of a closed area"
    state, other = activity_of(robot)
    if state is Activity.QUEUEING:
        return f"{robot.name} queues{other and f' behind {other}'}"
    if state is Activity.WAITING and (other or robot.next_shut_door):
        return f"{robot.name} waits for {other or f'door {robot.next_shut_door}'}"
    return ""
