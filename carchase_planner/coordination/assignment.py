"""Gives each job that names no robot to the robot that can be at its first stop soonest."""

from __future__ import annotations

import math
from typing import NamedTuple

from .. import _core
from ..model import Pose
from .fleet import Fleet
from .jobs import Job
from .robot import FleetRobot
from .tasks import Task

# A trip takes about this many times as long as a straight line at full speed.
_DETOUR = 1.4


class _Availability(NamedTuple):
    """Where and when a robot will have finished the jobs that it has."""

    pose: Pose
    free_in: float
    is_idle: bool


class _OpenJob(NamedTuple):
    job: Job
    candidates: list[int]
    """The numbers of the robots that may do it."""
    waited: float


def _availability(robot: FleetRobot, now: float) -> _Availability:
    pose, seconds = robot.adapter.pose, robot.dwell_left(now)
    for job in robot.jobs:
        done = job.stops_done + (job is robot.job and robot.is_dwelling)
        for index in range(done, len(job.stops)):
            goal = job.stations[index].pose
            if robot.destination == (job, index):
                seconds = max(seconds, robot.arrival - now)
            else:
                seconds += _DETOUR * math.dist(pose[:2], goal[:2]) / robot.vehicle.top_speed
            pose, seconds = goal, seconds + float(job.stops[index].dwell)
    return _Availability(pose, seconds, not robot.jobs)


class Assignment(Task):
    """Jobs choose in turn, the oldest first.

    If the best robot for a job is still busy, the job waits for it, and later jobs must choose
    among the other robots.
    """

    @classmethod
    def if_useful(cls, fleet: Fleet, now: float) -> Assignment | None:
        """None unless there are both unassigned jobs and idle robots."""
        robots = fleet.robots.values() if fleet.jobs.unassigned else ()
        able = [robot for robot in robots if robot.can_take_a_route]
        return None if all(robot.jobs for robot in able) else cls(fleet, able, now)

    def __init__(self, fleet: Fleet, able: list[FleetRobot], now: float) -> None:
        self._fleet, self._robots = fleet, {robot.number: robot for robot in able}
        self._availability = {robot.number: _availability(robot, now) for robot in able}
        self._jobs: list[_OpenJob] = []
        for job in fleet.jobs.unassigned:
            if candidates := [robot.number for robot in able if robot.can_be_assigned(job)]:
                self._jobs.append(_OpenJob(job, candidates, abs(now - job.submitted_at)))
            if len(self._jobs) == len(able):
                break
        # Each job with its robot's number, and the seconds until that robot is at the first stop.
        self._chosen: list[tuple[Job, int, float]] = []

    def run(self, schedule: _core.LiveSchedule) -> None:
        left = dict(self._availability)
        for job, candidates, waited in self._jobs:
            if not any(each.is_idle for each in left.values()):
                return
            starts = [(number, self._availability[number].pose) for number in candidates]
            found = schedule.travel_times(starts, job.stations[0].pose)
            times = dict(zip(candidates, found, strict=True))
            # If no robot can get there, one gets the job anyway. Its search then finds the cause.
            times = {n: seconds for n, seconds in times.items() if seconds < math.inf} or times
            # The longer a job has waited, the less a busy robot counts: it may never get free.
            ranks = [
                (left[n].free_in + seconds + waited * (not left[n].is_idle), not left[n].is_idle, n)
                for n, seconds in times.items()
                if n in left
            ]
            if ranks:
                seconds, _, number = min(ranks)
                if left.pop(number).is_idle:
                    self._chosen.append((job, number, seconds))

    def finish(self, now: float) -> None:
        self._fleet.assignment_bug, book = "", self._fleet.jobs
        for job, number, seconds in self._chosen:
            robot = self._robots[number]
            if job.state.is_over or robot.jobs or not robot.can_take_a_route:
                book.needs_assignment = True
            else:
                job.seems_cut_off = seconds == math.inf
                book.assign(job, robot)

    def fail(self, cause: str, now: float) -> None:
        self._fleet.assignment_bug = cause
