"""Says why each job is not getting on.

A job is *held up* if nothing suggests that it will get on by itself. That counts towards its
`patience`. A job that is merely *waiting*, such as for its turn at a station, waits without limit.
"""

from __future__ import annotations

from collections.abc import Iterator

from .fleet import Fleet
from .fleet_state import activity_of
from .jobs import Job, JobState
from .robot import FleetRobot
from .states import Activity

MOST_POSE_RESETS = 12
"""A job is aborted once its robot has needed more pose resets than this on the way to one stop."""


def held_up_jobs(fleet: Fleet, now: float) -> dict[Job, str]:
    """Each with the cause. Errands are among them."""
    book, robots = fleet.jobs, fleet.robots.values()
    causes = {job: cause for robot in robots for job, cause in _held_up(fleet, robot, now)}
    able = [robot for robot in robots if not robot.fault and not _is_flat(fleet, robot)]
    for job in (job for job in book.unassigned if job.release <= now):
        if job.notes.awaits_charge and not any(
            r.name == job.notes.awaits_charge and r.battery.target for r in able
        ):
            job.notes.awaits_charge = ""
        if not any(robot.can_be_assigned(job) for robot in able):
            causes[job] = job.notes.last_failure or _why_no_robot(fleet, job)
        elif job.notes.closed_by:
            causes[job] = job.notes.closed_by
        elif job.notes.lacks_charge and not fleet.sites.latest.chargers:
            causes[job] = "no robot has the charge for it, and the site has no charger"
    if fleet.assignment_bug:
        causes |= dict.fromkeys(book.unassigned, fleet.assignment_bug)
    if bug := fleet.sites.fault or fleet.schedule_bug:
        causes |= dict.fromkeys(book.open.values(), bug)
    return causes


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


def _held_up(fleet: Fleet, robot: FleetRobot, now: float) -> Iterator[tuple[Job, str]]:
    """Those of the robot's jobs that are held up, each with the cause."""
    attempts, job = robot.attempts, robot.job
    backlog = [each for each in robot.backlog if each.release <= now]
    if robot.fault:
        # A robot that waits for a confirmation need not move, and its load may be half way on.
        working = [each for each in robot.jobs if not (each is job and robot.awaits_a_signal)]
        yield from ((each, f"{robot.name} {robot.fault}") for each in (*working, *backlog))
        return
    for each in backlog if not robot.orders else ():
        if robot.is_too_laden_for(each):
            yield each, f"{robot.name} carries another load"
        elif _is_flat(fleet, robot) or (
            each.notes.lacks_charge and not fleet.sites.latest.chargers
        ):
            yield each, f"{robot.name} must charge, and cannot"
        elif not robot.battery.target:
            each.notes.awaits_charge = ""
    if robot.blocked and job:
        yield job, f"{robot.name} is blocked: {robot.blocked.cause}"
    elif attempts and job is attempts.stop.job and not robot.is_dwelling:
        stop, blocker = job.name_of(attempts.stop.number), fleet.robots.get(attempts.blocker)
        if attempts.pose_resets > MOST_POSE_RESETS:
            yield job, f"{stop}: {robot.name} keeps straying from its path or missing the stop"
        elif robot.itinerary.leads_to_a_queue or (
            blocker and blocker.is_dwelling and not blocker.fault
        ):
            return
        elif attempts.cause:
            yield job, f"{stop}: {attempts.cause}"
        elif robot.confinement.trap:
            yield job, f"{stop}: {robot.name} cannot set off, as {robot.confinement.trap}"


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
