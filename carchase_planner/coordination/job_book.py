"""The open jobs, and the count of those that have ended. Every change of a job's state is here."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping

from .events import EventQueue, JobChanged, JobEnded, JobRefused, JobSubmitted
from .jobs import TRANSITIONS, Failure, Job, JobState, name_of_place
from .robot import FleetRobot

_ABORTS_KEPT, _FAILURES_KEPT = 5, 10_000


class JobBook:
    def __init__(self, robots: Mapping[str, FleetRobot], events: EventQueue) -> None:
        self.open: dict[int, Job] = {}
        self.unassigned: list[Job] = []
        """The oldest first."""
        self.needs_assignment = False
        """True if a job has come or a robot has got free since jobs were last assigned."""
        self.succeeded = self.aborted = self.failed = 0
        self.lately_aborted: deque[Job] = deque(maxlen=_ABORTS_KEPT)
        self.failures: deque[Failure] = deque(maxlen=_FAILURES_KEPT)
        self._robots, self._events = robots, events

    def add(self, job: Job) -> None:
        self.open[job.id] = job
        if job.robot:
            self._robots[job.robot].jobs.append(job)
        else:
            self.unassigned.append(job)
            self.needs_assignment = True
        self._events.add(JobSubmitted(job.submitted_at, job))

    def refuse(self, failure: Failure) -> None:
        self._note_failure(failure)
        self._events.add(JobRefused(failure.time, failure))

    def assign(self, job: Job, robot: FleetRobot) -> None:
        self.unassigned.remove(job)
        job.robot = robot.name
        robot.jobs.append(job)

    def follow(self, robot: FleetRobot, now: float) -> None:
        """Bring the state of the robot's current job into line with what the robot is doing."""
        if (job := robot.job) is None:
            return
        if robot.is_dwelling:
            if job.state is not JobState.DWELLING:
                self._set_state(job, JobState.DWELLING, "", now)
        elif robot.destination and robot.destination.job is job:
            self._set_state(job, JobState.DRIVING, "", now)
            job.expected_arrival = robot.arrival
        else:
            self._set_state(job, JobState.PLANNING, job.detail, now)

    def complete_stop(self, job: Job, now: float) -> None:
        job.stops_done += 1
        if job.stops_done == len(job.stops):
            self.end(job, JobState.SUCCEEDED, "", now)

    def can_pass_on(self, job: Job) -> bool:
        """A job stays with its robot from the first stop on, since the robot may carry a load."""
        return job.for_any_robot and not job.stops_done and job.state is not JobState.DWELLING

    def give_up(self, job: Job, cause: str, now: float) -> None:
        """The job's robot cannot do it. Queue it for another robot if possible, or abort it."""
        if not self.can_pass_on(job) or job.unfit.issuperset(self._robots):
            self.end(job, JobState.ABORTED, cause, now)
            return
        self._detach(job, now)
        job.robot = ""
        self._set_state(job, JobState.QUEUED, cause, now)
        self.unassigned.append(job)
        self.unassigned.sort(key=lambda each: each.id)

    def end(self, job: Job, state: JobState, detail: str, now: float) -> None:
        self._detach(job, now)
        del self.open[job.id]
        self._set_state(job, state, detail, now)
        self.succeeded += state is JobState.SUCCEEDED
        if state is JobState.ABORTED:
            self.aborted += 1
            self.lately_aborted.append(job)
            place = name_of_place(job.stops[min(job.stops_done, len(job.stops) - 1)].place)
            self._note_failure(Failure(now, job.id, job.robot, place, detail))

    def _set_state(self, job: Job, state: JobState, detail: str, now: float) -> None:
        if state is not job.state:
            assert state in TRANSITIONS[job.state], (job.state, state)
            self._events.add(JobEnded(now, job) if state.is_over else JobChanged(now, job, state))
        job.state, job.detail, job.expected_arrival = state, detail, None

    def _detach(self, job: Job, now: float) -> None:
        if job.robot:
            self._robots[job.robot].drop_job(job, now)
        else:
            self.unassigned.remove(job)
        self.needs_assignment = True

    def _note_failure(self, failure: Failure) -> None:
        self.failed += 1
        self.failures.append(failure)
