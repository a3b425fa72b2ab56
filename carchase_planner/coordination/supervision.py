"""Watches robots and jobs: notes arrivals and faults, and ends jobs that are done or hopeless."""

from __future__ import annotations

import math
from collections.abc import Callable

from .charging import Charging
from .fleet import Fleet
from .hold_ups import MOST_POSE_RESETS, HoldUps, why_waiting
from .jobs import Job, JobState
from .robot import FleetRobot
from .traps import Traps

# Seconds between two checks of the robots' faults and of the jobs that are held up.
_PERIOD = 0.25
# A job that names no robot passes to another at most this often because no route is found.
_MOST_HANDOVERS = 3
# The most waiting jobs that are checked at a time, so that a long queue delays no command.
_JOBS_AT_ONCE = 200


class Supervision:
    """Calls `replan` whenever the planning loop may have something new to do."""

    def __init__(
        self, fleet: Fleet, replan: Callable[[], None], is_saved: Callable[[Job], bool]
    ) -> None:
        self._is_saved = is_saved
        self._fleet, self._replan, self._traps = fleet, replan, Traps(fleet)
        self._checked_at = -math.inf
        self._charging = Charging(fleet)
        # Seconds for which the fleet has not been halted.
        self._clock = 0.0
        self._unchecked: list[Job] = []

    def step(self, now: float) -> None:
        fleet = self._fleet
        for robot in fleet.robots.values():
            if robot.jobs and robot.is_seen and not robot.adapter.has_route:
                self._go_on_at_stop(robot, now)
        if abs(now - self._checked_at) >= _PERIOD:
            elapsed, self._checked_at = min(abs(now - self._checked_at), 2 * _PERIOD), now
            self._replan()
            self._monitor_robots(now)
            self._charging.update(elapsed, now)
            self._judge_jobs(elapsed, now)
            if not fleet.traffic.is_halted:
                fleet.blockages.update(elapsed)
            self._traps.update(now)

    def _go_on_at_stop(self, robot: FleetRobot, now: float) -> None:
        book, tolerance = self._fleet.jobs, self._fleet.driving.arrival_tolerance
        stop, was_dwelling = robot.next_stop, robot.is_dwelling
        if robot.is_at_next_stop(tolerance, now):
            book.note_arrival(robot.jobs[0], now)
            # Work at the stop must not begin before a restart would leave the job with this robot.
            if self._is_saved(robot.jobs[0]):
                robot.begin_dwell(now)
                book.follow(robot, now)
        if robot.try_departure(tolerance, now):
            book.complete_stop(robot.jobs[0], now)
        if robot.next_stop != stop or robot.is_dwelling != was_dwelling:
            book.start_named_job(robot, now)
            self._replan()
        book.follow(robot, now)

    def _monitor_robots(self, now: float) -> None:
        fleet = self._fleet
        for name, robot in fleet.robots.items():
            if robot.is_seen:
                authority = fleet.traffic.authority(name).distance
                robot.monitor(authority, fleet.settings.reroute_after, now)
                fleet.traffic.update_brake(robot)
            fleet.jobs.start_named_job(robot, now)
            fleet.jobs.follow(robot, now)

    def _judge_jobs(self, elapsed: float, now: float) -> None:
        """Looks at the jobs that robots work on, and at the next few of those that wait."""
        fleet, is_halted = self._fleet, self._fleet.traffic.is_halted
        self._clock += 0.0 if is_halted else elapsed
        self._unchecked = self._unchecked or list(fleet.jobs.queue)[::-1]
        waiting = [job for job in self._unchecked[-_JOBS_AT_ONCE:] if job in fleet.jobs.queue]
        del self._unchecked[-_JOBS_AT_ONCE:]
        hold_ups = HoldUps(fleet, now)
        for job in [
            *(job for robot in fleet.robots.values() for job in robot.jobs),
            *waiting[::-1],
        ]:
            fleet.jobs.note_lateness(job, now)
            if is_halted:
                continue
            cause, notes = hold_ups.cause(job), job.notes
            job.detail = cause or why_waiting(fleet, job, now)
            seconds = elapsed if notes.checked_at is None else self._clock - notes.checked_at
            # The time runs down only slowly, or a robot that works now and then would keep its job.
            notes.held_up_for = max(notes.held_up_for + (seconds if cause else -seconds), 0.0)
            notes.checked_at = self._clock
            if cause:
                self._judge(job, cause, now)

    def _judge(self, job: Job, cause: str, now: float) -> None:
        book, robot = self._fleet.jobs, self._fleet.robots.get(job.robot)
        robot = robot if job not in book.queue else None
        may_pass_on = robot is not None and book.can_pass_on(job)
        keeps_straying = robot and robot.attempts and robot.attempts.pose_resets > MOST_POSE_RESETS
        if robot and (may_pass_on or job is robot.errand) and robot.fault:
            book.give_up(job, cause, now)
        elif may_pass_on and self._is_worth_another_robot(job):
            job.unfit.add(job.robot)
            job.handovers += 1
            book.give_up(job, cause, now)
        elif keeps_straying or job.notes.held_up_for > self._fleet.settings.patience:
            book.end(job, JobState.ABORTED, cause, now)

    def _is_worth_another_robot(self, job: Job) -> bool:
        """A robot that finds no route may be shut in, while another could get through."""
        has_waited = job.notes.held_up_for >= self._fleet.settings.patience / 4
        if job.handovers >= _MOST_HANDOVERS or not has_waited:
            return False
        others = (robot for name, robot in self._fleet.robots.items() if name != job.robot)
        return any(robot.can_take_a_route and robot.can_be_assigned(job) for robot in others)
