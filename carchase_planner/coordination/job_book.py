"""The open jobs, and the count of those that have ended. Every change of a job's state is here."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping

from .events import EventQueue, JobChanged, JobEnded, JobLate, JobRefused, JobSubmitted, LoadChanged
from .jobs import (
    TRANSITIONS,
    AssignmentNotes,
    Failure,
    Job,
    JobState,
    Purpose,
    laden_after,
    name_of_place,
)
from .robot import FleetRobot

_ABORTS_KEPT, _FAILURES_KEPT, _ENDED_KEYS_KEPT = 5, 10_000, 10_000
# A job overtakes another only if it became ready this many seconds later. Jobs that came together
# are simply done in order of rank.
_LATER = 30.0
# Seconds for which a robot keeps away from a station that an errand could not get it to.
_SHUNNED_FOR = 60.0


class JobBook:
    def __init__(self, robots: Mapping[str, FleetRobot], events: EventQueue) -> None:
        self.open: dict[int, Job] = {}
        self.unassigned: list[Job] = []
        """The jobs that name no robot and have none, the oldest first."""
        self._keyed: dict[str, Job] = {}
        self._ended_keys: deque[str] = deque()
        self.needs_assignment = False
        """True if a job has come or a robot has got free since jobs were last assigned."""
        self.succeeded = self.aborted = self.failed = 0
        self.lately_aborted: deque[Job] = deque(maxlen=_ABORTS_KEPT)
        self.failures: deque[Failure] = deque(maxlen=_FAILURES_KEPT)
        self._robots, self._events = robots, events

    def add(self, job: Job) -> None:
        self.open[job.id] = job
        if job.key:
            self._keyed[job.key] = job
        self._events.add(JobSubmitted(job.submitted_at, job))
        if job.robot:
            self._robots[job.robot].backlog.append(job)
            self.start_named_job(self._robots[job.robot], job.submitted_at)
        else:
            self.unassigned.append(job)
        self.needs_assignment |= self.is_waiting(job)

    def with_key(self, key: str) -> Job | None:
        return self._keyed.get(key)

    def is_waiting(self, job: Job) -> bool:
        """True if the job is open, and no robot works on it."""
        return job in (
            self._robots[job.robot].backlog if job.robot in self._robots else self.unassigned
        )

    def waiting(self, robots: Iterable[FleetRobot], now: float) -> list[Job]:
        """The released jobs that name no robot, and each robot's best among those that name it."""
        named = filter(None, (robot.best_in_backlog(now) for robot in robots))
        return [*(job for job in self.unassigned if job.release <= now), *named]

    def start_named_job(self, robot: FleetRobot, now: float) -> None:
        """Give the robot its next job at once, if that needs no assignment.

        It gets the job during its last dwell already, so that the route is ready when that ends.
        """
        if not robot.backlog or (robot.next_stop and robot.orders) or len(robot.orders) > 1:
            return
        if robot.has_a_battery or not robot.may_start_a_job or (robot.orders and robot.is_served):
            return
        if job := robot.best_in_backlog(now):
            rivals = (each for each in self.unassigned if each.release <= now)
            if not any(each.rank < job.rank and robot.can_be_assigned(each) for each in rivals):
                self.assign(job, robot, now)

    def note_lateness(self, now: float) -> None:
        for job in self.open.values():
            if job.due and now > job.due and not job.is_late:
                job.is_late = True
                self._events.add(JobLate(now, job))

    def refuse(self, failure: Failure) -> None:
        self._note_failure(failure)
        self._events.add(JobRefused(failure.time, failure))

    def assign(self, job: Job, robot: FleetRobot, now: float) -> None:
        if robot.errand:
            self.end(robot.errand, JobState.CANCELLED, "", now)
        if job.purpose is Purpose.ORDER:
            (robot.backlog if job.robot else self.unassigned).remove(job)
            self._note_overtaking(job, robot, now)
        job.robot, job.notes = robot.name, AssignmentNotes(job.notes.overtaken, job.notes.passes)
        robot.jobs.append(job)

    def _note_overtaking(self, job: Job, robot: FleetRobot, now: float) -> None:
        """Only the oldest job counts, so that few jobs go out of turn however many are waiting."""
        waiting = (*robot.backlog, *self.unassigned)
        older = (each for each in waiting if each.ready_at + _LATER < job.ready_at)
        rivals = (
            each for each in older if robot.can_be_assigned(each) and not each.notes.closed_by
        )
        if oldest := min(rivals, key=lambda each: (each.ready_at, each.id), default=None):
            oldest.notes.overtaken += 1

    def follow(self, robot: FleetRobot, now: float) -> None:
        """Bring the state of the robot's current job into line with what the robot is doing."""
        if (job := robot.job) is None:
            return
        if robot.is_dwelling:
            if job.state is not JobState.DWELLING:
                self._set_state(job, JobState.DWELLING, "", now)
            job.has_arrived, job.action = True, job.stops[job.stops_done].action
        elif robot.destination and robot.destination.job is job:
            is_new = job.state is not JobState.DRIVING
            self._set_state(job, JobState.DRIVING, "" if is_new else job.detail, now)
            job.expected_arrival = robot.arrival
        else:
            self._set_state(job, JobState.PLANNING, job.detail, now)

    def complete_stop(self, job: Job, now: float) -> None:
        robot = self._robots[job.robot]
        if job.stops[job.stops_done].load:
            self.set_laden(robot, laden_after(job.stops[job.stops_done :], robot.is_laden)[0], now)
        job.stops_done += 1
        job.has_arrived, job.action = False, ""
        if job.stops_done == len(job.stops):
            self.end(job, JobState.SUCCEEDED, "", now)

    def set_laden(self, robot: FleetRobot, is_laden: bool, now: float) -> None:
        if is_laden != robot.is_laden:
            self._events.add(LoadChanged(now, robot.name, is_laden))
            self.needs_assignment = True
        robot.set_laden(is_laden)

    def can_pass_on(self, job: Job) -> bool:
        """A job stays with its robot from the first stop on, since the robot may carry a load."""
        return job.for_any_robot and not (job.stops_done or job.has_arrived or job.state.is_over)

    def give_up(self, job: Job, cause: str, now: float) -> None:
        """The job's robot cannot do it. Queue it for another robot if possible, or abort it."""
        if self.can_pass_on(job) and any(robot.fits(job) for robot in self._robots.values()):
            self.queue_again(job, cause, now)
        else:
            self.end(job, JobState.ABORTED, cause, now)

    def queue_again(self, job: Job, cause: str, now: float) -> None:
        self._detach(job, now)
        job.robot, job.notes.last_failure = "", cause
        self._set_state(job, JobState.QUEUED, cause, now)
        self.unassigned.append(job)
        self.unassigned.sort(key=lambda each: each.id)

    def end(self, job: Job, state: JobState, detail: str, now: float) -> None:
        robot = self._robots.get(job.robot)
        has_begun = robot and job is robot.job and (job.stops_done or job.has_arrived)
        self._detach(job, now)
        job.is_late |= bool(job.due) and now > job.due
        self._set_state(job, state, detail, now)
        if robot and job.purpose is not Purpose.ORDER:
            if state is JobState.ABORTED:
                robot.errands.shuns[str(job.stops[0].place)] = now + _SHUNNED_FOR
            return
        del self.open[job.id]
        self._keep_key(job)
        if robot and robot.is_laden and job.has_load and state is not JobState.SUCCEEDED:
            robot.is_stranded |= bool(has_begun)
        self.succeeded += state is JobState.SUCCEEDED
        if state is JobState.ABORTED:
            self.aborted += 1
            self.lately_aborted.append(job)
            place = name_of_place(job.stops[min(job.stops_done, len(job.stops) - 1)].place)
            self._note_failure(Failure(now, job.id, job.robot, place, detail))

    def _keep_key(self, job: Job) -> None:
        if job.key:
            self._ended_keys.append(job.key)
        if len(self._ended_keys) > _ENDED_KEYS_KEPT:
            del self._keyed[self._ended_keys.popleft()]

    def _set_state(self, job: Job, state: JobState, detail: str, now: float) -> None:
        if state is not job.state:
            assert state in TRANSITIONS[job.state], (job.state, state)
            event = JobEnded(now, job) if state.is_over else JobChanged(now, job, state)
            if job.purpose is Purpose.ORDER:
                self._events.add(event)
        job.state, job.detail, job.expected_arrival, job.action = state, detail, None, ""

    def _detach(self, job: Job, now: float) -> None:
        if job.robot:
            self._robots[job.robot].drop_job(job, now)
        else:
            self.unassigned.remove(job)
        self.needs_assignment = True

    def _note_failure(self, failure: Failure) -> None:
        self.failed += 1
        self.failures.append(failure)
