"""Watches robots and jobs: notes arrivals and faults, and ends jobs that are done or hopeless."""

from __future__ import annotations

import math
from collections.abc import Callable

from .fleet import Fleet
from .jobs import Job, JobState
from .robot import FleetRobot
from .traps import Traps

# Seconds between two checks of the robots' faults and of the jobs that are held up.
_PERIOD = 0.25
# A job is aborted once its robot has needed more pose resets than this on the way to one stop.
_MOST_POSE_RESETS = 12
# A job that names no robot passes to another at most this often because no route is found.
_MOST_HANDOVERS = 3


class Supervision:
    """Calls `replan` whenever the planning loop may have something new to do."""

    def __init__(self, fleet: Fleet, replan: Callable[[], None]) -> None:
        self._fleet, self._replan, self._traps = fleet, replan, Traps(fleet)
        self._checked_at = -math.inf
        # By job id: the seconds for which it has been held up without a break.
        self._held_up_for: dict[int, float] = {}

    def step(self, now: float) -> None:
        for robot in self._fleet.robots.values():
            if robot.jobs and robot.is_seen and not robot.adapter.has_route:
                self._go_on_at_stop(robot, now)
        if abs(now - self._checked_at) >= _PERIOD:
            elapsed, self._checked_at = min(abs(now - self._checked_at), 2 * _PERIOD), now
            self._replan()
            self._monitor_robots(now)
            if not self._fleet.traffic.is_halted:
                self._judge_jobs(elapsed, now)
                self._fleet.blockages.update(elapsed)
            self._traps.update(now)

    def _go_on_at_stop(self, robot: FleetRobot, now: float) -> None:
        book, tolerance = self._fleet.jobs, self._fleet.driving.arrival_tolerance
        stop = robot.next_stop
        if robot.try_arrival(tolerance, now):
            book.follow(robot, now)
        if robot.try_departure(tolerance, now):
            book.complete_stop(robot.jobs[0], now)
        book.follow(robot, now)
        if robot.next_stop != stop:
            self._replan()

    def _monitor_robots(self, now: float) -> None:
        fleet = self._fleet
        for name, robot in fleet.robots.items():
            if robot.is_seen:
                authority = fleet.traffic.authority(name).distance
                robot.monitor(authority, fleet.settings.reroute_after, now)
                fleet.traffic.update_brake(robot)
            fleet.jobs.follow(robot, now)

    def _judge_jobs(self, elapsed: float, now: float) -> None:
        causes = self._held_up_jobs()
        self._held_up_for = {job.id: self._held_up_for.get(job.id, 0.0) + elapsed for job in causes}
        for job, cause in causes.items():
            job.detail = cause
            self._judge(job, cause, now)

    def _held_up_jobs(self) -> dict[Job, str]:
        """Each with the cause."""
        fleet, book = self._fleet, self._fleet.jobs
        causes = {job: cause for robot in fleet.robots.values() for job, cause in _held_up(robot)}
        able = [robot for robot in fleet.robots.values() if not robot.fault]
        for job in book.unassigned:
            if not any(robot.can_be_assigned(job) for robot in able):
                causes[job] = job.detail or "no robot is in service that could do it"
        if fleet.assignment_bug:
            causes |= dict.fromkeys(book.unassigned, fleet.assignment_bug)
        if bug := fleet.sites.fault or fleet.schedule_bug:
            causes |= dict.fromkeys(book.open.values(), bug)
        return causes

    def _judge(self, job: Job, cause: str, now: float) -> None:
        book, robot = self._fleet.jobs, self._fleet.robots.get(job.robot)
        may_pass_on = robot is not None and book.can_pass_on(job)
        keeps_straying = robot and robot.attempts and robot.attempts.pose_resets > _MOST_POSE_RESETS
        if robot and may_pass_on and robot.fault:
            book.give_up(job, cause, now)
        elif may_pass_on and self._is_worth_another_robot(job):
            job.unfit.add(job.robot)
            job.handovers += 1
            book.give_up(job, cause, now)
        elif keeps_straying or self._held_up_for[job.id] > self._fleet.settings.patience:
            book.end(job, JobState.ABORTED, cause, now)

    def _is_worth_another_robot(self, job: Job) -> bool:
        """A robot that finds no route may be shut in, while another could get through."""
        has_waited = self._held_up_for[job.id] >= self._fleet.settings.patience / 4
        if job.handovers >= _MOST_HANDOVERS or not has_waited:
            return False
        others = (robot for name, robot in self._fleet.robots.items() if name != job.robot)
        return any(robot.can_take_a_route and robot.can_be_assigned(job) for robot in others)


def _held_up(robot: FleetRobot) -> list[tuple[Job, str]]:
    """Those of the robot's jobs that are held up, each with the cause."""
    attempts, job = robot.attempts, robot.job
    if robot.fault:
        return [(each, f"{robot.name} {robot.fault}") for each in robot.jobs]
    if robot.blocked and job:
        return [(job, f"{robot.name} is blocked: {robot.blocked.cause}")]
    if not (attempts and job is attempts.stop.job):
        return []
    stop = job.name_of(attempts.stop.number)
    if attempts.pose_resets > _MOST_POSE_RESETS:
        return [(job, f"{stop}: {robot.name} keeps straying from its path or missing the stop")]
    return [(job, f"{stop}: {attempts.cause}")] if attempts.cause else []
